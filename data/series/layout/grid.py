"""From a grid of cells to tables: titles, headers, rows of units, data and footers."""

import re
from bisect import bisect
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import groupby, pairwise, zip_longest
from typing import NamedTuple

from hubtariff.data.common.errors import refuse
from hubtariff.data.series.layout.wide import unpivoted
from hubtariff.data.series.numbers import is_missing, is_number
from hubtariff.data.series.stated_units import UNIT_WORD, is_unit
from hubtariff.data.series.table import Cell, Column, Table, as_text, words
from hubtariff.data.series.times.dates import DATE
from hubtariff.data.series.times.stamps import is_bare_date, is_clock, is_count, is_stamp
from hubtariff.data.series.times.words import YEAR, names_time

HEAD_ROWS = 500
"""The data must begin within this many rows."""
_TOTAL = r"(?:sub|grand |zwischen|tages)?(?:total|sum|somme|gesamt)"
_REMARK = re.compile(rf"(?i)#|{_TOTAL}|mean|average|mittel|min|max")
_SUBTOTAL = re.compile(rf"(?i){_TOTAL}\w*:?")
_LONGEST_TEXT = 400


class Row(NamedTuple):
    line: int
    cells: Sequence[Cell]

    def get(self, position: int) -> Cell:
        return self.cells[position] if position < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        return [as_text(cell) for cell in self.cells if cell != ""]

    @property
    def has_number(self) -> bool:
        return any(map(is_number, self.cells))


class Key(NamedTuple):
    """The column that marks a row as data, the test for its cell, and how many rows passed."""

    position: int
    test: Callable[[Cell], bool]
    rows: int


class Layout(NamedTuple):
    """How a grid holds its tables."""

    separator: Callable[[dict[str, list[Row]], str], str]
    """Chooses among separators, by the first rows that each gives and by the text."""
    split: Callable[[list[Row], Table], list[Table]]


def find_key(head: Sequence[Row]) -> Key | None:
    written: Counter[int] = Counter()
    digits: Counter[int] = Counter()
    named: list[Key] = []
    for number, row in enumerate(head):
        for position, cell in enumerate(row.cells[:100] if len(row.cells) > 1 else ()):
            text = as_text(cell)
            if is_number(cell):
                if "." not in text and is_stamp(cell):
                    digits[position] += 1
                continue
            if is_stamp(cell):
                written[position] += 1
            if len(text) < 40 and (test := _test_under(text)):
                below = head[number + 1 :]
                if any(test(other.get(position)) for other in below[:3]):
                    named.append(Key(position, test, sum(test(r.get(position)) for r in below)))
    keys = [Key(at, _is_dated, n) for found in (written, digits) for at, n in found.most_common(1)]
    keys += named
    most = max((key.rows for key in keys), default=0)
    return next((key for key in keys if 2 * key.rows > most), None)


@lru_cache(maxsize=4096)
def _test_under(name: str) -> Callable[[Cell], bool] | None:
    """For the cells below a name of the year, or of some other part of a time."""
    if YEAR.intersection(words(name)):
        return _is_year
    return is_count if names_time(name) else None


def _is_dated(cell: Cell) -> bool:
    return DATE.match(as_text(cell)) is not None or is_stamp(cell)


def _is_year(cell: Cell) -> bool:
    return re.fullmatch(r"(19|20)\d\d", as_text(cell)) is not None


