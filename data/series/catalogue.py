"""The columns of values in a file's tables, and which of them a series' keys choose."""

import re
from collections import defaultdict

from hubtariff.data.common.errors import InputError, refuse, suggestion
from hubtariff.data.schema.series import SeriesSpec
from hubtariff.data.series.columns import listed, matching, one_column
from hubtariff.data.series.numbers import holds_numbers
from hubtariff.data.series.table import Column, Table, as_text, plain
from hubtariff.data.series.times.axis import time_columns


class Catalogue:
    def __init__(self, tables: list[Table]) -> None:
        self.tables = tables
        self.value_columns = {table: _value_columns(table) for table in self.tables}
        self._called: dict[str, list[tuple[Table, Column]]] = defaultdict(list)
        for table in self.tables:
            for column in table.columns:
                self._called[column.name].append((table, column))

    def is_alone(self, table: Table, column: Column) -> bool:
        """A meter's number, the same in each row, is no rival for a unit that the file states."""
        return all(_is_identifier(x) for x in self.value_columns[table] if x is not column)

    def choices(self, spec: SeriesSpec) -> dict[Column, Table]:
        """The columns of values that the keys leave to choose from."""
        tables = self.tables
        if spec.sheet is not None:
            tables = [table for table in tables if plain(table.name) == plain(spec.sheet)]
            if not tables:
                hint = suggestion(spec.sheet, filter(None, (table.name for table in self.tables)))
                raise InputError(
                    f"`sheet`: no sheet with a series is called '{spec.sheet}'; {hint}"
                )
        other = "; if the series is on another sheet, set `sheet`" * (len(tables) > 1)
        refuse(table.fault + other for table in tables if table.fault)
        return {
            column: table
            for table in tables
            for column in self.value_columns[table]
            if not any(matching(name, table.columns) == [column] for name in spec.where)
        }

    def choose(self, spec: SeriesSpec) -> tuple[Table, Column]:
        exact = self._called.get(spec.column or "", [])
        is_plain = spec.sheet is None and not spec.where and not any(x.fault for x in self.tables)
        if spec.column and is_plain and len(exact) == 1:  # spares a search through all meters
            return exact[0]
        choices = self.choices(spec)
        columns = list(choices)
        if spec.column is None:
            columns = [
                column for column in columns if any(c != "" for c in column.cells)
            ] or columns
            if not columns:
                raise InputError("has no column of numbers")
            if len({choices[c].name for c in columns}) > 1 == len({c.name for c in columns}):
                raise _in_several_places(columns[0].name, [choices[c].name for c in columns])
            if len(columns) > 1:
                raise InputError(
                    f"has several columns; choose one with `column`: {listed(columns)}"
                )
            return choices[columns[0]], columns[0]
        # A column of text that is named in full gets to show why it has no numbers.
        for table in self.tables if spec.sheet is None else set(choices.values()):
            for column in table.columns:
                if plain(column.name) == plain(spec.column) and column not in choices:
                    choices[column] = table
        found = matching(spec.column, list(choices))
        sheets = list(dict.fromkeys(choices[column].name for column in found))
        if len(sheets) > 1:
            raise _in_several_places(spec.column, sheets)
        column = one_column(spec.column, list(choices), "column")
        return choices[column], column


def _in_several_places(column: str, sheets: list[str]) -> InputError:
    return InputError(f"'{column}' is in several places; choose with `sheet`: {', '.join(sheets)}")


def _value_columns(table: Table) -> list[Column]:
    times = time_columns(table)
    return [c for c in table.columns if c not in times and not c.is_label and holds_numbers(c)]


def _is_identifier(column: Column) -> bool:
    cells = {as_text(cell) for cell in column.sample()}
    return len(cells) == 1 and len(re.findall(r"\d", cells.pop().partition(".")[0])) > 6
