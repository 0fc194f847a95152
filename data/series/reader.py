"""The one reader: from a file's tables and a series' keys to intervals in base units."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.errors import InputError, refuse, suggestion
from hubtariff.data.schema.fields import format_duration
from hubtariff.data.schema.series import SeriesSpec, Stamp
from hubtariff.data.series.cell_units import without_cell_units
from hubtariff.data.series.columns import listed, matching, one_column, rows_where
from hubtariff.data.series.counters import energy_between, stamp_shown
from hubtariff.data.series.dates import HOUR
from hubtariff.data.series.intervals import Intervals, Rows, find_intervals
from hubtariff.data.series.numbers import holds_numbers, missing_codes, parse_numbers, read_numbers
from hubtariff.data.series.reading import Reading, to_instants
from hubtariff.data.series.stated_units import (
    StatedUnit,
    settle_unit,
    shown_by_a_total,
    split_name,
    stated_unit,
)
from hubtariff.data.series.steps import runs
from hubtariff.data.series.table import Column, NoDataError, Table, as_text, plain
from hubtariff.data.series.time_axis import Axis, find_axis, time_columns
from hubtariff.data.series.units import Unit

_FEW_COLUMNS, _ROWS_COMPARED = 12, 300


@dataclass(eq=False)
class Reader:
    """Reads any number of series from the tables of one file."""

    tables: list[Table]

    def __post_init__(self) -> None:
        self._axes: dict[tuple[Table, str | None, str | None], Axis] = {}
        self.value_columns = {table: _value_columns(table) for table in self.tables}
        self._called: dict[str, list[tuple[Table, Column]]] = defaultdict(list)
        for table in self.tables:
            for column in table.columns:
                self._called[column.name].append((table, column))

    def read(self, spec: SeriesSpec, fallback_zone: str | None) -> Reading:
        """`fallback_zone` is for stamps whose zone neither the file nor the keys give."""
        table, column = self._choose(spec)
        rows = rows_where(table, spec.where)
        # A meter's number, the same in each row, is no rival for a unit that the file states.
        rivals = (other for other in self.value_columns[table] if other is not column)
        alone = all(map(_is_identifier, rivals))
        bare = without_cell_units(column)
        faults: list[str] = []
        values, unit, stated = np.zeros(len(rows)), None, StatedUnit()
        # Numbers, unit and times are each tried, so that one run names all their faults.
        with _noted(faults):
            values = read_numbers(table, bare.column, rows, spec.decimal) * bare.factors[rows]
        with _noted(faults):
            stated = stated_unit(table, column, rows, alone=alone, in_cells=bare.mark)
            stated = shown_by_a_total(stated, table, column, values)
            unit = settle_unit(spec.unit, stated)
            if spec.counter and not (unit and unit.per_interval):
                raise InputError("`counter` needs a unit of energy, as in `unit: kWh`")
        notes = _without_codes(values, unit)
        with _noted(faults):
            chosen = Rows(table, column, self._axis(table, spec), rows, values, bool(spec.counter))
            stamp = spec.stamp or column.stamp
            if not stamp and not spec.counter and (not unit or unit.kind == "power"):
                chosen, stamp = self._by_a_counter(chosen, spec)
            found = find_intervals(chosen, spec.timezone, fallback_zone, stamp)
        if np.isnan(values).all():
            raise NoDataError("\n".join([*faults, f"'{column.name}' has no values"]))
        refuse(faults)
        if spec.counter and unit:
            instants = found.starts if spec.stamp == "start" else found.ends
            found = energy_between(found, instants, unit)
        notes += [*_name_notes(spec.column, column), *found.notes, *_time_notes(chosen.axis, found)]
        return Reading(
            to_instants(found.starts),
            to_instants(found.ends),
            _in_base_units(found, unit, stated.unit),
            unit,
            unit_is_stated=stated.unit is not None,
            currencies=unit.currencies if unit else stated.currencies,
            typical_offset=found.standard_offset if _is_typical(spec, table) else None,
            notes=tuple(notes),
            assumes_starts=found.is_assumed,
            facts={
                "Format": table.title,
                "Column": column.name,
                "Times": f"{chosen.axis.name} ({found.stamp}{', assumed' * found.is_assumed})",
                "Time zone": found.zone,
            },
        )

    def _by_a_counter(self, chosen: Rows, spec: SeriesSpec) -> tuple[Rows, Stamp | None]:
        """A meter's count beside the values shows which end of its interval a stamp is."""
        table, axis, columns = chosen.table, chosen.axis, self.value_columns[chosen.table]
        if axis.stamps.ends or axis.is_start or axis.is_end or not 1 < len(columns) <= _FEW_COLUMNS:
            return chosen, None
        first = np.argsort(chosen.times.wall, kind="stable")[:_ROWS_COMPARED]
        others = []
        for other in columns:
            with suppress(InputError):
                others.append(parse_numbers(table, other, chosen.rows[first], spec.decimal)[0])
        stamp = stamp_shown(chosen.values[first], others)
        if stamp == "end":
            chosen.notes.append("the stamps end their intervals, as the meter's count shows")
            if np.isnan(chosen.values[first[0]]):  # this row holds only the opening count
                chosen = chosen.without(first[0])
        return chosen, stamp

    def _axis(self, table: Table, spec: SeriesSpec) -> Axis:
        key = (table, spec.time_column, spec.date_order)
        if key not in self._axes:
            self._axes[key] = find_axis(table, spec.time_column, spec.date_order)
        return self._axes[key]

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

    def _choose(self, spec: SeriesSpec) -> tuple[Table, Column]:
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


