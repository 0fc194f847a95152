"""Synthetic charging sessions from a yearly mileage. docs/guides/customers.md has the rules."""

from datetime import date, datetime, time, timedelta
from hashlib import sha256
from zoneinfo import ZoneInfo

import numpy as np

from hubtariff.data.common.arrays import Array
from hubtariff.data.schema.clock import minute_of_day, minutes_within
from hubtariff.data.schema.devices.ev import DriverSpec

_WEEKS_PER_YEAR = 365.25 / 7
_ENERGY_SHAPE = 3
"""Of the gamma distribution: the standard deviation is 58 % of the mean."""


def synthetic_sessions(driver: DriverSpec, car: str, first: date, last: date, zone: str) -> Array:
    """Those of each week from Monday on that touches these days.

    A week is drawn from the seed, the car's name and the week's number alone, so it is the same
    in every period.
    """
    name = int.from_bytes(sha256(car.encode()).digest()[:8])
    mean_kwh = driver.km_per_year * driver.kwh_per_km / _WEEKS_PER_YEAR / driver.days_per_week
    stay = minutes_within((driver.arrive, driver.depart))
    usual = minute_of_day(driver.arrive) + np.array([0, stay])
    # Less than half of the stay and of the absence, so that no two times change places.
    widest = np.floor(0.45 * min(stay, 1440 - stay))
    clock, sessions = ZoneInfo(zone), list[tuple[float, float, float]]()
    for monday in range(first.toordinal() - first.weekday(), last.toordinal() + 1, 7):
        random = np.random.default_rng([driver.seed, name, monday])
        days = np.sort(random.permutation(7)[: driver.days_per_week])
        shifts = random.standard_normal((7, 2)) * (driver.spread / timedelta(minutes=1))
        minutes = usual + shifts.clip(-widest, widest).round()
        energy = random.gamma(_ENERGY_SHAPE, mean_kwh / _ENERGY_SHAPE, 7)
        for day in days.tolist():
            midnight = datetime.combine(date.fromordinal(monday + day), time(), clock)
            arrive, depart = ((midnight + timedelta(minutes=m)).timestamp() for m in minutes[day])
            # The hour that spring skips can swallow a short stay, or a short absence.
            if depart > arrive >= (sessions[-1][1] if sessions else arrive):
                sessions.append((arrive, depart, energy[day]))
    return np.array(sessions).reshape(-1, 3)
