"""How long each row lasts, where a file gives only one stamp for it.

A longer distance between two rows is either a gap or a coarser step. It is a step if it repeats
so often that missing rows are no longer a likely cause.
"""

import numpy as np
from numpy.typing import NDArray

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.errors import InputError
from hubtariff.data.series.times.dates import DAY, HOUR

_SURE_RUN = 6
_MONTH, _YEAR = 30 * DAY, 365 * DAY


def runs(values: Array) -> list[tuple[int, int, float]]:
    """The position, length and value of each run of equal values."""
    firsts = np.flatnonzero(np.r_[True, values[1:] != values[:-1]])
    counts = np.diff(firsts, append=len(values))
    return list(zip(firsts.tolist(), counts.tolist(), values[firsts].tolist(), strict=True))


def row_lengths(utc: Array, wall: Array, sign: int) -> Array:
    """Seconds for each row, from rising stamps: starts if `sign` is 1, and ends if it is -1."""
    if len(utc) < 2:
        raise InputError("has only one time, which does not tell how long its value holds")
    utc, wall = utc[::sign], wall[::sign]
    distances = sign * np.diff(utc)
    nominal = _nominal(distances, sign * np.diff(wall))
    steps = _steps(nominal, wall)
    if np.mean(nominal % steps != 0) > 0.2 and steps.min() < _MONTH:
        raise InputError(
            "the times follow no regular step; the file needs a column of end times "
            "or, for a meter's readings, `counter: true`"
        )
    closed = np.append(nominal <= steps, False)
    lengths = np.where(closed, np.append(distances, 0), np.append(steps, steps[-1]))
    for size, months in ((_MONTH, 1), (_YEAR, 12)):
        rows = ~closed & (lengths == size)
        # The nearest first of a month, which on another clock falls on the evening before.
        month = (wall[rows] + 15 * DAY).astype("datetime64[s]").astype("datetime64[M]")
        first, other = (x.astype("datetime64[s]") for x in (month, month + sign * months))
        lengths[rows] = abs(other - first).astype(float)
    return lengths[::sign]


def _nominal(distances: Array, on_the_clock: Array) -> Array:
    """The distances without what the calendar does to them."""
    usual = np.median(distances)
    if usual >= DAY - HOUR:
        days = np.where(distances >= DAY - HOUR, np.round(distances / DAY) * DAY, distances)
        if distances.min() >= 28 * DAY - HOUR:
            days[days <= 31 * DAY] = _MONTH
            days[days == _YEAR + DAY] = _YEAR
        return days
    return np.where((on_the_clock == usual) & (usual > HOUR), usual, distances)


def _steps(distances: Array, wall: Array) -> Array:
    """The step that is in force at each distance."""
    found = runs(distances)
    step = next((size for _, count, size in found if count >= _SURE_RUN), distances.min())
    steps = np.empty_like(distances)
    for number, (first, count, size) in enumerate(found):
        if size < step and count > 1:
            step = size
        elif size < step and step % size == 0:
            step = min(size, found[min(number + 1, len(found) - 1)][2])
        elif size > step:
            at_edge = number in (0, len(found) - 1)
            absent = count * (size / step - 1)
            on_grid = HOUR % size == 0 and wall[first] % size == 0
            likely = (count > 1 and absent >= _SURE_RUN) or (count > 2 and at_edge)
            step = size if count >= _SURE_RUN or (on_grid and likely) else step
        steps[first : first + count] = step
    return steps


def without_padding(utc: Array, values: Array) -> NDArray[np.bool_]:
    """Which rows count. Beside a finer column, a coarser one has empty cells that are no gaps."""
    keep = np.ones(len(utc), dtype=bool)
    filled = np.flatnonzero(~np.isnan(values))
    if len(filled) <= 2 * _SURE_RUN:
        return keep
    for first, count, size in runs(np.diff(utc[filled])):
        rows = filled[first : first + count + 1]
        if count >= 2 * _SURE_RUN and size <= HOUR and np.diff(rows).min() > 1:
            # Also the empty cells before the file's first value and after its last.
            start = 0 if first == 0 else rows[0]
            stop = len(utc) if rows[-1] == filled[-1] else rows[-1]
            keep[start:stop] = ~np.isnan(values[start:stop])
    return keep