@contextmanager
def _noted(faults: list[str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        faults += str(error).splitlines()


def _in_several_places(column: str, sheets: list[str]) -> InputError:
    return InputError(f"'{column}' is in several places; choose with `sheet`: {', '.join(sheets)}")


def _value_columns(table: Table) -> list[Column]:
    times = time_columns(table)
    return [c for c in table.columns if c not in times and not c.is_label and holds_numbers(c)]


def _is_identifier(column: Column) -> bool:
    cells = {as_text(cell) for cell in column.sample()}
    return len(cells) == 1 and len(re.findall(r"\d", cells.pop().partition(".")[0])) > 6


def _is_typical(spec: SeriesSpec, table: Table) -> bool:
    return table.typical_year if spec.typical_year is None else spec.typical_year


def _in_base_units(found: Intervals, unit: Unit | None, said: Unit | None) -> Array:
    if unit is None:
        return found.values
    hours = (found.ends - found.starts) / HOUR
    if said and said.per_interval != unit.per_interval and (hours != 1).any():
        raise InputError(f"`unit`: {unit.text} contradicts the file, which states {said.text}")
    return unit.to_base(found.values, hours)


def _without_codes(values: Array, unit: Unit | None) -> list[str]:
    notes = []
    for code in missing_codes(values, may_spike=not unit or unit.kind == "price"):
        notes.append(f"{code:g} is taken to mean no value, in {(values == code).sum()} rows")
        values[values == code] = np.nan
    return notes


def _name_notes(wanted: str | None, column: Column) -> list[str]:
    """Say so where only the beginning of a name was given."""
    stem = split_name(column.name)[0]
    in_full = [column.name, stem, *column.labels]
    if wanted is None or any(len(wanted) >= len(name) > 0 for name in in_full):
        return []
    return [f"'{wanted}' is taken to be the column '{column.name}'"]


def _time_notes(axis: Axis, found: Intervals) -> list[str]:
    notes = [axis.stamps.note] if axis.stamps.note else []
    lengths = found.ends - found.starts
    if lengths.min() < 23 * HOUR:
        changes = runs(lengths)
        for first, _, length in changes[1:4]:
            when = to_instants(found.starts[first : first + 1])[0]
            step = format_duration(timedelta(seconds=length))
            notes.append(f"the step is {step} from {when:%Y-%m-%d %H:%M} UTC")
        if len(changes) > 4:
            notes.append(f"the step changes {len(changes) - 4} more times")
    return notes
