"""Tables with a row for each day and a column for each time of day."""

import re
from dataclasses import replace

from hubtariff.data.series.table import Column, Table, words
from hubtariff.data.series.times.stamps import is_bare_date, is_clock
from hubtariff.data.series.times.words import HOURS, PERIOD


def numbers_a_day(numbers: list[int]) -> bool:
    """Its hours, half hours or quarter hours, also where the clock changes."""
    is_a_day = len(numbers) in (23, 24, 25, 46, 48, 50, 92, 96, 100)
    return numbers == list(range(24)) or (is_a_day and numbers == [*range(1, len(numbers) + 1)])


def unpivoted(table: Table) -> Table:
    """Such a table with a row for each time, and any other as it is."""
    clocks = {column: column.name for column in table.columns if is_clock(column.name)}
    name, times = ("time of day", clocks) if len(clocks) >= 12 else ("period", _numbered(table))
    if not times:
        return table
    # A day has numbered columns to spare, for when the clock goes back.
    sure = len(times) if name != "period" else len(times) // 24 * 23
    places = [
        (row, column)
        for row in range(len(table.lines))
        for number, column in enumerate(times)
        if number < sure or column.cells[row] != ""
    ]
    columns = [
        replace(column, cells=[column.cells[row] for row, _ in places])
        for column in table.columns
        if column not in times
    ]
    first = next(iter(times))
    columns.append(Column(name, [times[column] for _, column in places]))
    columns.append(Column("value", [c.cells[row] for row, c in places], first.labels, first.unit))
    return replace(table, columns=columns, lines=[table.lines[row] for row, _ in places])


def _numbered(table: Table) -> dict[Column, str]:
    """Columns such as "Hour 1" to "Hour 24", beside dates that come once each."""
    found = {
        column: number[1]
        for column in table.columns
        if (number := re.fullmatch(r"\D*([0-9]{1,3})", column.name))
        and set(words(column.name)) <= HOURS | PERIOD
    }
    if not numbers_a_day(list(map(int, found.values()))):
        return {}
    is_daily = any(
        all(map(is_bare_date, column.cells)) and len(set(column.cells)) == len(column.cells)
        for column in table.columns
    )
    return found if is_daily else {}
