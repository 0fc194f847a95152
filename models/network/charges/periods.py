"""The billing periods that a window's steps lie in."""

from collections.abc import Iterator
from datetime import timedelta
from itertools import pairwise

import numpy as np
import pandas as pd

from hubtariff.data.common.arrays import Array
from hubtariff.data.inputs.window import Window
from hubtariff.data.schema.calendar import LocalTimes, TimeMask
from hubtariff.data.schema.charges import Per

_UNITS = {"day": "datetime64[D]", "month": "datetime64[M]", "year": "datetime64[Y]"}


class BillingPeriods:
    """Its arrays have one value for each step of the window."""

    def __init__(self, window: Window, per: Per) -> None:
        self._window, scenario = window, window.scenario
        days = LocalTimes(window.edges - scenario.step, ()).days  # from the step before
        periods = days.astype(_UNITS[per])
        self.new_day, self.new_period = days[1:] != days[:-1], periods[1:] != periods[:-1]
        self._periods = periods[1:]
        self.numbers = self._periods.astype(float)
        """Counted from 1970."""
        first, self._ends = (x.astype("datetime64[D]") for x in (periods[1:], periods[1:] + 1))
        self.days = (self._ends - first).astype(float)
        """Of the whole period."""
        self.days_left = (self._ends - days[1:]).astype(float)
        """The step's own day included."""
        # A controller takes the month to go on after the simulated days, as a customer's does.
        since, until = np.maximum(first, days[1]), np.minimum(self._ends, days[-1] + 1)
        covered = (until - since).astype(float) if window.one_shot else self.days
        self.share: Array = covered / self.days
        """Of the period's price that will be billed."""

    def spans(self, steps: int) -> Iterator[tuple[str, slice]]:
        """The name and the steps of each period within the first `steps`."""
        cuts = [0, *(np.flatnonzero(self.new_period[1:steps]) + 1).tolist(), steps]
        return ((str(self._periods[a]), slice(a, b)) for a, b in pairwise(cuts))

    def steps_left(self, mask: TimeMask) -> int:
        """How many steps the mask covers from the window's start to the end of that period."""
        start, scenario = self._window.edges[0], self._window.scenario
        days = int((self._ends[0] - np.datetime64(start.date())).astype(int))
        count = timedelta(days=days, hours=2) // scenario.step  # the clock may go back
        starts = pd.date_range(start, periods=count, freq=scenario.step)
        times = LocalTimes(starts, scenario.holidays or ())
        return int((mask.covers(times) & (times.days < self._ends[0])).sum())
