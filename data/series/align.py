"""Bringing a reading onto the scenario's steps."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hubtariff.data.common.arrays import Array
from hubtariff.data.series.reading import Reading


@dataclass(frozen=True)
class Gap:
    start: pd.Timestamp
    end: pd.Timestamp
    filled: bool


def align(reading: Reading, edges: pd.DatetimeIndex, max_gap: timedelta) -> tuple[Array, list[Gap]]:
    """The time mean over each step, and the gaps that the steps touch.

    A gap of up to `max_gap` between two values is interpolated. Any other makes its steps NaN.
    Each mean uses only the rows of its own step, so that a change elsewhere in the file leaves
    it the same to the last bit, and with it the day's cache key.
    """
    known = ~np.isnan(reading.values)
    starts, ends = _ticks(reading.starts)[known], _ticks(reading.ends)[known]
    values, ticks = reading.values[known], _ticks(edges)
    cuts = np.concatenate([ticks, starts, ends])
    cuts = np.unique(cuts[(ticks[0] <= cuts) & (cuts <= ticks[-1])])
    # Sentinels: before the first value and after the last, there is a gap that never ends.
    never = np.iinfo(np.int64).max
    starts, ends = np.r_[-never, starts, never], np.r_[-never, ends, never]
    values = np.r_[np.nan, values, np.nan]
    row = np.searchsorted(starts, cuts[:-1], side="right") - 1
    pieces, in_gap = values[row], cuts[:-1] >= ends[row]
    gaps = []
    for before in np.unique(row[in_gap]):
        inside = np.flatnonzero(in_gap & (row == before))
        start, end = int(ends[before]), int(starts[before + 1])
        filled = end - start <= pd.Timedelta(max_gap).value
        pieces[inside] = np.nan
        if filled:
            pair = slice(before, before + 2)
            middles = (starts[pair] - start + ends[pair] - start) / 2
            at = (cuts[inside] - start + cuts[inside + 1] - start) / 2
            pieces[inside] = np.interp(at, middles, values[pair])
        span = np.clip([start, end], ticks[0], ticks[-1])
        first, last = pd.to_datetime(span, utc=True).tz_convert(edges.tz)
        gaps.append(Gap(first, last, filled))
    shares = np.diff(cuts) / (ticks[1] - ticks[0])
    return np.add.reduceat(pieces * shares, np.searchsorted(cuts, ticks[:-1])), gaps


def repeat_last_day(values: Array, steps_per_day: int) -> Array:
    """From the first NaN on, repeat the 24 hours before it."""
    missing = np.flatnonzero(np.isnan(values))
    if not missing.size:
        return values
    known = values[: missing[0]]
    return np.concatenate([known, np.resize(known[-steps_per_day:], len(values) - len(known))])


def _ticks(instants: pd.DatetimeIndex) -> NDArray[np.int64]:
    return instants.tz_convert(None).as_unit("ns").to_numpy().view(np.int64)
