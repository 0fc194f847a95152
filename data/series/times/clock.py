"""From clock readings to UTC, through the hour that spring skips and autumn repeats."""

from dataclasses import dataclass
from datetime import tzinfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hubtariff.data.common.arrays import Array
from hubtariff.data.series.times.dates import DAY
from hubtariff.data.series.times.stamps import Times


@dataclass(frozen=True, eq=False)
class Placed:
    utc: Array
    """Seconds since 1970, or NaN for a time that the clock skipped."""
    twice: NDArray[np.bool_]
    """Rows with a time that the clock showed twice."""
    unordered: NDArray[np.bool_]
    """Those of them that the order of the rows cannot tell apart."""

    @property
    def repeats(self) -> int:
        known = self.utc[~np.isnan(self.utc)]
        return len(known) - len(np.unique(known))

    @property
    def misfits(self) -> int:
        return self.repeats + int(np.isnan(self.utc).sum())


def earliest_and_latest(times: Times, zone: tzinfo) -> tuple[Array, Array]:
    """The two instants at which the clock showed each time. Mostly they are the same."""
    marked = times.wall - times.offset
    if not np.isnan(marked).any():
        return marked, marked
    index = pd.DatetimeIndex(times.wall.astype("datetime64[s]"))
    both = []
    for summer in (True, False):
        local = index.tz_localize(zone, ambiguous=np.full(len(index), summer), nonexistent="NaT")
        utc = (local.tz_convert(None).to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "s")
        both.append(np.where(np.isnan(marked), utc, marked))
    return np.minimum(*both), np.maximum(*both)


def place(times: Times, zone: tzinfo, *, closing: bool = False) -> Placed:
    """With `closing`, a time is read on the clock that ran until then: 03:00 ends summer time."""
    wall = times.wall - closing
    early, late = earliest_and_latest(Times(wall, times.offset), zone)
    twice, unordered = late > early, np.zeros(len(wall), dtype=bool)
    utc = early.copy()
    for day in np.unique(wall[twice] // DAY):
        of_day = np.flatnonzero(wall // DAY == day)
        rows = _in_time_order(of_day, wall, twice)
        if rows is None:
            rows = of_day[twice[of_day]]
            rows = rows[wall[rows].argsort()]
            unordered[rows] = True
        second = rows[_second_pass(wall[rows])]
        utc[second] = late[second]
    return Placed(utc + closing, twice, unordered)


def _in_time_order(
    of_day: NDArray[np.intp], wall: Array, twice: NDArray[np.bool_]
) -> NDArray[np.intp] | None:
    """The repeated hour's rows, oldest first, if the day's rows run one way and show which."""
    level = np.where(twice[of_day], wall[of_day][twice[of_day]].min(), wall[of_day])
    steps, rows = np.diff(level), of_day[twice[of_day]]
    if np.ptp(of_day) >= len(of_day) or not steps.any():
        return None
    return rows if steps.min() >= 0 else rows[::-1] if steps.max() <= 0 else None


def _second_pass(wall: Array) -> NDArray[np.bool_]:
    back = np.r_[False, np.diff(wall) < 0]
    # Rows that were sorted by their stamps come in pairs: 02:00, 02:00, 02:15, 02:15.
    return np.cumsum(back) > 0 if back.sum() == 1 else pd.Index(wall).duplicated()
