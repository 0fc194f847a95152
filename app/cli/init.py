"""`init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from hubtariff.console import out
from hubtariff.data.common.errors import InputError

_Example = Annotated[
    str, typer.Option(metavar="NAME", help="three_hubs, campus, generators, elastic or game.")
]
_Zone = Annotated[
    str | None, typer.Option(metavar="CH", help="A bidding zone, for live prices and carbon.")
]
_At = Annotated[str | None, typer.Option(metavar="LAT,LON", help="A place, for live weather.")]


def init(
    folder: Annotated[Path, typer.Argument(help="Where to write the example.")],
    example: _Example = "three_hubs",
    zone: _Zone = None,
    at: _At = None,
) -> None:
    """Write an example scenario to start from. Its first lines say what is synthetic."""
    from hubtariff.data.examples import write_example

    if (zone or at) and not (zone and at and example == "three_hubs"):
        raise InputError("--zone and --at go together, and with the example three_hubs")
    scenario = write_example(folder, example, live=(zone, at) if zone and at else None)
    study = {"campus": "dispatch", "generators": "dispatch", "three_hubs": "run"}
    out.print(f"Wrote {scenario}. Its data are synthetic or invented where it says so.")
    out.print(f"Next: hubtariff {study.get(example, example)} {shlex.quote(str(scenario))}")
