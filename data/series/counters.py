"""Meter readings: a count of energy at each instant, whose rise is the energy of an interval."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.errors import InputError
from hubtariff.data.common.limits import check_table_size
from hubtariff.data.schema.series import DecimalMark, Stamp
from hubtariff.data.series.numbers import parse_numbers
from hubtariff.data.series.reading import to_instants
from hubtariff.data.series.table import Column
from hubtariff.data.series.times.intervals import Intervals, Rows
from hubtariff.data.series.units import Unit

_STEPS = (3600, 1800, 900, 600, 300, 60)
_JITTER = 0.05
"""The share of a step by which a reading may miss it."""
_LONG = 2 * 3600
_FEW_COLUMNS, _ROWS_COMPARED = 12, 300
_REACH = 1000
"""The most readings in one spike or dip."""
_LEAP_KW = 500
"""Below it, a rise of any proportion may be real, as where a charger leaves its standby."""


def is_a_count(values: Array) -> bool:
    """It rises from a high level, or for long, and hardly ever falls."""
    rises = np.diff(values[~np.isnan(values)])
    up, down = np.sum(rises > 0), np.sum(rises < 0)
    if up < 6 or down > 0.2 * up:
        return False
    rises_for_long = len(rises) > 48 and up > 0.3 * len(rises) and down <= up / 100
    return bool(rises_for_long) or stands_high(values)


def stands_high(values: Array) -> bool:
    rises = np.diff(values[~np.isnan(values)])
    return bool((rises > 0).any() and np.nanmedian(values) > 200 * np.median(rises[rises > 0]))


def stamp_by_a_counter(
    rows: Rows, columns: list[Column], decimal: DecimalMark | None
) -> tuple[Rows, Stamp | None]:
    """Whether each value is the rise of a count beside it up to its row, or from its row on."""
    axis = rows.axis
    if axis.stamps.ends or axis.is_start or axis.is_end or not 1 < len(columns) <= _FEW_COLUMNS:
        return rows, None
    first = np.argsort(rows.times.wall, kind="stable")[:_ROWS_COMPARED]
    values = rows.values[first]
    for column in columns:
        try:
            counts = parse_numbers(rows.table, column, rows.rows[first], decimal)[0]
        except InputError:
            continue
        # A running total begins with the first value, and includes its row wherever that lies.
        if np.isinf(counts).any() or counts[0] == values[0]:
            continue
        ends, starts = (_in_proportion(np.diff(counts), x) for x in (values[1:], values[:-1]))
        if starts and not ends:
            return rows, "start"
        if ends and not starts:
            rows.notes.append("the stamps end their intervals, as the meter's count shows")
            # A first row with no value holds only the opening count.
            return rows.without(first[0]) if np.isnan(values[0]) else rows, "end"
    return rows, None


def _in_proportion(rises: Array, values: Array) -> bool:
    """At any factor, since one of them may be in Wh, or a power."""
    used = (values > 0) & ~np.isnan(rises)
    ratios = rises[used] / values[used]
    if len(ratios) < 6 or np.median(ratios) <= 0:
        return False
    return bool(np.mean(abs(ratios / np.median(ratios) - 1) < 0.02) > 0.8)


def energy_between(found: Intervals, instants: Array, unit: Unit) -> Intervals:
    """`found` holds the counts. The result has no value where a count does not tell the energy."""
    known = ~np.isnan(found.values)
    if known.sum() < 2:
        raise InputError("has only one reading, and a counter needs two")
    times, rises, notes = _rises(instants[known], found.values[known], float(unit.factor))
    if np.isnan(rises).all():
        raise InputError("has no two readings in a row that tell the energy between them")
    times, edges = _on_steps(times)
    energy, doubt = (
        np.diff(np.interp(edges, times, np.r_[0, part.cumsum()]))
        for part in (np.nan_to_num(rises), np.isnan(rises))
    )
    return replace(
        found,
        starts=edges[:-1],
        ends=edges[1:],
        # The rounding takes off what the subtraction of two large counts leaves behind.
        values=np.where(doubt > 0, np.nan, energy.round(9)),
        stamp="instant of each reading",
        is_assumed=False,
        notes=found.notes + notes,
    )


def _rises(times: Array, counts: Array, kwh: float) -> tuple[Array, Array, list[str]]:
    """The times of the sound readings, the energy between them, and notes."""
    rises, seconds = np.diff(counts), np.diff(times)
    if np.sum(rises < 0) > max(0.3 * np.sum(rises > 0), 2):
        raise InputError(
            "falls too often for a meter's count; remove `counter`, or choose a meter with `where`"
        )
    usual = float(np.quantile(rises[rises > 0], 0.9, method="lower")) if rises.max() > 0 else 0
    sound = _sound(counts, usual)
    is_long = (seconds > max(_LONG, 2 * np.median(seconds))) & (rises > 0)
    events = {
        "a reading is out of line with those around it, and left out": times[~sound],
        "no reading for over 2 h, so the energy is spread evenly": times[:-1][is_long],
    }
    times, counts = times[sound], counts[sound]
    rises, seconds = np.diff(counts), np.diff(times)
    # A reset right at a reading hides the energy since the last, unless the meter was at rest.
    at_rest = np.r_[False, rises[:-1] == 0] | (seconds > 2 * np.median(seconds))
    restarts = (rises < 0) & ((counts[1:] > 0) | at_rest) & (counts[1:] <= 2 * usual)
    leaps = rises > 1000 * usual * np.maximum(seconds / np.median(seconds), 1)
    leaps &= rises * kwh > _LEAP_KW * seconds / 3600
    unknown = ((rises < 0) & ~restarts) | leaps
    events["the count starts again from zero"] = times[1:][restarts]
    events["the count is reset or leaps, so the energy just before is unknown"] = times[1:][unknown]
    notes = [
        f"{to_instants(at)[0]:%Y-%m-%d %H:%M} UTC"
        f"{f' and {len(at) - 1} more times' * (len(at) > 1)}: {text}"
        for text, at in events.items()
        if len(at)
    ]
    return times, np.where(restarts, counts[1:], np.where(unknown, np.nan, rises)), notes


def _sound(counts: Array, usual: float) -> NDArray[np.bool_]:
    """Which readings are no spike and no dip. After a reset, the count does not come back."""
    sound = np.ones(len(counts), dtype=bool)
    for at in np.flatnonzero(np.diff(counts) < 0) + 1:
        before, depth = counts[at - 1], counts[at - 1] - counts[at]
        if not sound[at - 1]:
            continue
        first = at - int(np.argmax(counts[max(at - _REACH, 0) : at][::-1] <= counts[at]))
        leapt_up = first < at and sound[first - 1] and counts[first] - counts[first - 1] >= depth
        if leapt_up and counts[at] > 2 * usual:
            sound[first:at] = False
        elif (back := at + int(np.argmax(counts[at : at + _REACH] >= before))) > at:
            leaps_back = counts[back] - counts[back - 1] > depth / 2 and depth > 3 * usual
            if leaps_back or depth < min(3 * usual, before / 10):
                sound[at:back] = False
    return sound


def _on_steps(times: Array) -> tuple[Array, Array]:
    """The readings' times without their jitter, and the edges of regular steps between them."""
    shortest = np.quantile(np.diff(times), 0.1)
    steps = [step for step in _STEPS if step <= (1 + 2 * _JITTER) * shortest] or [_STEPS[-1]]
    if shortest > 2 * _STEPS[0] or times[-1] - times[0] < 2 * steps[0]:
        return times, times
    for step in steps:
        nearest = np.round(times / step) * step
        is_near = abs(times - nearest) <= _JITTER * step
        if is_near.mean() > 0.9:
            times = np.where(is_near, nearest, times)
            break
    else:
        step = steps[0]
    first, last = np.ceil(times[0] / step), np.floor(times[-1] / step)
    check_table_size(int(last - first), 0)
    return times, np.arange(first, last + 1) * step
