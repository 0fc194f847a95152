"""The command line, and how faults become exit statuses.

Each command imports what it computes with only when it runs: `--help` reads them all, and
must not wait for Prefect, linopy or pandas.
"""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.metadata import version
from typing import Annotated

import typer

from hubtariff.cli import (
    cache,
    check,
    deployments,
    init,
    publish,
    read,
    schema,
    serve,
    structures,
    studies,
    sweep,
)
from hubtariff.cli.options import with_groups
from hubtariff.console import err, out
from hubtariff.data.common.errors import InputError, NoSolutionError
from hubtariff.data.common.process import tune_own_process
from hubtariff.data.series.web.download_memory import downloading_once

cli = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _add(*commands: Callable[..., None]) -> None:
    """As a nameless group, since typer would otherwise list every plain command before `cache`."""
    group = typer.Typer()
    for command in commands:
        group.command()(with_groups(command))
    cli.add_typer(group)


_add(studies.run, studies.dispatch, studies.elastic, studies.game, sweep.sweep)
_add(publish.publish, serve.serve, deployments.deployments)
cli.add_typer(cache.cli, name="cache")
_add(init.init, check.check, schema.schema, structures.structures, read.read)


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


@contextmanager
def _ending_at_ctrl_c() -> Iterator[None]:
    """An interrupted library can fail in its own clean-up, as Prefect does at a task's start."""
    try:
        yield
    except Exception as error:
        cause: BaseException | None = error
        while cause := cause and cause.__context__:
            if isinstance(cause, KeyboardInterrupt):
                sys.exit(130)
        raise


def main() -> None:
    # Prefect's logs go to its server. Here, and in workers, they would bury our own few lines.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    tune_own_process()
    try:
        with downloading_once(), _ending_at_ctrl_c():
            cli()
    except (InputError, OSError) as error:
        err.print(f"Error: {error}")
        sys.exit(2)
    except NoSolutionError as error:
        err.print(f"No solution: {error}")
        sys.exit(3)
