"""Columns whose cells carry their unit, such as "850 W" and "1.2 kW", or a currency's sign."""

import re
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache

import numpy as np

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.errors import InputError
from hubtariff.data.series.table import Cell, Column
from hubtariff.data.series.units import parse_unit

_WITH_UNIT = re.compile(r"([-+\u2212]?[\d.,' \xa0\u202f]*\d)\s*([^\d\s.,].{0,20})")
_WITH_SIGN = re.compile(r"(-?)([€$£]) ?(\S+)")


@dataclass(frozen=True, eq=False)
class Bare:
    column: Column
    """With numbers alone in its cells."""
    factors: Array
    """For each row, what brings its number to the unit `mark`."""
    mark: str = ""


def without_cell_units(column: Column) -> Bare:
    """Only if all the cells carry one, for a stray "12 kW" may be a slip."""
    sample = () if column.has_small_numbers() else column.sample()
    numeric = [c for c in sample if isinstance(c, float) or re.search(r"\d", c)]
    if not numeric or not all(_parted(cell)[1] for cell in numeric):
        return Bare(column, np.broadcast_to(1.0, len(column.cells)))
    parts = {cell: _parted(cell) for cell in column.cells}
    texts = list(dict.fromkeys(text for _, text in parts.values() if text))
    for cell, (_, text) in parts.items():
        if not text and (isinstance(cell, float) or re.search(r"\d", cell)):
            raise InputError(f"'{column.name}' has {texts[0]} in most cells, but not in '{cell}'")
    factors = {text: _factor(text, texts[0], column) for text in texts}
    cells = [parts[cell][0] for cell in column.cells]
    by_row = np.array([factors.get(parts[cell][1], 1) for cell in column.cells])
    return Bare(replace(column, cells=cells), by_row, texts[0])


def _parted(cell: Cell) -> tuple[Cell, str]:
    if isinstance(cell, str):
        if found := _WITH_SIGN.fullmatch(cell):
            return found[1] + found[3], found[2]
        found = _WITH_UNIT.fullmatch(cell)
        if found and (found[2] in ("€", "$", "£") or _is_unit(found[2])):
            return found[1], found[2]
    return cell, ""


@lru_cache(maxsize=64)
def _is_unit(text: str) -> bool:
    """Not a lone letter, as in "5k" or a status, unless it is W."""
    return (len(text) > 1 or text in "W%") and parse_unit(text) is not None


def _factor(text: str, first: str, column: Column) -> float:
    if text == first:
        return 1
    own, other = parse_unit(text), parse_unit(first)
    if own and other and replace(own, factor=Fraction(1)) == replace(other, factor=Fraction(1)):
        # In "850 mW" among watts, the small letter means what it says.
        milli = [1e-9 if one.startswith("mW") else 1 for one in (text, first)]
        return float(own.factor / other.factor) * milli[0] / milli[1]
    raise InputError(f"'{column.name}' is in {first} in some rows and in {text} in others")
