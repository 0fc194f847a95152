"""The arguments of `elastic` and `game`."""

import typer

from hubtariff.cli.options import CacheFolder, Direct, Out, ScenarioFile, Settings

cli = typer.Typer()


@cli.command()
def elastic(
    scenario: ScenarioFile,
    folder: Out = "results",
    settings: Settings = None,
    cache: CacheFolder = None,
    direct: Direct = False,
) -> None:
    """Price the hubs' outputs and let the load answer, up to a fixed point."""
    from hubtariff.commands.common import Study
    from hubtariff.commands.responsive import settle

    settle("elastic", Study(scenario, folder, settings or [], cache, direct))


@cli.command()
def game(
    scenario: ScenarioFile,
    folder: Out = "results",
    settings: Settings = None,
    cache: CacheFolder = None,
    direct: Direct = False,
) -> None:
    """Find the hubs' equilibrium under prices that rise with their purchases."""
    from hubtariff.commands.common import Study
    from hubtariff.commands.responsive import settle

    settle("game", Study(scenario, folder, settings or [], cache, direct))
