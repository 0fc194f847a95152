"""`init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from hubtariff.console import out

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
    from hubtariff.data.examples.start import write_start

    scenario, notes = write_start(folder, example, from_grid, zone, at)
    for note in notes:
        out.print(note)
    study = {"campus": "dispatch", "generators": "dispatch", "three_hubs": "run", "feeder": "run"}
    out.print(f"Wrote {scenario}. Its data are synthetic or invented where it says so.")
    out.print(f"Next: hubtariff {study.get(example, example)} {shlex.quote(str(scenario))}")
