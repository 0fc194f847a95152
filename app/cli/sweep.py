"""The arguments of `sweep`."""

from typing import Annotated, Literal

import typer

from hubtariff.cli.options import CacheFolder, Direct, Out, ScenarioFile, Settings

cli = typer.Typer()


@cli.command()
def sweep(
    scenario: ScenarioFile,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=a,b,c", help="A key and its values, as a YAML list. Repeatable."),
    ] = None,
    study: Annotated[
        Literal["run", "dispatch", "elastic", "game"],
        typer.Option(help="What to run for each variant."),
    ] = "run",
    max_cost_rise: Annotated[
        float | None,
        typer.Option(metavar="PERCENT", help="Limit on adjusted cost above the flat tariff's."),
    ] = None,
    max_peak_kw: Annotated[
        float | None, typer.Option(metavar="KW", help="Limit on the network peak.")
    ] = None,
    max_balance: Annotated[
        float | None,
        typer.Option(metavar="PERCENT", help="Limit on the operator's gain or loss, of the bill."),
    ] = None,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Local processes. By default one for each core.")
    ] = None,
    folder: Out = "results",
    settings: Settings = None,
    cache: CacheFolder = None,
    direct: Direct = False,
) -> None:
    """Compare every combination of some values, and recommend the one with the least emissions."""
    from hubtariff.commands.common import Study
    from hubtariff.commands.sweep import sweep
    from hubtariff.data.sweep.plan import Limits

    options = Study(scenario, folder, settings or [], cache, direct)
    limits = Limits(max_cost_rise, max_peak_kw, max_balance)
    sweep(options, vary or [], study, limits, cluster, workers)
