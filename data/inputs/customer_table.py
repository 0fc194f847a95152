"""The table with one row for each customer, as the values of a template's parameters."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from hashlib import sha256
from math import isfinite, isnan
from typing import Any, NamedTuple

import numpy as np

from hubtariff.data.common import limits
from hubtariff.data.common.errors import InputError, about, refuse, suggestion
from hubtariff.data.common.text import read_bytes
from hubtariff.data.schema.customers import CustomersSpec
from hubtariff.data.series.columns import listed, one_column, rows_where
from hubtariff.data.series.formats import parse_records
from hubtariff.data.series.layout.records import on_sheet
from hubtariff.data.series.numbers import parse_numbers
from hubtariff.data.series.table import Column, Table, as_text, plain

_NAME_COLUMNS = ("name", "hub", "customer", "id")
_TRUTH = {
    **dict.fromkeys(("true", "yes", "y", "x", "ja", "wahr", "oui", "vrai", "waar", "si"), True),
    **dict.fromkeys(("false", "no", "n", "nein", "nee", "nei", "nej", "falsch", "non"), False),
    **dict.fromkeys(("faux", "onwaar"), False),
}


class Value(NamedTuple):
    """A parameter for a key that takes text, and for any other. None stands for no value."""

    text: str | None
    typed: Any


@dataclass(frozen=True)
class CustomerTable:
    line_word: str
    rows: dict[int, dict[str, Value]]
    """By line, each parameter that has a column."""
    headers: dict[str, str]
    """The name of each such column."""
    unused: list[str]
    digest: str


def read_customers(spec: CustomersSpec, parameters: Collection[str]) -> CustomerTable:
    """`name`, `template` and `group` are looked for besides the parameters."""
    content = read_bytes(spec.file, limits.SERIES_FILE_BYTES)
    with about(spec.file):
        table = _one_table(on_sheet(parse_records(content), spec.sheet), spec)
        rows = rows_where(table, spec.where)
        if len(rows) > limits.HUBS:
            raise InputError(f"has {len(rows):,} customers, and the limit is {limits.HUBS:,}")
        columns = _columns(table, spec, {*parameters, "name", "template", "group"})
        values = {key: _values(table, column, spec) for key, column in columns.items()}
    used = [*columns.values(), *(one_column(name, table.columns, "where") for name in spec.where)]
    return CustomerTable(
        table.line_word,
        {table.lines[row]: {key: x[row] for key, x in values.items()} for row in rows.tolist()},
        {key: column.name for key, column in columns.items()},
        [column.name for column in table.columns if column not in used],
        sha256(content).hexdigest(),
    )


def _one_table(tables: list[Table], spec: CustomersSpec) -> Table:
    names = [spec.columns["name"]] if "name" in spec.columns else _NAME_COLUMNS
    fitting = [x for x in tables if any(_called(name, x) for name in names)] or tables[:1]
    if len(fitting) > 1:
        sheets = ", ".join(table.name for table in fitting)
        raise InputError(f"has customers in several places; choose with `sheet`: {sheets}")
    return fitting[0]


def _called(name: str, table: Table) -> list[Column]:
    """Stricter than for a series: `pv_kw` must never be taken for the beginning of `pv_kwh`."""

    def letters(text: str) -> str:
        return re.sub(r"[\W_]", "", plain(text))

    return [column for column in table.columns if column.name == name] or [
        column
        for column in table.columns
        if letters(name) in (letters(column.name), letters(column.name + column.unit))
    ]


def _columns(table: Table, spec: CustomersSpec, parameters: set[str]) -> Mapping[str, Column]:
    faults = [
        f"`columns`: no template has the parameter '{key}'; {suggestion(key, sorted(parameters))}"
        for key in spec.columns.keys() - parameters
    ]
    columns = {}
    for key in sorted(parameters):
        usual = _NAME_COLUMNS if key == "name" else [key]
        names = [spec.columns[key]] if key in spec.columns else usual
        found = next(filter(None, (_called(name, table) for name in names)), [])
        if len(found) == 1:
            columns[key] = found[0]
        elif found:
            faults.append(f"'{key}' fits several columns: {listed(found)}")
        elif key in spec.columns:
            hint = suggestion(names[0], (column.name for column in table.columns))
            faults.append(f"`columns`: there is no column '{names[0]}'; {hint}")
        elif key == "name":
            faults.append(
                "no column is known to hold the customers' names; choose one with "
                f"`columns: {{name: COLUMN}}`: {listed(table.columns)}"
            )
    refuse(faults)
    return columns


def _values(table: Table, column: Column, spec: CustomersSpec) -> list[Value]:
    numbers = parse_numbers(table, column, np.arange(len(table.lines)), spec.decimal)[0]
    texts = map(as_text, column.cells)
    return [Value(x or None, _typed(x, y)) for x, y in zip(texts, numbers.tolist(), strict=True)]


def _typed(text: str, number: float) -> Any:
    if isfinite(number):
        return int(number) if number.is_integer() else number
    is_empty = isnan(number) and not text.startswith("#")  # #REF! must not become a default
    return None if is_empty else _TRUTH.get(text.casefold(), text)
