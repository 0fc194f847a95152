"""What every file format is turned into: named columns of cells, and the text around them."""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from decimal import Decimal
from functools import cached_property, wraps
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from hubtariff.data.common.errors import InputError
from hubtariff.data.schema.series import DateOrder, DecimalMark, Stamp
from hubtariff.data.series.zones import StatedZone

_T = TypeVar("_T")
_SMALL_NUMBERS = re.compile(r"(?:[0-9]{1,4}(?:[.,][0-9]+)?\n)+")

Cell = str | float
"""Text as it was written, or a number that the format stores as one. Empty text is no value."""


class NoDataError(InputError):
    """A source has no rows, or no values in them."""


@dataclass(eq=False)
class Column:
    name: str
    cells: Sequence[Cell]
    labels: tuple[str, ...] = ()
    """Its other header cells, and other names that it goes by."""
    unit: str = ""
    """Its unit, where the format has a place for one."""
    stamp: Stamp | None = None
    is_label: bool = False
    """It tells rows apart, as a coordinate does, and is read as values only if it is named."""

    @cached_property
    def rows_by_cell(self) -> dict[Cell, list[int]]:
        rows = defaultdict(list)
        for row, cell in enumerate(self.cells):
            rows[cell].append(row)
        return dict(rows)

    def sample(self) -> list[Cell]:
        """Some cells with content: the first ones, and others spread over the column."""
        spread = self.cells[50 :: len(self.cells) // 47 + 1]
        return [cell for cell in (*self.cells[:50], *spread) if cell != ""]

    def has_small_numbers(self) -> bool:
        """A quick test that most of a wide file's columns pass, and no date or clock time."""
        return _SMALL_NUMBERS.fullmatch("\n".join([*map(str, self.sample()), ""])) is not None


@dataclass(eq=False)
class Table:
    """The fields from `decimal` on hold what the format or the publisher implies."""

    form: str
    columns: list[Column]
    lines: Sequence[int]
    line_word: str = "row"
    name: str = ""
    about: list[str] = field(default_factory=list)
    """Titles, legends and metadata, one line each."""
    fault: str = ""
    """Why a sheet has no columns. It counts only if that sheet may be the one that is meant."""
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    zone: StatedZone | None = None
    typical_year: bool = False

    @property
    def title(self) -> str:
        return f"{self.form}, '{self.name}'" if self.name else self.form

    def at(self, row: Any) -> str:
        return f"{self.line_word} {self.lines[int(row)]}"


def once_per_table(find: Callable[[Table], _T]) -> Callable[[Table], _T]:
    """For what looks at every column of a parsed table, which may serve thousands of series."""
    found: WeakKeyDictionary[Table, _T] = WeakKeyDictionary()

    @wraps(find)
    def remembered(table: Table) -> _T:
        if table not in found:
            found[table] = find(table)
        return found[table]

    return remembered


def to_cell(value: Any) -> Cell:
    """A value of a typed format. Times become ISO 8601, so that one parser reads them all."""
    if type(value) is float:
        return value if value == value else ""
    if isinstance(value, str):
        return value.strip()
    if value is None or value != value:
        return ""
    if isinstance(value, int | float | Decimal) and not isinstance(value, bool):
        return float(value) if -1e300 < value < 1e300 else math.inf
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value)


def as_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    return str(int(cell)) if cell.is_integer() else repr(cell)


def plain(text: str) -> str:
    """In small letters and without accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text).casefold()
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def words(name: str) -> list[str]:
    """The words of a name, also of one such as `HourUTC` or `valid_from`."""
    return re.findall(r"[^\W\d_]+", plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))
