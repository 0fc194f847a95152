"""Tables whose rows are things and not times, such as customers or charging sessions."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

from hubtariff.data.common.errors import InputError, refuse, suggestion
from hubtariff.data.series.layout.grid import HEAD_ROWS, Layout, Row, refuse_ragged
from hubtariff.data.series.numbers import is_missing
from hubtariff.data.series.stated_units import is_unit
from hubtariff.data.series.table import Column, Table, as_text, plain
from hubtariff.data.series.times.stamps import is_stamp

# Whole words, since a customer may be called Sommer or Summers.
_TOTAL = re.compile(r"(?i)(sub|grand |zwischen|gesamt)?(total|totaal|sum|summe|somme|gesamt)s?:?")


def on_sheet(tables: list[Table], sheet: str | None) -> list[Table]:
    """The tables that `sheet` leaves to choose from: at least one."""
    if sheet is not None:
        names = [table.name for table in tables if table.name]
        tables = [table for table in tables if plain(table.name) == plain(sheet)]
        if not tables:
            raise InputError(f"`sheet`: no table is called '{sheet}'; {suggestion(sheet, names)}")
    if all(table.fault for table in tables):
        refuse([table.fault for table in tables] or ["has no header with rows below it"])
    return [table for table in tables if not table.fault]


def _split(rows: list[Row], blank: Table) -> list[Table]:
    """One table, under the fullest row that has nothing but words."""
    rows = [row for row in rows if not _is_remark(row)] or rows
    wordy = [at for at, row in enumerate(rows[:HEAD_ROWS]) if _has_only_words(row)]
    if not wordy:
        return []
    top = max(wordy, key=lambda at: len(rows[at].filled))
    header = rows[top]
    body = [row for row in rows[top + 1 :] if row.filled != header.filled]
    units = body.pop(0) if body and _has_only_units(body[0]) else Row(0, ())
    body = _without_footer(body, header)
    if not body:
        return []
    refuse_ragged(header, body, blank, may_end_early=True)
    columns = [
        Column(" ".join(as_text(name).split()), cells, unit=as_text(units.get(at)))
        for at, (name, *cells) in enumerate(
            zip_longest(header.cells, *(row.cells for row in body), fillvalue="")
        )
        if name != ""
    ]
    about = [(": " if len(row.filled) == 2 else ", ").join(row.filled) for row in rows[:top]]
    return [replace(blank, columns=columns, lines=[row.line for row in body], about=about)]


def _is_remark(row: Row) -> bool:
    first = as_text(next(cell for cell in row.cells if cell != ""))
    return first.startswith(("# ", "```")) or _TOTAL.fullmatch(first) is not None


def _has_only_words(row: Row) -> bool:
    return not row.has_number and not any(map(is_stamp, row.cells))


def _has_only_units(row: Row) -> bool:
    texts = [text for text in row.filled if not is_missing(text)]
    return bool(texts) and all(map(is_unit, texts))


def _without_footer(body: list[Row], header: Row) -> list[Row]:
    """A footer is one cell of several words in each row, at the end and below an empty row."""
    for at in range(len(body) - 1, 0, -1) if len(header.filled) > 1 else ():
        if len(body[at].filled) > 1 or " " not in body[at].filled[0]:
            break
        if body[at].line > body[at - 1].line + 1:
            return body[:at]
    return body


def _rows_split(head: Sequence[Row]) -> int:
    return sum(len(row.cells) > 1 for row in head)


def _choose_separator(heads: dict[str, list[Row]], _: str) -> str:
    """Commas also stand in numbers and names, so they separate only where nothing else does."""
    counts = {mark: _rows_split(heads[mark]) for mark in ";\t|,"}
    return next((mark for mark, n in counts.items() if 2 * n > max(counts.values())), ";")


RECORDS = Layout(_choose_separator, _split)
