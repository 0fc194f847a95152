"""`init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from hubtariff.console import out
from hubtariff.data.common.errors import InputError

_Example = Annotated[
    str,
    typer.Option(metavar="NAME", help="three_hubs, feeder, campus, generators, elastic or game."),
]
_Grid = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="A grid's JSON file, whose loads become the customers."),
]
_Zone = Annotated[
    str | None, typer.Option(metavar="CH", help="A bidding zone, for live prices and carbon.")
]
_At = Annotated[str | None, typer.Option(metavar="LAT,LON", help="A place, for live weather.")]


def init(
    folder: Annotated[Path, typer.Argument(help="Where to write the example.")],
    example: _Example = "three_hubs",
    from_grid: _Grid = None,
    zone: _Zone = None,
    at: _At = None,
) -> None:
    """Write an example scenario to start from. Its first lines say what is synthetic."""
    from hubtariff.data.examples import write_example, write_new
    from hubtariff.data.examples.from_grid import scenario_for_grid

    if (zone or at) and not (zone and at and example == "three_hubs"):
        raise InputError("--zone and --at go together, and with the example three_hubs")
    if from_grid is None:
        scenario = write_example(folder, example, live=(zone, at) if zone and at else None)
    elif zone or example != "three_hubs":
        raise InputError("--from-grid writes a scenario of its own, with no --example or --zone")
    else:
        contents, notes = scenario_for_grid(from_grid)
        scenario = write_new(folder, contents)
        out.print("\n".join(notes))
    study = {"campus": "dispatch", "generators": "dispatch", "three_hubs": "run", "feeder": "run"}
    out.print(f"Wrote {scenario}. Its data are synthetic or invented where it says so.")
    out.print(f"Next: hubtariff {study.get(example, example)} {shlex.quote(str(scenario))}")
