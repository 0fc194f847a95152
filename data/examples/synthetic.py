"""Synthetic hourly series for a Swiss January, and for whole years. Nothing here is measured.

In a Swiss winter, reservoirs run when power is dear, and fossil power is imported when it is
cheap. So on most days carbon moves against price, which a carbon-aware tariff has to weigh.
"""

from collections.abc import Callable
from functools import partial
from itertools import accumulate

import numpy as np
import pandas as pd

from hubtariff.data.common.arrays import Array

_SEED = 20250113


def synthetic_winter() -> pd.DataFrame:
    """EUR/MWh, g/kWh, degC, W/m2 and kW, indexed by UTC start."""
    times = pd.date_range(
        "2025-01-01", "2025-02-02", freq="h", tz="Europe/Zurich", inclusive="left"
    )
    hour, workday = times.hour.to_numpy() + 0.5, times.day_of_week.to_numpy() < 5
    drift, bump = _noise(len(times)), partial(_bump, hour)
    activity = np.where(workday, 1, 0.45) * (bump(9, 2.6) + 0.6 * bump(13.5, 3) + bump(18.5, 2.8))
    clearness = np.clip(0.5 + 0.28 * drift(20), 0.12, 1)
    daylight = np.clip(np.cos((hour - 12.6) * np.pi / 9), 0, None) * (np.abs(hour - 12.6) < 4.5)
    at_work = workday * bump(12.5, 4.5)
    reservoirs = (30 + 45 * drift(24)) * activity
    table = {
        "price": 36 + 20 * activity + 6 * drift(30) + 2 * drift(2),
        "carbon": np.clip(160 - reservoirs + 30 * drift(20) + 7 * drift(3), 30, None),
        "temperature": 3.5 + 2.8 * drift(48) + 3 * clearness * np.cos((hour - 15) * np.pi / 12),
        "irradiance": 380 * clearness * daylight,
        "school": (2.5 + 7 * at_work) * (1 + 0.06 * drift(2)),
        "clinic": (5 + 4 * at_work + 1.5 * bump(13, 6)) * (1 + 0.05 * drift(2)),
        "flats": (1.2 + 1.4 * bump(7.5, 1.5) + 2.6 * bump(19.5, 2.5)) * (1 + 0.1 * drift(1)),
    }
    return stamped(pd.DataFrame(table, index=times).round(2))


def synthetic_years(first: int, last: int, timezone: str) -> pd.DataFrame:
    """EUR/MWh, g/kWh and W/m2 at 51 degrees north, and wind and heating as shares of their most.

    Sun and wind lower both price and carbon here, as they do in Germany.
    """
    times = pd.date_range(str(first), str(last + 1), freq="h", tz=timezone, inclusive="left")
    hour, workday = times.hour.to_numpy() + 0.5, times.day_of_week.to_numpy() < 5
    drift, bump = _noise(len(times)), partial(_bump, hour)
    winter = np.cos(2 * np.pi * (times.day_of_year.to_numpy() + 10) / 365.25)
    latitude, declination = np.radians(51), np.radians(-23.4 * winter)
    turn = np.cos((times.tz_convert("UTC").hour.to_numpy() + 0.5 - 11.3) * np.pi / 12)
    height = np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(declination) * turn
    sun = height.clip(0) * np.clip(0.55 - 0.1 * winter + 0.25 * drift(20), 0.12, 1)
    wind = np.clip(0.45 + 0.08 * winter + 0.22 * drift(18), 0, 1) ** 2
    outdoor = 9.5 - 9 * winter + 3.5 * drift(48) + 3 * np.cos((hour - 15) * np.pi / 12)
    activity = np.where(workday, 1, 0.5) * (bump(8.5, 2.4) + 0.5 * bump(13.5, 3) + bump(19, 2.8))
    table = {
        "price": 80 + 50 * activity - 95 * sun - 55 * wind + 10 * drift(30) + 4 * drift(2),
        "carbon": np.clip(460 + 40 * activity - 330 * sun - 300 * wind + 20 * drift(9), 40, None),
        "irradiance": 1000 * sun,
        "wind": wind,
        "heat": np.clip((16 - outdoor) / 30, 0.05, 1),
    }
    return pd.DataFrame(table, index=times.tz_convert("UTC")).round(3)


def stamped(table: pd.DataFrame) -> pd.DataFrame:
    """With its times as text in UTC."""
    times = pd.DatetimeIndex(table.index).tz_convert("UTC")
    return table.set_axis(pd.Index(times.strftime("%Y-%m-%dT%H:%M:%SZ"), name="time"))


def _noise(hours: int) -> Callable[[float], Array]:
    # NumPy guarantees this generator's stream across releases, and not that of default_rng.
    random = np.random.RandomState(_SEED)

    def drift(memory_hours: float) -> Array:
        """Noise with a standard deviation of 1 that changes over about this many hours."""
        keep = np.exp(-1 / memory_hours)
        shocks = np.sqrt(1 - keep**2) * random.randn(hours)
        return np.array(list(accumulate(shocks, lambda last, shock: keep * last + shock)))

    return drift


def _bump(hour: Array, centre: float, width: float) -> Array:
    return np.asarray(np.exp(-(((hour - centre) / width) ** 2)))
