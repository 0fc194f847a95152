"""pandapower's JSON as plain tables, under the column names of its version 3.

The file names a Python module and class for each value. None of them is ever imported.
"""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from hubtariff.data.common.errors import InputError
from hubtariff.data.grid.grid import described, tidy

_OLD_WORDS = (("tp_", "tap_"), ("_st_", "_step_"), ("_mid", "_neutral"), ("vsc", "vk"))
_KILO = re.compile(r"(?<!^pfe)_k(w|var|va|wh)$")


@dataclass(frozen=True)
class Row:
    """One element. A cell that is wrong raises an InputError that does not yet name the row."""

    table: str
    id: int
    cells: Mapping[str, Any]

    def __str__(self) -> str:
        return described(self.table, self.id, self.name)

    @property
    def name(self) -> str:
        return tidy(self.text("name"))

    def text(self, column: str) -> str:
        value = self.cells.get(column)
        return "" if value is None or value != value else str(value)

    def flag(self, column: str, default: bool = False) -> bool:
        word = self.text(column).lower()
        if word not in ("", "true", "false", "1", "0", "1.0", "0.0"):
            raise InputError(f"{column} must be true or false, not {self.cells[column]!r}")
        return word in ("true", "1", "1.0") if word else default

    def number(self, column: str, default: float | None = None) -> float:
        if not self.text(column):
            if default is None:
                raise InputError(f"{column} is missing")
            return default
        try:
            value = float(self.cells[column])
        except (TypeError, ValueError, OverflowError):
            value = math.nan
        if not abs(value) < 1e30:
            raise InputError(f"{column} must be a number, not {self.cells[column]!r:.40}")
        return value

    def positive(self, column: str, default: float | None = None) -> float:
        if (value := self.number(column, default)) <= 0:
            raise InputError(f"{column} must be above 0, not {value:g}")
        return value


@dataclass(frozen=True)
class Net:
    """A table is parsed when it is asked for, since SimBench's profiles are most of a file."""

    entries: Mapping[str, Any]

    @property
    def version(self) -> str:
        """Of the format. Empty if the file does not tell."""
        return str(self.value("format_version") or self.value("version") or "")

    def value(self, key: str) -> Any:
        value = self.entries.get(key)
        return value.get("_object") if isinstance(value, dict) else value

    def table_names(self) -> list[str]:
        return [name for name, entry in self.entries.items() if _is_table(entry)]

    def rows(self, table: str) -> list[Row]:
        if self.entries.get(table) is None:
            return []
        columns, index, data = split_table(table, self.entries[table])
        try:
            ids = [int(label) for label in index]
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"the table {table} needs whole numbers as its index") from None
        if len(set(ids)) < len(ids):
            twice = next(x for x in ids if ids.count(x) > 1)
            raise InputError(f"the table {table} has the index {twice} twice")
        rows = [dict(zip(columns, values, strict=True)) for values in data]
        if any(_KILO.search(column) for column in columns) and not any(
            column.endswith(("_mw", "_mva")) for column in columns
        ):
            rows = [_from_version_1(table, cells) for cells in rows]
        return [Row(table, at, cells) for at, cells in zip(ids, rows, strict=True)]


def _is_table(entry: Any) -> bool:
    return isinstance(entry, dict) and (
        str(entry.get("_class")).endswith("DataFrame") or "in_service" in entry
    )


def split_table(name: str, entry: Any) -> tuple[list[str], list[Any], list[list[Any]]]:
    """A table's columns, index and rows, from either of pandas' layouts `split` and `columns`."""
    try:
        table = entry.get("_object", entry)
        table = json.loads(table) if isinstance(table, str) else table
        if isinstance(table.get("data"), list):
            columns, index, data = table["columns"], table["index"], table["data"]
        else:
            columns = list(table)
            index = list(dict.fromkeys(label for cells in table.values() for label in cells))
            data = [[cells.get(label) for cells in table.values()] for label in index]
        if len(index) == len(data) and all(len(values) == len(columns) for values in data):
            return [str(column) for column in columns], index, data
    except (AttributeError, KeyError, TypeError, ValueError, RecursionError):
        pass
    raise InputError(f"the table {name} is damaged")


def _from_version_1(table: str, cells: Mapping[str, Any]) -> dict[str, Any]:
    """Version 1 had kW for MW, other words for taps, and generation below zero."""
    renamed = {}
    for column, value in cells.items():
        for old, new in _OLD_WORDS:
            column = column.replace(old, new)
        if _KILO.search(column) and isinstance(value, int | float):
            value /= -1000 if column == "p_kw" and table in ("sgen", "gen") else 1000
        renamed[_KILO.sub(r"_m\1", column)] = value
    return renamed
