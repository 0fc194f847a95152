"""From cells to numbers: decimal and thousands marks, and the marks for a missing value."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.errors import InputError, refuse
from hubtariff.data.schema.series import DecimalMark
from hubtariff.data.series.table import Cell, Column, Table, as_text

_MISSING = re.compile(
    r"(?i)[-\u2013\u2014.?*/:]*|n[./]? ?[adevb]\.?|k\. ?a\.?|-?nan|<na>|null|none|nil|missing|\\n"
    r"|unknown|unavailable|#[\w/ ]+[!?]?"  # a spreadsheet's error
)
_NEGATIVE_CODES = (-999, -999.9, -999.99, -9999, -9999.9, -99999, -999999)
_POSITIVE_CODES = (9999, 9999.9, 99999, 999999)
_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})


def _form(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}([{thousands}' ])\d{{3}}(?:\1\d{{3}})*)"
    number = rf"[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?"
    return re.compile(number, re.ASCII)


_FORMS: dict[DecimalMark, re.Pattern[str]] = {"point": _form(".", ","), "comma": _form(",", ".")}
_PLAIN = re.compile(r"(?:-?[0-9]+(?:\.[0-9]+)?\|)+")
_SHOWS_A_POINT = re.compile(r"\b0\.|\.(?!\d{3}\|)")
_TO_PYTHON = {"point": str.maketrans("", "", ",' "), "comma": str.maketrans(",", ".", ".' ")}


def is_number(cell: Cell) -> bool:
    if not isinstance(cell, str) or _FORMS["point"].fullmatch(cell):
        return True
    return ":" not in cell and bool(meanings(cell))  # stamps are asked about most often


def meanings(text: str) -> list[float]:
    """What a text may be, with a decimal point or a decimal comma."""
    return [value for mark in _FORMS if (value := _value(text, mark)) is not None]


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and _MISSING.fullmatch(cell) is not None


def holds_numbers(column: Column) -> bool:
    """Also "12 kWh" counts: to pass over such a column could leave a wrong one as the only one."""
    if column.has_small_numbers():
        return True
    cells = [as_text(cell) for cell in column.sample() if not is_missing(cell)]
    shape = r"(?:[A-Z]{3} )?\W{0,3}\d(?!\d*[A-Z]{3}\d+$)"  # but not a code such as 1SAG11
    numeric = (re.match(shape, cell) and ":" not in cell for cell in cells)
    return 2 * sum(map(bool, numeric)) >= len(cells)


def read_numbers(
    table: Table, column: Column, rows: NDArray[np.intp], decimal: DecimalMark | None
) -> Array:
    """The values in `rows`, with NaN for a missing one."""
    values, mark = parse_numbers(table, column, rows, decimal)
    cells = {bad: as_text(column.cells[rows[bad]]) for bad in np.flatnonzero(np.isinf(values))}
    refuse(
        (
            f"{table.at(rows[bad])}: '{text:.40}' under '{column.name}' is not a "
            + (f"number with a decimal {mark}" if is_number(text) else "number")
            for bad, text in cells.items()
        ),
        most=3,
    )
    return values


def parse_numbers(
    table: Table, column: Column, rows: NDArray[np.intp], decimal: DecimalMark | None
) -> tuple[Array, DecimalMark]:
    """The values, with NaN for a missing one and infinity for any other text, and their mark."""
    cells = [column.cells[row] for row in rows.tolist()]
    texts = {cell: None for cell in cells if isinstance(cell, str)}
    joined = "|".join([*texts, ""])
    if decimal != "comma" and _PLAIN.fullmatch(joined) and _SHOWS_A_POINT.search(joined):
        with suppress(ValueError):  # a bar within a cell
            return np.array(list(map(float, cells))), "point"
    mark = decimal or _decimal_mark(table, column, texts)
    known = {text: np.nan if is_missing(text) else _value(text, mark) for text in texts}
    parsed = [known[cell] if isinstance(cell, str) else cell for cell in cells]
    return np.array([np.inf if value is None else value for value in parsed]), mark


def missing_codes(values: Array, *, may_spike: bool) -> list[float]:
    """Numbers such as -999 that stand for no value: those that lie far from all the others."""
    codes = _NEGATIVE_CODES if may_spike else _NEGATIVE_CODES + _POSITIVE_CODES
    others = values[~np.isin(values, codes) & ~np.isnan(values)]
    low, high = (others.min(), others.max()) if others.size else (0, np.inf)
    return [c for c in codes if c in values and (low > c / 1.9 if c < 0 else high < c / 5)]


def _decimal_mark(table: Table, column: Column, texts: Iterable[str]) -> DecimalMark:
    """By the column's own cells, else by those of the other columns, else by the format."""
    if shown := _marks_shown(texts):
        return max(shown, key=lambda mark: shown[mark])
    doubtful = next((t for t in texts if _value(t, "point") != _value(t, "comma")), None)
    if doubtful is None:
        return "point"
    others = (other.sample() for other in table.columns if holds_numbers(other))
    shown = _marks_shown(cell for cells in others for cell in cells if isinstance(cell, str))
    if len(shown) == 1:
        return next(iter(shown))
    if table.decimal and (table.decimal == "comma") == ("," in doubtful):
        return table.decimal
    raise InputError(
        f"{table.at(column.cells.index(doubtful))}: '{doubtful}' is ambiguous: it may be "
        f"{_value(doubtful, 'point'):g} or {_value(doubtful, 'comma'):g}; "
        "set `decimal: point` or `decimal: comma`"
    )


def _marks_shown(texts: Iterable[str]) -> dict[DecimalMark, int]:
    """How many of the texts are a number with only this decimal mark."""
    shown: dict[DecimalMark, int] = {}
    for text in texts:
        fits = [mark for mark, form in _FORMS.items() if form.fullmatch(_tidied(text))]
        if len(fits) == 1:
            shown[fits[0]] = shown.get(fits[0], 0) + 1
    return shown


def _tidied(text: str) -> str:
    if text.endswith("-") and text[:1].isdigit():  # as SAP writes it
        text = f"-{text[:-1]}"
    if text.isascii():
        return text
    # Not the superscripts, which would turn a footnote's mark into a digit.
    same = (
        c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in text
    )
    return "".join(same).translate(_SIGNS)


def _value(text: str, mark: DecimalMark) -> float | None:
    text = _tidied(text)
    return float(text.translate(_TO_PYTHON[mark])) if _FORMS[mark].fullmatch(text) else None
