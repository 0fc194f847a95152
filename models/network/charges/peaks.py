"""A demand charge or capacity steps, as terms that a controller minimises.

    interval = the import's mean over the interval so far
    paid     = paid before + rise,  from the running or the expected peak on,  at a price per kW
    interval <= paid

With k peaks and the whole period in sight, for any threshold and each day's excess above it:

    interval <= threshold + excess,   k * threshold + the sum of the excesses <= k * paid

A receding controller has a past. There `top[j]` is the sum of the j highest daily maxima, and
`earlier[j]` that before today. It takes the days to come to reach the expected peak.

    top[j] >= earlier[j],   top[j] >= earlier[j - 1] + interval,   top[k] <= k * paid

Capacity steps are binaries where the period's end is in sight. Otherwise `paid` starts at the top
of the step that is reached or expected, and a rise is steep.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hubtariff.data.common.arrays import Array
from hubtariff.data.inputs.window import Window
from hubtariff.data.schema.charges import CapacitySteps, DemandCharge
from hubtariff.models.network.charges.meter import EARLIER, EXPECTED, INTERVAL, PeakMeter
from hubtariff.models.network.rates import payers, tax_factor
from hubtariff.models.solver.builder import Builder
from hubtariff.models.solver.expression import Variable
from hubtariff.models.solver.program import from_start

_INTERVAL, _FLOOR, _PAID, _SUMS = range(4)
_MARGIN_KW = 1e-4
"""A peak of exactly `from_kw` lies in the step above."""
_STEEP_KW = 0.5
"""A receding controller takes so much above its step to cost a whole step more."""


class PeakLayout(NamedTuple):
    name: str
    peaks: int
    binaries: int
    recedes: bool

    @property
    def slots(self) -> int:
        """How many states each hub has."""
        return _SUMS + (self.peaks > 1) * (2 * self.peaks if self.recedes else 3)


class PeakTerms:
    """Its numbers are on (time, 1) or (time, hub)."""

    def __init__(
        self, window: Window, name: str, spec: DemandCharge | CapacitySteps, reach_kw: float
    ) -> None:
        self.name, self.spec, self.meter = name, spec, PeakMeter(window, spec)
        scenario, periods = window.scenario, self.meter.periods
        self.payers, self.peaks, self.recedes = (
            payers(scenario, spec),
            spec.peaks,
            not window.one_shot,
        )
        self.factor = scenario.tariff.charge_scale * self.payers * tax_factor(scenario)
        self.share = periods.share[:, None]
        self.new_day, self.new_period, self.new_interval, self.closes = (
            x[:, None].astype(float)
            for x in (
                periods.new_day,
                periods.new_period,
                self.meter.new_interval,
                np.r_[periods.new_period[1:], True],
            )
        )
        self.days_in_mean = np.full((window.length, 1), float(spec.peaks))
        for _, steps in periods.spans(window.length) if window.one_shot else ():
            days = np.unique(periods.new_day.cumsum()[steps][self.meter.weight[steps] > 0])
            self.days_in_mean[steps] = np.clip(len(days), 1, spec.peaks)
        starts, prices = np.array(spec.steps if isinstance(spec, CapacitySteps) else [(0, 0)]).T
        self.tops_kw = np.r_[starts[1:] - _MARGIN_KW, starts[-1] + reach_kw]
        self.jumps = np.diff(prices)

    @property
    def price_per_kw(self) -> float:
        if isinstance(self.spec, DemandCharge):
            return self.spec.price_per_kw
        jumps = self.jumps[self.jumps > 0]
        return float(np.median(jumps)) / _STEEP_KW if self.recedes and jumps.size else 0.0

    @property
    def may_rise(self) -> Array:
        """With foresight only as a period opens, which spares the solver a choice among equals."""
        opens = self.new_period.copy()
        opens[0] = 1
        return np.where(opens + self.recedes, np.inf, 0)

    def layout(self) -> PeakLayout:
        return PeakLayout(
            self.name, self.peaks, 0 if self.recedes else len(self.jumps), self.recedes
        )

    def bounds(self, record: Array, steps: slice) -> tuple[Array, Array]:
        return from_start(self._start(record), steps, 0, np.inf)

    def _start(self, record: Array) -> Array:
        """From the meter's record to the states of the equations."""
        floor = np.full(len(record), self.spec.minimum_kw)
        if not self.recedes:
            start = np.zeros((len(record), self.layout().slots))
            start[:, _FLOOR] = start[:, _PAID] = floor
            return start
        floor = np.maximum(floor, record[:, EXPECTED].clip(self.spec.expected_kw))
        maxima, coming = self.meter.maxima(record).clip(0), floor[:, None]
        if isinstance(self.spec, CapacitySteps):
            floor = self.tops_kw[self.meter.step_of(floor)]
            paid = np.maximum(floor, self.tops_kw[self.meter.step_of(maxima.mean(axis=1))])
            # The most that the days to come may reach, so that the mean stays in the step.
            kept = np.c_[np.zeros(len(record)), maxima.cumsum(axis=1)[:, :-1]]
            room = (self.peaks * paid[:, None] - kept) / np.arange(self.peaks, 0, -1)
            coming = room.min(axis=1, keepdims=True)
        else:
            paid = np.maximum(floor, np.maximum(maxima, coming).mean(axis=1))
        sums = [
            np.maximum(days, coming).cumsum(axis=1)
            for days in (record[:, EARLIER:], maxima)
            if self.peaks > 1
        ]
        return np.column_stack([record[:, INTERVAL], floor, paid, *sums])


