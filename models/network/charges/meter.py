"""The running peak of each hub's import, as its meter keeps it over a billing period."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np
import pandas as pd

from hubtariff.data.common.arrays import Array, Indices
from hubtariff.data.inputs.window import Window
from hubtariff.data.schema.calendar import LocalTimes
from hubtariff.data.schema.charges import CapacitySteps, DemandCharge
from hubtariff.models.network.charges.periods import BillingPeriods

# A hub's record is these numbers, and then the highest maxima of the period's earlier days.
FIELDS = ("interval_kw", "today_kw", "days", "expected_kw", "typical", "plans")
INTERVAL, TODAY, DAYS, EXPECTED, TYPICAL, PLANS, EARLIER = range(len(FIELDS) + 1)
NONE = -1.0
"""The maximum of a day in which no interval has counted."""

_ROUNDING_KW = 1e-9


class PeakMeter:
    """Works on records on (..., hub, field)."""

    def __init__(self, window: Window, spec: DemandCharge | CapacitySteps) -> None:
        self.spec, self.periods = spec, BillingPeriods(window, spec.per)
        scenario = window.scenario
        self._scale = scenario.tariff.charge_scale
        # A day further, so that the last interval has its full length.
        count = window.length + timedelta(days=1) // scenario.step
        starts = pd.date_range(window.edges[0], periods=count, freq=scenario.step)
        times = LocalTimes(starts, scenario.holidays or ())
        minutes = max(spec.interval or scenario.step, scenario.step) // timedelta(minutes=1)
        opens = (times.minutes % minutes == 0) | np.r_[False, times.days[1:] != times.days[:-1]]
        interval = opens.cumsum()
        self.new_interval = opens[: window.length]
        self.weight: Array = (spec.covers(times) / np.bincount(interval)[interval])[: window.length]
        """Each step's share of its interval, and 0 where that does not count."""

    def empty(self, hubs: int) -> Array:
        record = np.zeros((hubs, EARLIER + self.spec.peaks))
        record[:, TODAY] = record[:, EARLIER:] = NONE
        return record

    def path(self, start: Array, import_kw: Array, first: int) -> Array:
        """The records at each boundary, from the imports on (time, hub) from step `first` on."""
        path = np.empty((len(import_kw) + 1, *start.shape))
        path[0] = start
        for step, (before, now, kw) in enumerate(
            zip(path[:-1], path[1:], import_kw, strict=True), first
        ):
            now[:] = before
            if self.periods.new_period[step]:
                now[:, DAYS], now[:, TODAY], now[:, EARLIER:] = 0, NONE, NONE
            if self.periods.new_day[step]:
                now[:, EARLIER:], now[:, TODAY] = self.maxima(now), NONE
                now[:, DAYS] += 1
            now[:, INTERVAL] *= not self.new_interval[step]
            if self.weight[step]:
                now[:, INTERVAL] += self.weight[step] * kw
                now[:, TODAY] = np.maximum(now[:, TODAY], now[:, INTERVAL])
        return path

    def maxima(self, record: Array) -> Array:
        """The highest daily maxima so far, today's included, in falling order."""
        return -np.sort(-record[:, [TODAY, *range(EARLIER, record.shape[1])]])[:, :-1]

    def billed_kw(self, record: Array) -> Array:
        """NaN while no interval has counted."""
        maxima = self.maxima(record)
        days = (maxima > NONE / 2).sum(axis=1)
        mean = maxima.clip(0).sum(axis=1) / np.where(days, days, np.nan)
        return np.asarray(np.maximum(mean, self.spec.minimum_kw))

    def step_of(self, peak_kw: Array) -> Indices:
        """The position of the capacity step that each peak lies in."""
        assert isinstance(self.spec, CapacitySteps)
        starts = [from_kw for from_kw, _ in self.spec.steps]
        return np.asarray(np.searchsorted(starts, peak_kw + _ROUNDING_KW, side="right") - 1)

    def dues(self, path: Array) -> Iterator[tuple[str, Array, Array]]:
        """Each period that a path from the window's start touches, its peak, and what falls due.

        A higher peak also raises what the period's earlier days have cost.
        """
        for name, span in self.periods.spans(len(path) - 1):
            due = self._accrued(path[span.stop], span.start)
            if not self.periods.new_period[span.start]:
                due = due - self._accrued(path[span.start], span.start)
            yield name, self.billed_kw(path[span.stop]), due

    def _accrued(self, record: Array, step: int) -> Array:
        """What the period that `step` lies in has cost so far, by its share of days."""
        peak_kw = self.billed_kw(record)
        if isinstance(self.spec, DemandCharge):
            price = self.spec.price_per_kw * peak_kw
        else:
            price = np.array(self.spec.steps)[self.step_of(peak_kw), 1]
        share = record[:, DAYS] / self.periods.days[step]
        return np.where(np.isnan(peak_kw), 0, self._scale * price * share)