def split_tables(rows: list[Row], blank: Table) -> list[Table]:
    """The tables in rows that are not empty. `blank` has what the format knows of them."""
    key = find_key(rows[:HEAD_ROWS])
    if key is None:
        return []
    blocks: list[tuple[list[Row], list[Row]]] = []
    above: list[Row] = []
    repeats: list[int] = []
    for is_data, group in groupby(
        _with_dates(rows, key), lambda row: key.test(row.get(key.position))
    ):
        run = list(group)
        if not is_data or (len(run) < 6 and not blocks and _is_preamble(run, rows[-1].line, key)):
            above += run
        elif blocks and not _starts_a_table(above, blocks[-1][0], key):
            _refuse_strays(above, key, blank)
            repeats += [row.line for row in above if row.cells in (x.cells for x in blocks[-1][0])][
                -1:
            ]
            blocks[-1][1].extend(run)
            above = []
        else:
            blocks.append((above, run))
            above = []
    # Below the data, only a row that begins like a time is a stray. The others are the footer.
    _refuse_strays(
        [row for row in above if as_text(row.get(key.position))[:1].isdigit()], key, blank
    )
    tables = [_table(head, body, key, blank) for head, body in blocks]
    for table in tables if repeats else ():
        # Under a repeated header the rows may go on, or be another series, which `where` chooses.
        numbers = [str(bisect(repeats, line) + 1) for line in table.lines]
        table.columns.append(Column("block", numbers, is_label=True))
    about = [line for table in tables[:1] for line in table.about] + as_lines(above)
    return [replace(table, about=about) for table in tables]


def _with_dates(rows: list[Row], key: Key) -> Iterator[Row]:
    """A date that stands only on its day's first row holds on. A day's total is left out."""
    at, day = key.position, None
    for row in rows:
        first, second = row.get(at), row.get(at + 1)
        if day is not None and first == "" and is_clock(second):
            yield Row(row.line, [*row.cells[:at], day.get(at), *row.cells[at + 1 :]])
            continue
        has_clock = isinstance(second, str) and ":" in second and is_clock(second)
        is_total = day and not has_clock and _SUBTOTAL.fullmatch(as_text(second))
        day = row if has_clock and is_bare_date(first) else None
        if not is_total:
            yield row


def _is_preamble(run: list[Row], last_line: int, key: Key) -> bool:
    """Lines such as "Exported;2024-01-05" have a date, but no value."""
    others = [c for row in run for at, c in enumerate(row.cells) if at != key.position and c != ""]
    is_text = all(not is_number(cell) and not is_missing(cell) for cell in others)
    return is_text and run[-1].line != last_line and (bool(others) or len(run[0].cells) < 2)


def _starts_a_table(between: list[Row], earlier: list[Row], key: Key) -> bool:
    header = between[-1]
    is_header = names_time(as_text(header.get(key.position))) and not header.has_number
    is_repeated = any(header.cells == row.cells for row in earlier)
    return is_header and len(header.filled) > 1 and not is_repeated


def _refuse_strays(rows: list[Row], key: Key, blank: Table) -> None:
    """Among the data, a row with a value must have a time."""
    refuse(
        (
            f"{blank.line_word} {row.line}: '{as_text(row.get(key.position)):.60}' "
            "is not a time like those of the rows around it"
            for row in rows
            if row.has_number and not _REMARK.match(row.filled[0])
        ),
        most=3,
    )


def _table(above: list[Row], body: list[Row], key: Key, blank: Table) -> Table:
    top = _header_row(above, body[0], key)
    names = [as_text(cell) for cell in above[top].cells] if top < len(above) else []
    if names:
        refuse_ragged(above[top], body, blank)
    units = next((row for row in above if re.fullmatch(UNIT_WORD, as_text(row.get(0)))), None)
    if units and len(units.cells) < len(names):
        units = None
    groups = _group_names(above[top - 1]) if 0 < top < len(above) else []
    counts, columns = Counter(names), []
    for at, cells in enumerate(zip_longest(*(row.cells for row in body), fillvalue="")):
        name = " ".join(names[at].split())[:_LONGEST_TEXT] if at < len(names) else ""
        labels = [as_text(row.get(at))[:_LONGEST_TEXT] for row in above[top + 1 :]]
        group = groups[min(at, len(groups) - 1)] if groups else ""
        if name and counts[name] > 1:
            name = " ".join(filter(None, [group * (len(set(groups[1:])) > 1), name, *labels]))
        elif group and len(groups) >= len(names) and (is_unit(group) or is_unit(name)):
            labels.append(group)
        if name or any(cell != "" for cell in cells):
            unit = as_text(units.get(at)) if units and at else ""
            column = Column(name or f"column {at + 1}", cells, tuple(labels), unit)
            column.is_label = bool(names) and not name and not at and _counts_rows(cells)
            columns.append(column)
    about = as_lines(above[:top])
    return unpivoted(replace(blank, columns=columns, lines=[r.line for r in body], about=about))


