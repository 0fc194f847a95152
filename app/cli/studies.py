"""The arguments of `run` and `dispatch`."""

from pathlib import Path
from typing import Annotated

import typer

from hubtariff.cli.options import CacheFolder, Direct, Out, ScenarioFile, Settings

cli = typer.Typer()


@cli.command()
def run(
    scenario: Annotated[
        Path | None, typer.Argument(help="The scenario file. Without one, the synthetic example.")
    ] = None,
    folder: Out = "results",
    settings: Settings = None,
    cache: CacheFolder = None,
    direct: Direct = False,
) -> None:
    """Simulate the closed loop: each day a tariff, and the hubs' answer to it."""
    from hubtariff.commands import studies
    from hubtariff.commands.common import Study

    studies.run(Study(scenario, folder, settings or [], cache, direct))


@cli.command()
def dispatch(
    scenario: ScenarioFile,
    folder: Out = "results",
    settings: Settings = None,
    cache: CacheFolder = None,
    direct: Direct = False,
) -> None:
    """Optimise the whole period at once, at cost and with perfect foresight."""
    from hubtariff.commands import studies
    from hubtariff.commands.common import Study

    studies.dispatch(Study(scenario, folder, settings or [], cache, direct))
