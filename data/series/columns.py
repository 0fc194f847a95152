"""Finding the column and the rows that a user means."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from hubtariff.data.common.errors import InputError, suggestion
from hubtariff.data.schema.series import Where
from hubtariff.data.series.stated_units import split_name
from hubtariff.data.series.table import Cell, Column, Table, as_text, plain


def _key(name: str) -> str:
    """Without case, accents and punctuation, but with the signs of a meter's A+ and A-."""
    return "".join(re.findall(r"[^\W_]|\+|(?<=\w)-(?!\w)", plain(name)))


def matching(wanted: str, columns: Sequence[Column]) -> list[Column]:
    """The columns that pass the strictest test that any of them passes."""
    numbered = re.fullmatch(r"(.+?) ?#([1-9]\d*)", wanted)
    if numbered and all(column.name != wanted for column in columns):
        alike = matching(numbered[1], columns)
        if len({column.name for column in alike}) == 1 and len(alike) >= int(numbered[2]):
            return [alike[int(numbered[2]) - 1]]
    key = _key(wanted)
    stem, unit = split_name(wanted)

    def same_but_for_the_unit(column: Column) -> bool:
        own_stem, own_unit = split_name(column.name)
        if unit and own_unit and key.endswith(_key(unit.text)):
            return unit.agrees_with(own_unit) and _key(own_stem) == _key(stem)
        return key == _key(own_stem)

    def begins(name: str) -> bool:
        rest = _key(name).removeprefix(key)
        # `load1` is not the beginning of `load10`.
        return rest != _key(name) and not (key[-1].isdigit() and rest[:1].isdigit())

    tests: list[Callable[[Column], bool]] = [
        lambda column: column.name == wanted,
        lambda column: column.name.casefold() == wanted.casefold().strip(),
        lambda column: _key(column.name) == key,
        same_but_for_the_unit,
        lambda column: key in map(_key, column.labels),
        lambda column: begins(column.name),
        lambda column: any(map(begins, column.labels)),
    ]
    for test in tests if key else tests[:2]:
        if found := list(filter(test, columns)):
            return found
    return []


def one_column(wanted: str, columns: Sequence[Column], setting: str) -> Column:
    found = matching(wanted, columns)
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f"`{setting}`: '{wanted}' fits several columns: {listed(found)}")
    stems = {split_name(column.name)[0] or column.name: None for column in columns}
    raise InputError(f"`{setting}`: there is no column '{wanted}'; {suggestion(wanted, stems)}")


def distinct_names(columns: Sequence[Column]) -> list[str]:
    """Columns of one name are numbered, as in "Usage #2", and can be chosen so."""
    counts, seen, names = Counter(column.name for column in columns), Counter[str](), []
    for column in columns:
        seen[column.name] += 1
        names.append(column.name + f" #{seen[column.name]}" * (counts[column.name] > 1))
    return names


def listed(columns: Sequence[Column]) -> str:
    names = distinct_names(columns)
    return ", ".join(f"'{name}'" for name in names[:20]) + ", ..." * (len(names) > 20)


def rows_where(table: Table, where: Where) -> NDArray[np.intp]:
    rows: set[int] | None = None
    for name, values in where.items():
        column = one_column(name, table.columns, "where")
        present = (
            column.rows_by_cell if rows is None else {column.cells[r]: [] for r in sorted(rows)}
        )
        fitting: set[Cell] = set()
        for wanted in [values] if isinstance(values, str) else values:
            cells = [wanted] if wanted in present else [c for c in present if _equal(c, wanted)]
            if not cells:
                hint = suggestion(wanted, map(as_text, list(present)[:1000]))
                raise InputError(f"`where`: no row has '{wanted}' under '{name}'; {hint}")
            fitting.update(cells)
        if rows is None:
            rows = {row for cell in fitting for row in present[cell]}
        else:
            rows = {row for row in rows if column.cells[row] in fitting}
    return np.arange(len(table.lines)) if rows is None else np.array(sorted(rows), dtype=np.intp)


def _equal(cell: Cell, wanted: str) -> bool:
    if isinstance(cell, str):
        return plain(cell) == plain(wanted.strip())
    try:
        # Coordinates are often stored in single precision; whole numbers are identifiers.
        return math.isclose(cell, float(wanted), rel_tol=0 if cell.is_integer() else 2e-7)
    except ValueError:
        return False
