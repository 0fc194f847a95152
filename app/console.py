"""What the command line prints. Users' text is never read as markup."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn
from rich.table import Table

from hubtariff.data.common.errors import at_most

_MOST_NOTES = 12
_LABEL_WIDTH, _FIGURES_WIDTH = 12, 56

out = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
err = Console(markup=False, emoji=False, highlight=False, soft_wrap=True, stderr=True)


@contextmanager
def progress(label: str, total: int | None) -> Iterator[Callable[[], None]]:
    """A bar on standard error, and the function that moves it on. One with no total only pulses."""
    columns = (label, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=err, disable=not (total or err.is_terminal)) as display:
        bar = display.add_task(label, total=total)

        def advance() -> None:
            """Work that was not foreseen lengthens the bar."""
            done = display.tasks[0].completed + 1
            display.update(bar, advance=1, total=total and max(total, done))

        yield advance


def print_notes(notes: Iterable[str], most: int | None = None) -> None:
    lines = [f"Note: {note}" for note in notes]
    for line in at_most(most or len(lines), lines, "notes, in the report"):
        out.print(line)


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        out.print(f"Warning: {warning}", style="yellow")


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
    print_warnings(summary["warnings"])
    out.print(table)
    print_notes((x for x in summary["notes"] if x not in summary["warnings"]), _MOST_NOTES)


def _fitted(cells: list[list[str]]) -> Iterator[Table]:
    """A header and rows as one table or, if too wide, as several that each have the labels."""
    widths = [max(map(len, " ".join(column).split())) for column in zip(*cells, strict=True)]
    parts: list[list[int]] = [[]]
    room = max(_LABEL_WIDTH, out.width - _FIGURES_WIDTH)
    labels = min(max(len(row[0]) for row in cells), room)
    for column in range(1, len(widths)):
        if labels + sum(widths[x] + 1 for x in (*parts[-1], column)) > out.width:
            parts.append([])
        parts[-1].append(column)
    for part in parts:
        table = Table(box=None, pad_edge=False, collapse_padding=True)
        table.add_column(cells[0][0], overflow="fold")
        for column in part:
            table.add_column(cells[0][column], justify="right", width=widths[column])
        for row in cells[1:]:
            table.add_row(*(row[column] for column in (0, *part)))
        yield table


def print_sweep(overview: Mapping[str, Any]) -> None:
    from hubtariff.data.report.figures import variant_table

    for table in _fitted(variant_table(overview)):
        out.print(table, soft_wrap=False)
    computed, cached = (
        sum(row[field] or 0 for row in overview["variants"])
        for field in ("days_computed", "days_cached")
    )
    if computed or cached:
        out.print(f"The variants' days: {computed} computed, {cached} from the cache.")
    print_notes(overview["notes"], _MOST_NOTES)
    out.print(overview["answer"], style="bold")
    print_warnings(overview["warnings"])
