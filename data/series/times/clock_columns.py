"""Times of day that a column beside the date writes as numbers, or that two columns share."""

import re
from collections.abc import Sequence
from dataclasses import replace

from hubtariff.data.series.table import Cell, Column, Table, as_text, words
from hubtariff.data.series.times.stamps import is_bare_date, is_clock
from hubtariff.data.series.times.words import CLOCK, HOURS, PERIOD

_GRIDS = [set(range(0, 60, step)) for step in (5, 10, 15, 30, 60)]


def with_plain_clocks(table: Table) -> Table:
    """The table with such a column rewritten as 13:15."""
    columns = table.columns
    for at, column in enumerate(columns[1:], start=1):
        if not (CLOCK | HOURS).intersection(words(column.name)):
            continue
        dates = columns[at - 1].sample()
        if len(set(dates)) == len(dates) or not all(map(is_bare_date, dates)):
            continue
        after = columns[at + 1 : at + 2]
        if after and (cells := _joined(column, after[0])):
            columns[at : at + 2] = [replace(column, cells=cells)]
            break
        column.cells = _respelt(column.cells) or column.cells
    return table


def _joined(first: Column, second: Column) -> list[Cell] | None:
    """A clock and its AM or PM, or an hour and the number of its quarter."""
    if not PERIOD.intersection(words(second.name)):
        halves = {as_text(cell).upper() for cell in second.sample()}
        if not halves or not halves <= {"AM", "PM"} or not all(map(is_clock, first.sample())):
            return None
        return [f"{a} {b}" for a, b in zip(first.cells, second.cells, strict=True)]
    hours, quarters = (list(map(as_text, column.cells)) for column in (first, second))
    # The quarters of a year do not change from row to row.
    is_cycling = set(quarters[:4]) == set(quarters) == set("1234")
    if not is_cycling or not all(hour.isdecimal() for hour in hours):
        return None
    numbers = list(map(int, hours))
    if (min(numbers), max(numbers)) not in ((0, 23), (1, 24)):
        return None
    start = min(numbers)
    return [f"{h - start}:{15 * int(q) - 15:02}" for h, q in zip(numbers, quarters, strict=True)]


def _respelt(cells: Sequence[Cell]) -> list[Cell] | None:
    """For 13.15, 1315, H14, and a spreadsheet's share of a day."""
    texts = {cell: as_text(cell) for cell in cells}
    if all(re.fullmatch(r"(?i)he? ?\d\d?", text) for text in texts.values()):
        return [re.sub(r"\D", "", texts[cell]) for cell in cells]
    if not all(re.fullmatch(r"[0-9]{1,4}([.,][0-9]+)?", text) for text in texts.values()):
        return None
    numbers = {cell: float(text.replace(",", ".")) for cell, text in texts.items()}
    most = max(numbers.values())
    if most <= 1:
        clocks = {cell: divmod(round(1440 * x), 60) for cell, x in numbers.items()}
    elif most > 100 or any(re.search("[.,]", text) for text in texts.values()):
        size = 1 if most > 100 else 100
        clocks = {cell: divmod(round(size * x), 100) for cell, x in numbers.items()}
    else:
        return None
    # Decimal hours, such as 13.50 for half past, fit no grid.
    if len(clocks) < 3 or {minute for _, minute in clocks.values()} not in _GRIDS:
        return None
    return ["{}:{:02}".format(*clocks[cell]) for cell in cells]
