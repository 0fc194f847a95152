"""The one reader: from a file's tables and a series' keys to intervals in base units."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

import numpy as np

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.errors import InputError, refuse
from hubtariff.data.schema.fields import format_duration
from hubtariff.data.schema.series import SeriesSpec
from hubtariff.data.series.catalogue import Catalogue
from hubtariff.data.series.cell_units import without_cell_units
from hubtariff.data.series.columns import rows_where
from hubtariff.data.series.counters import energy_between, stamp_by_a_counter
from hubtariff.data.series.numbers import missing_codes, read_numbers
from hubtariff.data.series.reading import Reading, to_instants
from hubtariff.data.series.stated_units import (
    StatedUnit,
    settle_unit,
    shown_by_a_total,
    split_name,
    stated_unit,
)
from hubtariff.data.series.table import Column, NoDataError, Table
from hubtariff.data.series.times.axis import Axis, find_axis
from hubtariff.data.series.times.dates import HOUR
from hubtariff.data.series.times.intervals import Intervals, Rows, find_intervals
from hubtariff.data.series.times.steps import runs
from hubtariff.data.series.units import Unit


class Reader:
    """Reads any number of series from the tables of one file."""

    def __init__(self, tables: list[Table]) -> None:
        self.catalogue = Catalogue(tables)
        self._axes: dict[tuple[Table, str | None, str | None], Axis] = {}

    def read(self, spec: SeriesSpec, fallback_zone: str | None) -> Reading:
        """`fallback_zone` is for stamps whose zone neither the file nor the keys give."""
        table, column = self.catalogue.choose(spec)
        rows = rows_where(table, spec.where)
        alone = self.catalogue.is_alone(table, column)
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
                others = self.catalogue.value_columns[table]
                chosen, stamp = stamp_by_a_counter(chosen, others, spec.decimal)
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

    def _axis(self, table: Table, spec: SeriesSpec) -> Axis:
        key = (table, spec.time_column, spec.date_order)
        if key not in self._axes:
            self._axes[key] = find_axis(table, spec.time_column, spec.date_order)
        return self._axes[key]


@contextmanager
def _noted(faults: list[str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        faults += str(error).splitlines()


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
