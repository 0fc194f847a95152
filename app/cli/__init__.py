"""The command line, and how faults become exit statuses.

Commands import what they need late, so that `--help` is quick.
"""

import os
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from hubtariff.cli import operations, read, responsive, scenarios, studies, sweep
from hubtariff.console import err, out
from hubtariff.data.common.errors import InputError, NoSolutionError
from hubtariff.data.common.process import tune_own_process
from hubtariff.data.series.download_memory import downloading_once

cli = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for _group in (studies, responsive, sweep, operations, scenarios, read):
    cli.add_typer(_group.cli)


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


def main() -> None:
    # Prefect's logs go to its server. Here, and in workers, they would bury our own few lines.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    tune_own_process()
    try:
        with downloading_once():
            cli()
    except (InputError, OSError) as error:
        err.print(f"Error: {error}")
        sys.exit(2)
    except NoSolutionError as error:
        err.print(f"No solution: {error}")
        sys.exit(3)
