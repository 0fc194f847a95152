"""Emission caps: in each of a cap's periods, its hubs emit at most its kg.

A period's place among the steps being solved moves with every step, and emissions can be squares.
So a cap is no part of the compiled program: its rows are added to each solve. What a period has
spent so far is carried in the state. With an `excess_price`, what lies above the cap is paid for.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import xarray as xr
from scipy import sparse

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.errors import InputError
from hubtariff.data.inputs.window import Window
from hubtariff.data.schema.dispatch import CapSpec, cap_names
from hubtariff.data.schema.fields import off_step
from hubtariff.data.schema.timeline import format_time, period_steps
from hubtariff.models.network.checks import Audit
from hubtariff.models.network.clock import WHOLE_DAY, Clock, Span
from hubtariff.models.network.component import Component, labelled
from hubtariff.models.network.entries import Payment, Total
from hubtariff.models.network.state import Carried, State
from hubtariff.models.solver.builder import Builder
from hubtariff.models.solver.problem import Problem
from hubtariff.models.solver.program import Program, Target

SPENT, _EXCESS = "cap_spent_kg", "cap_excess_kg"

# Half of what the audit allows.
_ROUNDING_KG, _ROUNDING = 5e-7, 5e-10


class Period(NamedTuple):
    cap: int
    span: Span


@dataclass(frozen=True, eq=False)
class CapRows:
    """One row for each period that the steps being solved touch."""

    periods: list[Period]
    kg: Array
    left_kg: Array
    entries: sparse.csc_array
    squares: sparse.csc_array

    def spare_kg(self, values: Array) -> Array:
        own = values[: self.entries.shape[1]]
        return np.asarray(self.left_kg - self.entries @ own - self.squares @ own**2)

    def bind_after(self, step: int, values: Array) -> bool:
        """Whether the cap of a period that opens at this step or later holds the solution back."""
        later = [span.steps[0] >= step for _, span in self.periods]
        return bool((self.spare_kg(values)[later] < 10 * _ROUNDING_KG).any())

    def attempts(self, problem: Problem) -> Iterator[Problem]:
        """The problem with these rows, and then with a little rounding allowed.

        A plan that spends a budget to the last gram can leave the next step just short of it.
        """
        entries, squares = self.entries.copy(), self.squares.copy()
        for rows in (entries, squares):  # a study may have added columns
            rows.resize(len(self.kg), len(problem.cost))
        for allowance_kg in (0, _ROUNDING_KG + _ROUNDING * np.abs(self.kg)):
            yield problem.with_rows(entries, self.left_kg + allowance_kg, squares)


class CapExcess(Component):
    """What a solve plans to emit above the caps. The bill follows from what is emitted."""

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self.price = np.array([cap.excess_price or 0.0 for cap in window.scenario.emission_caps])

    def layout(self) -> tuple[bool, ...]:
        return tuple((self.price > 0).tolist())

    @classmethod
    def build(cls, model: Builder[Self], layout: tuple[bool, ...]) -> None:
        cap = model.dimension("cap", len(layout))
        model.variable(_EXCESS, cap, cost=model.parameters.price, mask=layout)


class Caps:
    def __init__(self, window: Window) -> None:
        self._window, self.specs = window, window.scenario.emission_caps
        self.names, self.kg = tuple(cap_names(self.specs)), np.array([cap.kg for cap in self.specs])
        self._price = np.array([cap.excess_price or 0.0 for cap in self.specs])
        clock = Clock(window)
        self.periods = [
            Period(cap, span) for cap, x in enumerate(self.specs) for span in self._spans(x, clock)
        ]
        self._period = np.full((window.length, len(self.specs)), -1)
        self._opens = np.zeros(self._period.shape, dtype=bool)
        for number, (cap, span) in enumerate(self.periods):
            self._period[span.steps, cap] = number
            self._opens[span.steps[:1], cap] = not span.begun

    def _spans(self, cap: CapSpec, clock: Clock) -> list[Span]:
        window = self._window
        if fault := cap.window and off_step(cap.window, window.scenario.step):
            raise InputError(f"emission_caps.{self.specs.index(cap)}.window: {fault}")
        days = [
            Span(span.steps[span.steps < window.length], span.begun)
            for span in clock.spans(cap.window or WHOLE_DAY)
        ]
        if cap.per == "day":
            return days
        steps = np.sort(np.concatenate([np.empty(0, np.int32), *(day.steps for day in days)]))
        if cap.per == "run":
            return [Span(steps[steps < period_steps(window.scenario) - window.offset], begun=True)]
        hour = clock.on_the_hour.cumsum()[steps]
        return [Span(x) for x in np.split(steps, np.flatnonzero(np.diff(hour)) + 1) if x.size]

    @cached_property
    def _covers(self) -> Array:
        """On (hub, cap)."""
        hubs = sorted(self._window.scenario.hubs)
        covered = [
            np.isin(hubs, cap.hubs) if cap.hubs else np.ones(len(hubs)) for cap in self.specs
        ]
        return np.array(covered, dtype=float).T

    def rows(
        self, program: Program, numbers: Mapping[Target, Array], first: int, spent_kg: Array
    ) -> CapRows:
        period = self._period[first : first + program.steps]
        touched = np.unique(period[period >= 0])
        counts = (period[:, None] >= 0) & (self._covers[program.emitter_hubs] > 0)
        step, emitter, cap = np.nonzero(counts)
        rows, columns = np.searchsorted(touched, period[step, cap]), program.emitters[step, emitter]
        shape = (len(touched), len(numbers["cost"]))
        periods = [self.periods[number] for number in touched]
        left_kg = [
            self.kg[cap] - spent_kg[cap] * (span.begun or span.steps[0] < first)
            for cap, span in periods
        ]
        caps = [cap for cap, _ in periods]
        entries = sparse.csc_array((numbers["emission"][columns], (rows, columns)), shape)
        if self._price.any():
            priced = (period >= 0) & (self._price > 0)
            at = np.searchsorted(touched, period[priced]), program.variables[_EXCESS][priced]
            entries -= sparse.csc_array((np.ones(priced.sum()), at), shape)
        return CapRows(
            periods,
            self.kg[caps],
            np.maximum(left_kg, np.where(self._price[caps] > 0, 0, -np.inf)),
            entries,
            sparse.csc_array((numbers["square_emission"][columns], (rows, columns)), shape),
        )

    def lift_after(self, step: int) -> None:
        """Leave out the periods that open at this step or later."""
        later = [n for n, (_, span) in enumerate(self.periods) if (span.steps[:1] >= step).any()]
        self._period[np.isin(self._period, later)] = -1

    def spent_kg(self, program: Program, emitted_kg: Array, first: int, start: Array) -> Array:
        """On (boundary, cap), from what was emitted on (time, emitter)."""
        spent = [start]
        for step, kg in enumerate(emitted_kg @ self._covers[program.emitter_hubs], first):
            spent.append(spent[-1] * ~self._opens[step] + kg * (self._period[step] >= 0))
        return np.array(spent)

    def explain(self, rows: CapRows, excess_kg: Array, first: int) -> Iterator[str]:
        for (cap, span), left, excess in zip(rows.periods, rows.left_kg, excess_kg, strict=True):
            if excess > 0:
                spec, since = self.specs[cap], max(first, span.steps[0])
                yield (
                    f"the emission cap '{self.names[cap]}' ({spec.kg:g} kg per {spec.per}) "
                    f"cannot be met: from {format_time(self._window.edges[since])} "
                    f"it has {left:z.6g} kg left, which is {excess:.4g} kg too little"
                )
                if left < spec.kg and spec.per == "run":
                    yield "the hubs plan no further than control.horizon, so they had not saved"

    def _key(self, name: str) -> str:
        return f"emission cap {name}"  # no device has a key without a slash

    def save(self, values: Mapping[str, Array]) -> Carried:
        spent = zip(self.names, values[SPENT].tolist(), strict=True)
        return {self._key(name): {"spent_kg": (kg,)} for name, kg in spent}

    def initial_state(self) -> Carried:
        return self.save({SPENT: np.zeros(len(self.names))})

    def renewed(self) -> Carried:
        """The state of the caps `per: run` when another run begins."""
        caps = zip(self.initial_state().items(), self.specs, strict=True)
        return dict(entry for entry, cap in caps if cap.per == "run")

    def restore(self, state: State) -> dict[str, Array]:
        spent = [state.numbers(self._key(name), "spent_kg", 1)[0] for name in self.names]
        return {SPENT: np.array(spent)}

    def results(self, emitted_kg: xr.DataArray) -> dict[str, xr.DataArray]:
        """From each hub's emissions: how much of its period's cap is used after each step."""
        counted = emitted_kg.values @ self._covers
        used = np.full(counted.shape, np.nan)
        for cap, span in self.periods:
            used[span.steps, cap] = counted[span.steps, cap].cumsum()
        limit = np.where(self._period >= 0, self.kg, np.nan)
        return {
            "cap_used_kg": labelled(used, "time", "kg", cap=self.names),
            "cap_kg": labelled(limit, "time", "kg", cap=self.names),
        }

    def excess(self, emitted_kg: xr.DataArray) -> tuple[Total, Payment]:
        """What each hub emitted above the priced caps, by its share of each period's emissions."""
        excess_kg, hubs = (
            np.zeros((len(self.specs), len(self._covers))),
            list(emitted_kg["hub"].values),
        )
        for cap, span in self.periods:
            own = emitted_kg.values[span.steps].sum(axis=0) * self._covers[:, cap]
            if self._price[cap] and (above := own.sum() - self.kg[cap]) > 2 * _ROUNDING_KG:
                excess_kg[cap] += above * own / own.sum()
        paid = self._price[:, None] * excess_kg
        return Total(_EXCESS, hubs, excess_kg.sum(axis=0)), Payment(
            "cap_charges", "hub", "state", hubs, paid
        )

    def audit(self, result: xr.Dataset, audit: Audit) -> None:
        used, at_end = result["cap_used_kg"].values, np.tile(self.kg, (len(self._period), 1))
        for cap, span in self.periods:
            at_end[span.steps[-1:], cap] = used[span.steps[-1:], cap]
        limit_kg = np.where(self._price > 0, np.inf, self.kg)
        audit.within("the emission cap", self.names, at_end, -np.inf, limit_kg)