def build_peak(model: Builder[Any], at: int, layout: PeakLayout, bought: Variable) -> None:
    """`at` is the charge's position among the part's `peaks`, and `bought` is on (time, hub)."""
    terms, name, hub = model.parameters.peaks[at], layout.name, bought.dimension("hub")
    slots = model.dimension("slot", layout.slots)
    before, after = model.state(
        name, hub, slots, bounds=lambda part, start, steps: part.peaks[at].bounds(start, steps)
    )
    interval, floor, paid = (after.at(slot=slot) for slot in range(_SUMS))
    worth = terms.share * terms.factor
    rise = model.variable(
        f"{name}_rise_kw", hub, upper=terms.may_rise, cost=worth * terms.price_per_kw
    )
    carried = (1 - terms.new_interval) * before.at(slot=_INTERVAL)
    model.constraint(f"{name}_interval", interval == carried + terms.meter.weight[:, None] * bought)
    model.constraint(f"{name}_floor", floor == before.at(slot=_FLOOR))
    kept = (1 - terms.new_period) * before.at(slot=_PAID) + terms.new_period * floor
    model.constraint(f"{name}_paid", paid == kept + rise)
    if layout.peaks == 1:
        model.constraint(f"{name}_peak", interval <= paid)
    else:
        (_highest_so_far if layout.recedes else _highest_of_all)(
            model, terms, layout, before, after
        )
    if layout.binaries:
        _steps(model, terms, layout, paid, hub)


def _highest_of_all(
    model: Builder[Any], terms: Any, layout: PeakLayout, before: Variable, after: Variable
) -> None:
    name, hub = layout.name, after.dimension("hub")
    threshold, excess, total = (after.at(slot=_SUMS + slot) for slot in range(3))
    was_threshold, was_excess, was_total = (before.at(slot=_SUMS + slot) for slot in range(3))
    chosen = model.variable(f"{name}_threshold_kw", hub, upper=terms.may_rise)
    added = model.variable(f"{name}_excess_kw", hub, upper=np.where(terms.new_day, np.inf, 0))
    same_day, same_period, days = 1 - terms.new_day, 1 - terms.new_period, terms.days_in_mean
    model.constraint(f"{name}_threshold", threshold == same_period * was_threshold + chosen)
    model.constraint(f"{name}_excess", excess == same_day * was_excess + added)
    model.constraint(f"{name}_total", total == same_period * was_total + days * chosen + added)
    model.constraint(f"{name}_day", after.at(slot=_INTERVAL) <= threshold + excess)
    model.constraint(f"{name}_peak", terms.closes * total <= days * after.at(slot=_PAID))


def _highest_so_far(
    model: Builder[Any], terms: Any, layout: PeakLayout, before: Variable, after: Variable
) -> None:
    interval, floor, paid = (after.at(slot=slot) for slot in range(_SUMS))
    same_day, next_day = 1 - terms.new_day, terms.new_day - terms.new_period
    for rank in range(layout.peaks):
        name, slot = f"{layout.name}_{rank}", _SUMS + rank
        earlier, was_earlier = after.at(slot=slot), before.at(slot=slot)
        top, was_top = after.at(slot=slot + layout.peaks), before.at(slot=slot + layout.peaks)
        coming = (rank + 1) * terms.new_period * floor
        model.constraint(
            f"{name}_earlier", earlier == same_day * was_earlier + next_day * was_top + coming
        )
        model.constraint(f"{name}_holds", top >= (1 - terms.new_period) * was_top)
        model.constraint(f"{name}_without_today", top >= earlier)
        today = after.at(slot=slot - 1) + interval if rank else interval
        model.constraint(f"{name}_with_today", top >= today)
    model.constraint(f"{layout.name}_peak", top <= layout.peaks * paid)


def _steps(
    model: Builder[Any], terms: Any, layout: PeakLayout, paid: Variable, hub: pd.Index
) -> None:
    name, step = layout.name, model.dimension("step", layout.binaries)
    cost = (terms.share * terms.factor)[:, :, None] * terms.jumps
    taken = model.variable(f"{name}_step", hub, step, upper=terms.closes[:, :, None], cost=cost)
    model.integer(taken)
    room = (np.diff(terms.tops_kw) * taken).sum("step")
    model.constraint(f"{name}_in_step", terms.closes * paid <= terms.tops_kw[0] + room)
    for lower in range(layout.binaries - 1):
        model.constraint(f"{name}_order{lower}", taken.at(step=lower + 1) <= taken.at(step=lower))
