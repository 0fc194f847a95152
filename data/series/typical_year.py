"""Laying a typical year over the simulated dates."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd

from hubtariff.data.common.errors import InputError
from hubtariff.data.series.reading import Reading


def onto_years(reading: Reading, offset: timedelta, edges: pd.DatetimeIndex) -> Reading:
    """Each row keeps its month, day and standard time. A missing 29 February repeats the 28th."""
    local = reading.starts.tz_localize(None) + offset
    days = np.asarray(local.month * 100 + local.day)
    rows = np.arange(len(days))
    if 229 not in days:
        leap_day = rows[days == 228]
        rows, days = np.r_[rows, leap_day], np.r_[days, np.full(len(leap_day), 229)]
    clock = (local - local.normalize())[rows]
    starts, sources = [], []
    for year in range(edges[0].year - 1, edges[-1].year + 2):
        parts = pd.DataFrame({"year": year, "month": days // 100, "day": days % 100})
        dates = pd.DatetimeIndex(pd.to_datetime(parts, errors="coerce", utc=True))
        starts.append((dates + clock - offset)[dates.notna()])
        sources.append(rows[dates.notna()])
    first = pd.DatetimeIndex(starts[0].append(starts[1:])).as_unit("ns")
    order = first.argsort()
    first, source = first[order], np.concatenate(sources)[order]
    if first.has_duplicates:
        raise InputError("has the same date in several years, so it is no `typical_year`")
    last = first + (reading.ends - reading.starts)[source]
    # A row of a whole month may be longer than that month is in another year.
    following = first[1:].append(last[-1:])
    ends = pd.DatetimeIndex(last.where(last <= following, following))
    return replace(reading, starts=first, ends=ends, values=reading.values[source])
