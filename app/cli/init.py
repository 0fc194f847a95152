"""`init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from hubtariff.console import out

_Example = Annotated[
    str, typer.Option(metavar="NAME", help="three_hubs, campus, generators, elastic or game.")
]


def init(
    folder: Annotated[Path, typer.Argument(help="Where to write the example.")],
    example: _Example = "three_hubs",
) -> None:
    """Write an example scenario to start from. Its first lines say what is synthetic."""
    from hubtariff.data.examples import write_example

    scenario = write_example(folder, example)
    study = {"campus": "dispatch", "generators": "dispatch", "three_hubs": "run"}
    out.print(f"Wrote {scenario}. Its data are synthetic or invented where it says so.")
    out.print(f"Next: hubtariff {study.get(example, example)} {shlex.quote(str(scenario))}")