def _counts_rows(cells: Sequence[Cell]) -> bool:
    """As in the unnamed first column that pandas and R write."""
    start = int(as_text(cells[0]) == "1")
    return all(as_text(cell) == str(n) for n, cell in enumerate(cells, start))


def _header_row(above: list[Row], first: Row, key: Key) -> int:
    """The position of the row with the names, or one past the end if there is none."""
    wide = [
        number
        for number, row in enumerate(above)
        if number >= len(above) - 4 and len(row.cells) > 1 and not _is_under_names(row, key)
    ]
    for number in reversed(wide):
        row = above[number]
        nearly_full = 2 * len(row.filled) > len(first.filled) or row.get(key.position) == ""
        if nearly_full and not row.filled[0].endswith(":"):
            # With no name for the times, this may be a second row under the names.
            before = above[number - 1] if number - 1 in wide else None
            unnamed = row.get(key.position) == ""
            if unnamed and before and len(before.filled) > len(row.filled):
                return number - 1
            return number
    last = above[-1] if above else None
    return len(above) - bool(last and len(last.cells) > 1 and _is_under_names(last, key))


def _is_under_names(row: Row, key: Key) -> bool:
    """A row of units, or a line drawn under the names."""
    cells = [as_text(cell) for at, cell in enumerate(row.cells) if at != key.position and cell]
    plain = [cell for cell in cells if not is_missing(cell) and not re.fullmatch(r"[\[(].*", cell)]
    first = as_text(row.get(key.position))
    if names_time(first) and not re.match(r"[\[(]", first):
        return False
    return bool(cells) and 2 * sum(map(is_unit, plain)) >= len(plain)


def _group_names(row: Row) -> list[str]:
    """A name above the names holds until the next one."""
    names: list[str] = []
    for cell in row.cells if any(cell != "" for cell in row.cells[1:]) else ():
        names.append(as_text(cell) or (names[-1] if len(names) > 1 else ""))
    return names


def refuse_ragged(
    header: Row, body: list[Row], blank: Table, *, may_end_early: bool = False
) -> None:
    """A cell too many or too few moves the others under the wrong names."""
    named = max(at for at, cell in enumerate(header.cells, start=1) if cell != "")
    widths = Counter(len(row.cells) for row in body)
    least, most = min(named, widths.most_common(1)[0][0]), len(header.cells)
    refuse(
        (
            f"{blank.line_word} {row.line}: has {len(row.cells)} cells, and the header {named}"
            + "; a decimal comma needs quotes or another separator" * (len(row.cells) > most)
            for row in body
            if (len(row.cells) < least and row.has_number and not may_end_early)
            or (len(row.cells) > most and any(cell != "" for cell in row.cells[most:]))
        ),
        most=3,
    )


def as_lines(rows: list[Row]) -> list[str]:
    """The text around a table. Names above values, as in a site's data, also come in pairs."""
    rows = rows[:HEAD_ROWS]
    lines = [(": " if len(row.filled) == 2 else ", ").join(row.filled) for row in rows]
    for names, values in pairwise(rows):
        if len(names.cells) == len(values.cells) > 2 and not names.has_number:
            pairs = zip(names.cells, values.cells, strict=True)
            lines += [f"{name}: {as_text(value)}" for name, value in pairs]
    return [line[:_LONGEST_TEXT] for line in lines]
