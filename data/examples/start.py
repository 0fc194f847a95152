"""A scenario to start from: an example, one on live data, or one for a grid file."""

from pathlib import Path

from hubtariff.data.common.errors import InputError
from hubtariff.data.examples import write_example, write_new
from hubtariff.data.examples.from_grid import scenario_for_grid


def write_start(
    folder: Path, example: str, grid: Path | None, zone: str | None, at: str | None
) -> tuple[Path, list[str]]:
    """The scenario's path, and notes on what was taken from the grid."""
    if (zone or at) and not (zone and at and example == "three_hubs"):
        raise InputError("--zone and --at go together, and with the example three_hubs")
    if grid is None:
        return write_example(folder, example, live=(zone, at) if zone and at else None), []
    if zone or example != "three_hubs":
        raise InputError("--from-grid writes a scenario of its own, with no --example or --zone")
    contents, notes = scenario_for_grid(grid)
    return write_new(folder, contents), notes
