"""`cache list` and `cache prune`."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from itertools import groupby
from typing import TYPE_CHECKING, Annotated

import typer
from rich.table import Table

from hubtariff.cli.options import CacheFolder
from hubtariff.console import out
from hubtariff.data.common.limits import MB

if TYPE_CHECKING:
    from hubtariff.tasks.pruning import Entry

cli = typer.Typer(no_args_is_help=True, help="List or prune the cache of finished days.")


@cli.command("list")
def show(
    cache: CacheFolder = None,
    each: Annotated[bool, typer.Option("--entries", help="List each entry by name.")] = False,
) -> None:
    """Show what the cache holds, by simulated day."""
    from hubtariff.tasks.pruning import chosen_folder, entries

    found = entries(folder := chosen_folder(cache))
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
        float | None, typer.Option(metavar="MB", help="Also the oldest, down to this size.")
    ] = None,
    everything: Annotated[bool, typer.Option("--all", help="Every entry.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what would go.")] = False,
) -> None:
    """Remove damaged entries and those of other versions. Other files are never touched."""
    from hubtariff.tasks import pruning

    folder = pruning.chosen_folder(cache)
    gone, kept = pruning.prune(folder, older_than, 0 if everything else max_mb, dry_run=dry_run)
    out.print(f"{'Would remove' if dry_run else 'Removed'} {_total(gone)}")
    out.print(f"{folder} keeps {_total(kept)}")


def _conditions(found: Sequence["Entry"]) -> str:
    counts = Counter(entry.condition for entry in found)
    return ", ".join(f"{count} {condition}" for condition, count in sorted(counts.items()))


def _total(found: Sequence["Entry"]) -> str:
    if not found:
        return "no entries"
    count = f"{len(found)} {'entry' if len(found) == 1 else 'entries'}"
    return f"{count} of {sum(entry.size for entry in found) / MB:,.2f} MB ({_conditions(found)})"
