"""Standard load profiles of the BDEW, from demandlib, for users with no meter data."""

import warnings
from datetime import tzinfo
from functools import lru_cache

import numpy as np
import pandas as pd

from hubtariff.data.common.arrays import Array
from hubtariff.data.series.reading import Reading
from hubtariff.data.series.units import Unit

_QUARTER = pd.Timedelta(minutes=15)


def profile_reading(profile: str, annual_kwh: float, edges: pd.DatetimeIndex) -> Reading:
    """Each calendar year on the local clock has the annual energy."""
    starts, ends, shares = _shares(profile, edges[0], edges[-1], edges.tz)
    note = f"is the standard load profile {profile}, not a measurement"
    return Reading(starts, ends, 4 * annual_kwh * shares, Unit("power"), notes=(note,))


@lru_cache(maxsize=64)
def _shares(
    profile: str, start: pd.Timestamp, end: pd.Timestamp, zone: tzinfo | None
) -> tuple[pd.DatetimeIndex, pd.DatetimeIndex, Array]:
    """The quarter hours between two instants, and each one's share of its year."""
    starts, shares = [], []
    for year in range(start.year, (end - _QUARTER).year + 1):
        first, last = (pd.Timestamp(y, 1, 1).tz_localize(zone) for y in (year, year + 1))
        local = pd.date_range(first, last, freq=_QUARTER, inclusive="left", unit="ns")
        on_the_clock = (local.tz_localize(None) - pd.Timestamp(year, 1, 1)) // _QUARTER
        shape, is_wanted = _shape(profile, year)[on_the_clock], (local >= start) & (local < end)
        starts.append(local[is_wanted].tz_convert("UTC"))
        shares.append(shape[is_wanted] / shape.sum())
    index = pd.DatetimeIndex(starts[0].append(starts[1:]))
    return index, index + _QUARTER, np.concatenate(shares)


@lru_cache(maxsize=64)
def _shape(profile: str, year: int) -> Array:
    """One value for each quarter hour of a year with no clock change, at any scale."""
    from unittest.mock import patch

    from demandlib import bdew

    # demandlib 0.2 turns all warnings into errors, and then fails on pandas' deprecations.
    with warnings.catch_warnings(action="ignore"), patch.object(warnings, "simplefilter"):
        if not profile.endswith("25"):
            return np.asarray(bdew.ElecSlp(year).get_profiles(profile)[profile], dtype=float)
        index = pd.date_range(f"{year}-01-01", f"{year}-12-31 23:45", freq="15min")
        return np.asarray(getattr(bdew, profile.upper())(index), dtype=float)
