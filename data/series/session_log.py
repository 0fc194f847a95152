"""A charge-point export, read once for all the cars that it holds."""

import re
from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np
from numpy.typing import NDArray

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.errors import InputError, refuse
from hubtariff.data.schema.devices.ev import SessionFile
from hubtariff.data.series.cell_units import without_cell_units
from hubtariff.data.series.layout.records import on_sheet
from hubtariff.data.series.numbers import is_missing, parse_numbers
from hubtariff.data.series.session_columns import SessionColumns, find_columns
from hubtariff.data.series.stated_units import StatedUnit, settle_unit, stated_unit
from hubtariff.data.series.table import Column, Table, as_text
from hubtariff.data.series.times.axis import order_in
from hubtariff.data.series.times.clock import earliest_and_latest
from hubtariff.data.series.times.dates import DAY, HOUR
from hubtariff.data.series.times.stamps import Times, bare_date, read_moments
from hubtariff.data.series.units import parse_unit
from hubtariff.data.series.zones import StatedZone, zone, zone_in

_LARGEST_MEDIAN_KWH = 1000
"""Above any lorry's battery, and below what a usual session has in Wh."""


@dataclass(frozen=True, eq=False)
class SessionLog:
    """One entry for each row. NaN marks what is missing or cannot be read."""

    table: Table
    arrive: Array
    """UTC seconds on (2, row): the earliest and the latest instant that the cell can mean."""
    depart: Array
    energy_kwh: Array
    """Infinite where the cell is no number."""
    written: tuple[list[str], list[str], list[str]]
    """The three as the file has them, with empty text for a missing value."""
    notes: list[str]


def read_log(tables: list[Table], spec: SessionFile, local_zone: str) -> SessionLog:
    table, columns = _choose(on_sheet(tables, spec.sheet), spec)
    notes: list[str] = []
    faults = []
    written = _texts(columns.arrive), _texts(columns.depart), _texts([columns.energy])
    try:
        arrive, depart = _instants(table, columns, written[0] + written[1], spec, local_zone, notes)
    except InputError as error:
        faults.append(str(error))
    try:
        energy = _energy_kwh(table, columns.energy, spec, notes)
    except InputError as error:
        faults.append(str(error))
    refuse(faults)
    return SessionLog(table, arrive, depart, energy, written, notes)


def _choose(tables: list[Table], spec: SessionFile) -> tuple[Table, SessionColumns]:
    found, faults = [], {}
    for table in tables:
        try:
            found.append((table, find_columns(table, spec)))
        except InputError as error:
            faults[table] = error
    if len(found) > 1:
        names = ", ".join(table.name for table, _ in found)
        raise InputError(f"has sessions in several places; choose with `sheet`: {names}")
    if not found:
        raise faults[max(faults, key=lambda table: len(table.lines))]
    return found[0]


def _texts(group: list[Column]) -> list[str]:
    """The group's cells as one text for each row."""
    parts = [list(map(as_text, column.cells)) for column in group]
    has_clock = len(group) > 1 and any(":" in text for text in parts[1])
    if has_clock:
        parts[0] = list(map(bare_date, parts[0]))
    return [
        "" if any(map(is_missing, row[: 1 + has_clock])) else " ".join(row).strip()
        for row in zip(*parts, strict=True)
    ]


def _instants(
    table: Table,
    columns: SessionColumns,
    texts: list[str],
    spec: SessionFile,
    local_zone: str,
    notes: list[str],
) -> tuple[Array, Array]:
    """Both columns are read as one, so that either can settle the order of day and month."""
    header = " ".join(f"{c.name} {c.unit}" for c in (*columns.arrive, *columns.depart))
    stamps = read_moments(texts, spec.date_order or order_in(header) or table.date_order)
    notes += filter(None, [stamps.note])
    rows = len(table.lines)
    arrive, depart = stamps.times.take(slice(rows)), stamps.times.take(slice(rows, None))
    if columns.arrive[0] is columns.depart[0]:  # one date for both, as in 18:00 to 07:00
        depart = replace(depart, wall=depart.wall + DAY * (depart.wall < arrive.wall))
    placed = []
    for times, group in ((arrive, columns.arrive), (depart, columns.depart)):
        stated = zone_in(" ".join(c.name for c in group), is_name=True) or stamps.zone
        stated = stated or zone_in(header, is_name=True) or table.zone
        placed.append(_in_utc(times, _clock(times, stated, spec.timezone, local_zone)))
    return placed[0], placed[1]


def _clock(times: Times, stated: StatedZone | None, given: str | None, local: str) -> tzinfo:
    if given or not stated or not np.isnan(times.offset[~np.isnan(times.wall)]).any():
        return zone(given or local)
    if not stated.meanings:
        raise InputError(f"'{stated.label}' does not name one time zone; set `timezone`")
    return stated.meanings[0]


def _in_utc(times: Times, clock: tzinfo) -> Array:
    known: NDArray[np.bool_] = ~np.isnan(times.wall)
    times, utc = times.take(known), np.full((2, len(known)), np.nan)
    placed = np.array(earliest_and_latest(times, clock))
    # A time that spring skips comes from a clock that had not been put forward yet.
    earlier = np.array(earliest_and_latest(replace(times, wall=times.wall - HOUR), clock))
    utc[:, known] = np.where(np.isnan(placed), earlier + HOUR, placed)
    return utc


def _energy_kwh(table: Table, column: Column, spec: SessionFile, notes: list[str]) -> Array:
    rows, bare = np.arange(len(table.lines)), without_cell_units(column)
    stated = stated_unit(table, column, rows, alone=True, in_cells=bare.mark)
    if re.fullmatch(r"(?i)kwh", stated.unclear):  # as in kWhDelivered
        stated = StatedUnit(parse_unit("kWh"))
    unit = settle_unit(spec.unit, stated)
    if unit and not (unit.kind == "power" and unit.per_interval):
        raise InputError(f"'{column.name}' is in {unit.text}, and a session needs an energy")
    values = parse_numbers(table, bare.column, rows, spec.decimal)[0] * bare.factors
    if np.isnan(values).all():
        raise InputError(f"'{column.name}' has no values")
    if unit:
        return unit.to_base(values, np.ones(len(rows)))
    charged = values[np.isfinite(values) & (values > 0)]
    if charged.size and (median := np.median(charged)) > _LARGEST_MEDIAN_KWH:
        raise InputError(
            f"'{column.name}' has a median of {median:g}, which is not plausible in kWh; "
            "set `unit`, as in `unit: Wh`"
        )
    notes.append(f"'{column.name}' has no unit, and is taken to be in kWh")
    return values
