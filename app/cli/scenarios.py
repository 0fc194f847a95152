"""The commands that write, check and describe a scenario."""

import json
import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from hubtariff.cli.options import ScenarioFile, Settings
from hubtariff.console import out

cli = typer.Typer()


@cli.command()
def init(
    folder: Annotated[Path, typer.Argument(help="Where to write the example.")],
    example: Annotated[
        str,
        typer.Option(metavar="NAME", help="three_hubs, campus, generators, elastic or game."),
    ] = "three_hubs",
) -> None:
    """Write an example scenario to start from. Its first lines say what is synthetic."""
    from hubtariff.data.examples import write_example

    scenario = write_example(folder, example)
    study = {"campus": "dispatch", "generators": "dispatch", "three_hubs": "run"}
    out.print(f"Wrote {scenario}. Its data are synthetic or invented where it says so.")
    out.print(f"Next: hubtariff {study.get(example, example)} {shlex.quote(str(scenario))}")


@cli.command()
def check(scenario: ScenarioFile, settings: Settings = None) -> None:
    """Check a scenario and its series, and show what was read. Nothing is solved."""
    from hubtariff.commands.check import check

    check(scenario, settings or [])


@cli.command()
def schema() -> None:
    """Print the JSON Schema of a scenario file, for editors."""
    from hubtariff.data.schema.json_schema import scenario_schema

    sys.stdout.write(json.dumps(scenario_schema(), indent=1) + "\n")
