"""The commands about files. They import what they need late, so that `--help` is quick."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer


def read(
    file: Annotated[Path, typer.Argument(help="The file with the series.")],
    column: Annotated[str | None, typer.Option(help="The column's name.")] = None,
) -> None:
    """Show how a file is read."""
    from hubtariff.data.series.tidy import parse_table, read_column
    from hubtariff.data.text import read_bytes

    reading = read_column(parse_table(read_bytes(file)), column, "UTC")
    print(f"{len(reading.values)} intervals from {reading.starts[0]} to {reading.ends[-1]}")


def schema() -> None:
    """Print the JSON Schema of a scenario file, for editors."""
    from hubtariff.data.schema.scenario import Scenario

    sys.stdout.write(json.dumps(Scenario.model_json_schema(), indent=1) + "\n")
