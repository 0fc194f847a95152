"""What the command line prints. Users' text is never read as markup."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn
from rich.table import Table

_MOST_NOTES = 12

out = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
err = Console(markup=False, emoji=False, highlight=False, soft_wrap=True, stderr=True)


@contextmanager
def day_progress(days: int) -> Iterator[Callable[[], None]]:
    """A bar on standard error, and the function that moves it on by a day."""
    columns = ("Days", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=err) as progress:
        bar = progress.add_task("days", total=days)
        yield lambda: progress.advance(bar)


def print_notes(notes: Iterable[str], most: int | None = None) -> None:
    listed = list(notes)
    for note in listed[:most]:
        out.print(f"Note: {note}")
    if most and len(listed) > most:
        out.print(f"... and {len(listed) - most} more notes, in the report")


def print_summary(summary: Mapping[str, Any]) -> None:
    from hubtariff.data.report.figures import key_figures

    table = Table(box=None, show_header=False, padding=(0, 0, 0, 2))
    for side in ("left", "right", "left"):
        table.add_column(justify=side)
    for figure in key_figures(summary):
        table.add_row(*figure)
    if summary["days_computed"] is not None:
        table.add_row("Days computed", str(summary["days_computed"]))
        table.add_row("Days from the cache", str(summary["days_cached"]))
    out.print(summary["name"], style="bold")
    out.print(table)
    print_notes(summary["notes"], _MOST_NOTES)
