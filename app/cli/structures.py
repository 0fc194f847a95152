"""`structures`."""

import sys
from typing import Annotated

import typer


def structures(
    name: Annotated[str | None, typer.Argument(help="Without it, all are listed.")] = None,
) -> None:
    """Print a network tariff that is in force, to copy into a scenario."""
    from hubtariff.data.schema.structures import structure_names, structure_text

    if name is not None:
        sys.stdout.write(structure_text(name))
        return
    for each in structure_names():
        sys.stdout.write(f"{each:18}{structure_text(each).splitlines()[0].removeprefix('# ')}\n")
