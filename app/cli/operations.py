"""The arguments of `publish`, `serve`, `deployments` and `cache`."""

import sys
from datetime import date
from pathlib import Path
from typing import Annotated, get_args

import typer

from hubtariff.cli.options import CacheFolder, Direct, Out, ScenarioFile, Settings
from hubtariff.data.common.errors import InputError, suggestion
from hubtariff.data.publish import Format

cli = typer.Typer()
_cache = typer.Typer(no_args_is_help=True, help="List or prune the cache of finished days.")
cli.add_typer(_cache, name="cache")

_State = Annotated[
    str | None,
    typer.Option(
        "--state",
        metavar="FILE",
        help="Start from this state.json, not the scenario's initial state.",
    ),
]
_OmitSurcharge = Annotated[
    bool,
    typer.Option(
        "--omit-surcharge", help="Publish, with a warning, in a format that has no peak surcharge."
    ),
]
_Deployed = Annotated[
    Path | None, typer.Argument(help="The scenario file. Without one, the synthetic example.")
]
_Formats = Annotated[
    list[str] | None,
    typer.Option("--format", metavar="F", help="A format of the daily tariff (csv). Repeatable."),
]


def _format(name: str) -> Format:
    formats: dict[str, Format] = {form: form for form in get_args(Format)}
    if name not in formats:
        raise InputError(f"--format {name}: is unknown; {suggestion(name, formats)}")
    return formats[name]


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise InputError(f"--day {text}: is not a date; write it as in 2026-01-15") from None


@cli.command()
def publish(
    scenario: ScenarioFile,
    day: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="By default tomorrow, in the scenario's zone."),
    ] = None,
    form: Annotated[Format, typer.Option("--format", help="The format.")] = "csv",
    file: Annotated[
        str | None,
        typer.Option("--out", metavar="FILE", help="A file or fsspec URL, not standard output."),
    ] = None,
    state: _State = None,
    omit_surcharge: _OmitSurcharge = False,
    settings: Settings = None,
    cache: CacheFolder = None,
    direct: Direct = False,
) -> None:
    """Design one day's tariff from what is known the day before, for energy managers to read."""
    from hubtariff.commands.publish import Publishing

    chosen = None if day is None else _day(day)
    Publishing(scenario, chosen, form, file, state, omit_surcharge, settings or [], cache).run(
        direct=direct
    )


@cli.command()
def serve(
    scenario: _Deployed = None,
    folder: Out = "results",
    settings: Settings = None,
    cache: CacheFolder = None,
    formats: _Formats = None,
    state: _State = None,
    omit_surcharge: _OmitSurcharge = False,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port on 127.0.0.1.")] = 4200,
    file: Annotated[
        Path | None,
        typer.Option("--file", metavar="FILE", help="Register your own prefect.yaml as it stands."),
    ] = None,
) -> None:
    """Run a local Prefect server, a work pool and a worker with all deployments, until Ctrl-C."""
    from hubtariff.commands.serve import serve
    from hubtariff.flows.deployments import Site

    forms = [_format(name) for name in formats or []]
    site = Site(scenario, folder, settings or [], cache, forms, state, omit_surcharge)
    if file and site != Site():
        raise InputError("--file: the file has the parameters, so only --port goes with it")
    serve(file or site, port)


@cli.command()
def deployments(
    scenario: _Deployed = None,
    folder: Out = "results",
    settings: Settings = None,
    cache: CacheFolder = None,
    formats: _Formats = None,
    state: _State = None,
    omit_surcharge: _OmitSurcharge = False,
) -> None:
    """Print the prefect.yaml that `serve` registers, to edit it or to deploy it on your server."""
    from hubtariff.flows.deployments import Site

    forms = [_format(name) for name in formats or []]
    site = Site(scenario, folder, settings or [], cache, forms, state, omit_surcharge)
    sys.stdout.write(site.prefect_yaml())


@_cache.command("list")
def list_cache(
    cache: CacheFolder = None,
    each: Annotated[bool, typer.Option("--entries", help="List each entry by name.")] = False,
) -> None:
    """Show what the cache holds, by simulated day."""
    from hubtariff.commands.cache import show

    show(cache, each=each)


@_cache.command()
def prune(
    cache: CacheFolder = None,
    older_than: Annotated[
        str | None, typer.Option(metavar="AGE", help="Also those written before this, as in 30d.")
    ] = None,
    max_mb: Annotated[
        float | None, typer.Option(min=0, metavar="MB", help="Also the oldest, down to this size.")
    ] = None,
    everything: Annotated[bool, typer.Option("--all", help="Every entry.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what would go.")] = False,
) -> None:
    """Remove damaged entries and those of other versions. Other files are never touched."""
    from hubtariff.commands.cache import prune

    prune(cache, older_than, 0 if everything else max_mb, dry_run=dry_run)
