"""`cache list` and `cache prune`."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import groupby
from typing import TYPE_CHECKING, Annotated

import typer
from rich.table import Table

from hubtariff.cli.options import CacheFolder
from hubtariff.console import out
from hubtariff.data.common.errors import InputError
from hubtariff.data.common.limits import MB

if TYPE_CHECKING:
    from hubtariff.tasks.cache import Entry

cli = typer.Typer(no_args_is_help=True, help="List or prune the cache of finished days.")


@cli.command("list")
def show(
    cache: CacheFolder = None,
    each: Annotated[bool, typer.Option("--entries", help="List each entry by name.")] = False,
) -> None:
    """Show what the cache holds, by simulated day."""
    folder, found = _read(cache)
    table = Table(box=None, pad_edge=False)
    for title in ("Entry" if each else "Day", "Entries", "kB", "Written", "Condition"):
        table.add_column(title, justify="right" if title in ("Entries", "kB") else "left")
    for label, group in groupby(found, lambda entry: entry.name if each else entry.name[:10]):
        own = list(group)
        written = max((entry.written for entry in own if entry.written), default=None)
        when = f"{datetime.fromtimestamp(written):%Y-%m-%d %H:%M}" if written else "unknown"
        size = f"{sum(entry.size for entry in own) / 1024:,.1f}"
        table.add_row(label, str(len(own)), size, when, _conditions(own))
    if found:
        out.print(table, width=200, crop=False)
    out.print(f"{folder}: {_total(found)}")


@cli.command()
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
    from pydantic import TypeAdapter, ValidationError

    from hubtariff.data.schema.fields import Duration
    from hubtariff.tasks.cache import remove, to_prune

    try:
        age = TypeAdapter[timedelta | None](Duration | None).validate_python(older_than)
    except ValidationError:
        raise InputError(f"--older-than {older_than}: write it as in 12h or 30d") from None
    folder, found = _read(cache)
    if age is not None and any(entry.written is None for entry in found):
        raise InputError(f"--older-than: {folder} does not tell when its files were written")
    max_mb = 0 if everything else max_mb
    unwanted = to_prune(found, age, None if max_mb is None else max_mb * MB)
    if not dry_run:
        remove(folder, unwanted)
    out.print(f"{'Would remove' if dry_run else 'Removed'} {_total(unwanted)}")
    out.print(f"{folder} keeps {_total(list(set(found) - set(unwanted)))}")


def _read(cache: str | None) -> tuple[str, list["Entry"]]:
    from hubtariff.data.common.files import absolute, is_folder
    from hubtariff.tasks.cache import cache_folder, entries

    if cache and not is_folder(cache):
        raise InputError(f"--cache {cache}: no such folder")
    folder = absolute(cache_folder(cache))
    return folder, entries(folder)


def _conditions(found: Sequence["Entry"]) -> str:
    counts = Counter(entry.condition for entry in found)
    return ", ".join(f"{count} {condition}" for condition, count in sorted(counts.items()))


def _total(found: Sequence["Entry"]) -> str:
    if not found:
        return "no entries"
    count = f"{len(found)} {'entry' if len(found) == 1 else 'entries'}"
    return f"{count} of {sum(entry.size for entry in found) / MB:,.2f} MB ({_conditions(found)})"
