"""Grids that are not one table with its times running down: several side by side, or one turned."""

import re
from dataclasses import replace
from itertools import pairwise

from hubtariff.data.series.layout.grid import HEAD_ROWS, Row, as_lines, split_tables
from hubtariff.data.series.layout.wide import numbers_a_day
from hubtariff.data.series.numbers import is_number
from hubtariff.data.series.table import Cell, Table, as_text
from hubtariff.data.series.times.stamps import is_bare_date, is_clock, is_stamp


def arranged_tables(rows: list[Row], blank: Table) -> list[Table]:
    if not rows:
        return []
    if turned := _turned(rows, blank):
        return turned
    tables = []
    for left, right in pairwise([0, *_table_edges(rows), None]):
        part = [Row(row.line, row.cells[left:right]) for row in rows] if left or right else rows
        tables += split_tables([row for row in part if any(c != "" for c in row.cells)], blank)
    for table in tables:  # a title may stand above the first alone
        table.about = table.about or tables[0].about
    return tables


def _is_written_time(cell: Cell) -> bool:
    return is_stamp(cell) and not is_number(cell)


def _table_edges(rows: list[Row]) -> list[int]:
    """Times that follow values begin a table, if they repeat a name or end on another row."""
    top = next((n for n, row in enumerate(rows[:HEAD_ROWS]) if _is_data(row)), 0)
    names, body = rows[max(top - 3, 0) : top], rows[top:]
    kinds = "".join(
        "t"
        if _is_written_time(cell)
        else "v"
        if any(is_number(r.get(at)) for r in body[:50])
        else " "
        for at, cell in enumerate(body[0].cells)
    )
    begins, edges = [found.start() for found in re.finditer("t[t ]*", kinds)], []
    for before, at in pairwise(begins):
        lead, value = begins[0], kinds.find("v", at)  # a meter's name may lead each table
        if any(row.get(at) == row.get(lead) != "" for row in names):
            has_lead = any(row.cells[at - lead : at] == row.cells[:lead] for row in names)
            edges.append(at - lead * has_lead)
        elif value > 0 and any(_ends_apart(row, before, at, value) for row in body[-10:]):
            edges.append(at)
    return edges


def _ends_apart(row: Row, left: int, right: int, value: int) -> bool:
    """Only one of two times is there, and the value on the right comes and goes with its own."""
    has_left, has_right = _is_written_time(row.get(left)), _is_written_time(row.get(right))
    is_empty = row.get(right if has_left else left) == ""
    return has_left != has_right == (row.get(value) != "") and is_empty


def _is_data(row: Row) -> bool:
    cells = row.cells[:100]
    return any(map(is_number, cells)) and any(map(_is_written_time, cells))


def _turned(rows: list[Row], blank: Table) -> list[Table]:
    """A row of times, or of a day's hours under its date, and a row below it for each series."""
    top = next((n for n, row in enumerate(rows[:20]) if _runs_across(row)), len(rows))
    below = rows[top + 1 :]
    if not below or any(_is_written_time(c) for row in below[:50] for c in row.cells[:100]):
        return []
    header = rows[top]
    filled = [at for at, cell in enumerate(header.cells) if at and cell != ""]
    times = [as_text(header.cells[at]) for at in filled]
    leads = [[as_text(header.get(0)) or "time"], *([time] for time in times)]
    if _is_a_day(times):
        cells = {cell for row in rows[: top + 1] for cell in row.cells}
        dates = [cell for cell in cells if _is_written_time(cell) and is_bare_date(cell)]
        if len(dates) != 1:
            return []
        if "Q" in times[0]:
            times = [str(n + 1) for n in range(len(times))]
        name = "time of day" if is_clock(times[0]) else "period"
        leads = [["date", name], *([as_text(dates[0]), time] for time in times)]
    below = [row for row in below if any(row.get(at) != "" for at in filled)]
    grid = [
        Row(at + 1, [*lead, *(row.get(at) for row in below)])
        for at, lead in zip([0, *filled], leads, strict=True)
    ]
    across = replace(blank, line_word=re.sub(r"\w+$", "column", blank.line_word))
    return [replace(table, about=as_lines(rows[:top])) for table in split_tables(grid, across)]


def _runs_across(row: Row) -> bool:
    cells = [as_text(cell) for cell in row.cells[1:] if cell != ""]
    return len(cells) > 2 and (all(map(_is_written_time, cells)) or _is_a_day(cells))


def _is_a_day(names: list[str]) -> bool:
    """Clock times, numbered periods, or quarters such as H1Q1."""
    quarters = [f"H{n // 4 + 1}Q{n % 4 + 1}" for n in range(len(names))]
    is_numbered = all(map(str.isdecimal, names)) and numbers_a_day(list(map(int, names)))
    return len(names) > 22 and (is_numbered or names == quarters or all(map(is_clock, names)))
