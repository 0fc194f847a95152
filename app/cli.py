"""The command line: its arguments, and how faults become exit statuses."""

import os
import shlex
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Literal

import typer

from hubtariff import file_commands
from hubtariff.console import err, out
from hubtariff.data.errors import InputError, NoSolutionError

cli = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

ScenarioFile = Annotated[Path, typer.Argument(help="The scenario file.")]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for the results.")]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Replace a scenario key, as in tariff.alpha=0.3. The value is YAML. Repeatable.",
    ),
]
CacheFolder = Annotated[
    Path | None,
    typer.Option(
        "--cache", metavar="DIR", help="Keep finished work here, not in the user's cache."
    ),
]
Direct = Annotated[
    bool, typer.Option("--direct", help="Run in this process, with no Prefect and no cache.")
]


def _print_version(wanted: bool) -> None:
    if wanted:
        out.print(f"hubtariff {version('hubtariff')}")
        raise typer.Exit


@cli.callback()
def _about(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Design carbon-aware distribution tariffs, and simulate how energy hubs answer them.

    Exit status: 0 done, 2 bad input, 3 no solution.
    """


@cli.command()
def run(
    scenario: Annotated[
        Path | None, typer.Argument(help="The scenario file. Without one, the synthetic example.")
    ] = None,
    folder: Out = Path("results"),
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
    folder: Out = Path("results"),
    settings: Settings = None,
    cache: CacheFolder = None,
    direct: Direct = False,
) -> None:
    """Optimise the whole period at once, at cost and with perfect foresight."""
    from hubtariff.commands import studies
    from hubtariff.commands.common import Study

    studies.dispatch(Study(scenario, folder, settings or [], cache, direct))


@cli.command()
def sweep(
    scenario: ScenarioFile,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=a,b,c", help="A key and its values, as a YAML list. Repeatable."),
    ] = None,
    study: Annotated[
        Literal["run", "dispatch"], typer.Option(help="What to run for each variant.")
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
    folder: Out = Path("results"),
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


@cli.command()
def init(folder: Annotated[Path, typer.Argument(help="Where to write the example.")]) -> None:
    """Write an example scenario with synthetic series, to start from."""
    from hubtariff.data.examples import write_example

    scenario = write_example(folder)
    out.print(f"Wrote {scenario} and its synthetic series.")
    out.print(f"Next: hubtariff run {shlex.quote(str(scenario))}")


@cli.command()
def check(scenario: ScenarioFile, settings: Settings = None) -> None:
    """Check a scenario and its series, and show what was read. Nothing is solved."""
    from hubtariff.commands.check import check

    check(scenario, settings or [])


cli.command()(file_commands.read)
cli.command()(file_commands.schema)


def main() -> None:
    # Prefect's logs go to its server. Here, and in workers, they would bury our own few lines.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    try:
        cli()
    except (InputError, OSError) as error:
        err.print(f"Error: {error}")
        sys.exit(2)
    except NoSolutionError as error:
        err.print(f"No solution: {error}")
        sys.exit(3)
