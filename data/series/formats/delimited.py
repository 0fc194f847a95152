"""CSV, TSV and their kin."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from hubtariff.data.common.errors import InputError
from hubtariff.data.common.limits import check_table_size
from hubtariff.data.series.layout.arrangements import arranged_tables
from hubtariff.data.series.layout.grid import HEAD_ROWS, Layout, Row, find_key
from hubtariff.data.series.table import Table

_SEPARATORS = {";": "semicolons", "\t": "tabs", ",": "commas", "|": "bars", " ": "spaces"}


def delimited_tables(text: str, layout: Layout) -> list[Table]:
    lines = max(text.count("\n"), text.count("\r"))
    check_table_size(lines, lines)
    if _is_one_quoted_column(text):
        text = re.sub(r'(?m)^"|"(?=\r?$)', "", text).replace('""', '"')
    separator = layout.separator(_heads(text[:1_000_000]), text[:1_000_000])
    if separator != " ":
        check_table_size(lines, text.count(separator) + lines)
    # Only a file with commas between its cells shows by that alone which mark is the decimal one.
    blank = Table(f"text separated by {_SEPARATORS[separator]}", [], [], "line")
    blank.decimal = "point" if separator == "," else None
    rows, cells = [], 0
    for row in read_rows(text, separator):
        rows.append(row)
        check_table_size(0, cells := cells + len(row.cells))
    return layout.split(rows, blank)


def _is_one_quoted_column(text: str) -> bool:
    """What a spreadsheet saves of a file that it opened with the wrong separator."""
    lines = [line for line in text[:20_000].splitlines()[:50] if line]
    quoted = sum(bool(re.fullmatch(r'"(?:[^"]|"")*"', line)) for line in lines)
    return 2 * quoted > len(lines)


def read_rows(text: str, separator: str) -> Iterator[Row]:
    """The rows that are not empty."""
    stream = io.StringIO(text, newline=None)
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=True)
    first = 1
    try:
        for cells in reader:
            # A quote that is never closed would swallow the rows after it.
            if reader.line_num - first > 20:
                raise csv.Error("a quote is not closed")
            if any(cells := [cell.strip() for cell in cells]):
                yield Row(first, cells)
            first = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {first}: cannot be split into cells: {error}") from None


def _heads(text: str) -> dict[str, list[Row]]:
    heads: dict[str, list[Row]] = {separator: [] for separator in _SEPARATORS}
    for separator, head in heads.items():
        if separator in text:
            with suppress(InputError):  # a stray quote is reported once the separator is known
                head.extend(islice(read_rows(text, separator), HEAD_ROWS))
    return heads


def _separator(heads: dict[str, list[Row]], text: str) -> str:
    """The one that sets the stamps apart from the values in most rows."""

    def score(mark: str) -> int:
        return key.rows if (key := find_key(heads[mark])) else 0

    scores = {mark: score(mark) for mark in _SEPARATORS if mark != " "}
    best = max(scores, key=lambda mark: (scores[mark], not scores[mark] and text.count(mark)))
    # A space also stands inside stamps, so it separates only where nothing else does.
    has_others = re.search(r"""[;|]|,"|[^\d\s],\S|:\d\d,\d""", text[-2000:])
    return " " if not has_others and score(" ") > 3 * scores[best] else best


SERIES = Layout(_separator, arranged_tables)
