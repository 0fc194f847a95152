"""A load that needs an energy within its window, at any power in a range.

    sum h * power = energy_kwh,   min_kw * running <= power <= max_kw * running

`running` is 1 all through the window, or a binary for a load that may pause. What such a load has
due at the horizon's end must fit a whole number of later steps, or it could strand a remainder
below its minimum.
"""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hubtariff.data.common.arrays import Array, Indices
from hubtariff.data.schema.devices.loads import FlexibleLoadSpec
from hubtariff.models.network.checks import Audit
from hubtariff.models.network.clock import Span
from hubtariff.models.network.devices.base import Units
from hubtariff.models.network.devices.shiftable import NOTHING, Shiftable, later
from hubtariff.models.solver.builder import Builder

_DUE, _RUNNING = "flexible_load_due_kwh", "flexible_load_running"


class _Layout(NamedTuple):
    units: Units
    has_minimum: bool
    pauses: tuple[bool, ...]
    cyclic: bool


class FlexibleLoad(Shiftable[FlexibleLoadSpec]):
    kind = "flexible_load"

    @cached_property
    def daily_kwh(self) -> Array:
        return np.array([spec.energy_kwh for spec in self.specs])

    @cached_property
    def has_minimum(self) -> bool:
        return any(spec.min_kw != 0.0 for spec in self.specs)

    @cached_property
    def pauses(self) -> NDArray[np.bool_]:
        return np.array([spec.may_pause and spec.min_kw != 0.0 for spec in self.specs])

    @cached_property
    def _limits_kw(self) -> Array:
        """On (least or most, unit, step), the steps after the window included."""
        limits = np.array(
            [[self.clock.values(x) for x in (s.min_kw, s.max_kw)] for s in self.specs]
        )
        limits[:, 1] = np.minimum(limits[:, 1], self.daily_kwh[:, None] / self.hours)
        return limits.swapaxes(0, 1)

    def _least(self, unit: int, span: Span) -> Array:
        return np.asarray(self._limits_kw[0, unit, span.steps])

    def _most(self, unit: int, span: Span) -> Array:
        return np.asarray(self._limits_kw[1, unit, span.steps])

    @cached_property
    def least_kw(self) -> Array:
        return self.along(self._least)

    @cached_property
    def most_kw(self) -> Array:
        return self.along(self._most)

    @cached_property
    def _due_range_kwh(self) -> tuple[Array, Array]:
        least = self.along(lambda *own: later(self._least(*own))) * ~self.pauses
        return self.hours * least, self.hours * self.along(lambda *own: later(self._most(*own)))

    def _is_awaited(self, is_under_way: NDArray[np.bool_], steps: slice) -> Array:
        """A run's first morning belongs to a window that opened before it, with nothing due."""
        return np.maximum(1 - self.begun[steps], is_under_way)

    def due_bounds(self, start: Array, steps: slice) -> tuple[Array, Array]:
        least, most = (bound[steps] for bound in self._due_range_kwh)
        return self.bounded(start, steps, least * self._is_awaited(start > NOTHING, steps), most)

    def running_bounds(self, start: Array, steps: slice) -> tuple[Array, Array]:
        must_run = self.inside[steps] * self._is_awaited(start > 0.5, steps)
        low, high = must_run * ~self.pauses, np.where(self.pauses, self.inside[steps], must_run)
        return self.bounded(start, steps, low, high)

    def layout(self) -> _Layout:
        pauses = tuple(self.pauses.tolist())
        return _Layout(self.units, self.has_minimum, pauses, self.is_cyclic)

    @classmethod
    def build(cls, model: Builder[Self], layout: _Layout) -> None:
        load, units = model.parameters, layout.units
        power = model.variable(
            "flexible_load_kw", units.dimension, upper=load.most_kw, cost=load.tie_cost
        )
        units.connect(model, power, "draws")
        due = cls.build_due(
            model,
            _DUE,
            units,
            load.hours * power,
            amount=load.daily_kwh,
            bounds=cls.due_bounds,
            cyclic=layout.cyclic,
        )
        if not layout.has_minimum:
            return
        _, on = model.state(_RUNNING, units.dimension, bounds=cls.running_bounds)
        model.integer(on, layout.pauses)
        model.constraint("flexible_least", power >= load.least_kw * on)
        model.constraint("flexible_most", power <= load.most_kw * on)
        if any(layout.pauses) and not layout.cyclic:
            steps, least_kwh, most_kwh = (load.later_steps[n] for n in range(3))
            count = model.variable("flexible_load_later_steps", units.dimension, upper=steps)
            model.integer(count, np.outer(model.time == model.time[-1], layout.pauses))
            model.constraint("flexible_remainder_least", due >= least_kwh * count)
            model.constraint("flexible_remainder_most", due <= most_kwh * count)

    @cached_property
    def later_steps(self) -> tuple[Array, Array, Array]:
        """How many steps of its window follow, and the least and the most kWh in one of them."""
        steps = self.along(lambda _, span: later(np.ones(len(span.steps))))
        least = self.along(lambda *own: later(self._least(*own), np.minimum)) * self.pauses
        most = self.along(lambda *own: later(self._most(*own), np.maximum))
        return steps, self.hours * least, self.hours * most

    def initial_values(self) -> dict[str, Array]:
        keys = ["due_kwh", "running"] if self.has_minimum else ["due_kwh"]
        return dict.fromkeys(keys, np.zeros(len(self.names)))

    def sizes_kw(self) -> list[Array]:
        return [self.most_kw]

    def nonconvex(self) -> Iterator[str]:
        for unit in np.flatnonzero(self.pauses):
            yield f"{self.names[unit]}: it may pause, and has a min_kw while it runs"

    def envelope(self, start: Mapping[str, Array]) -> tuple[Array, Array]:
        def ends(unit: int, span: Span) -> tuple[Array, Array]:
            due = (start[_DUE][unit] if span.begun else self.daily_kwh[unit]) / self.hours
            least = self._least(unit, span) * (due > NOTHING and not self.pauses[unit])
            most = self._most(unit, span)
            return (
                np.maximum(least, due - most.sum() + most),
                np.minimum(most, due - least.sum() + least),
            )

        return self.along(lambda *own: ends(*own)[0]), self.along(lambda *own: ends(*own)[1])

    def earliest(self, now: Mapping[str, Array], step: int) -> tuple[Array, dict[str, Array]]:
        due_kw = np.where(self.opens[step], self.daily_kwh, now[_DUE]) / self.hours
        least, most = self.least_kw[step], self.most_kw[step]
        # What is left must keep the later steps at their minimum.
        later_steps = np.ceil(due_kw / most.clip(NOTHING) - NOTHING) - 1
        kept = np.where(
            self.pauses, later_steps.clip(0) * least, self._due_range_kwh[0][step] / self.hours
        )
        power = (due_kw - kept).clip(0, most)
        after = {_DUE: self.hours * (due_kw - power)}
        if self.has_minimum:
            awaited = self._is_awaited(now[_RUNNING] > 0.5, slice(step, step + 1))[0]
            after[_RUNNING] = np.maximum(
                power > NOTHING, self.inside[step] * awaited * ~self.pauses
            )
        return power, after

    def fits_in(self, unit: int, hours: float) -> bool:
        return bool(hours * self._limits_kw[1, unit].max() >= self.daily_kwh[unit] - NOTHING)

    def misfit(self, unit: int, steps: Indices) -> str | None:
        least, most = self.hours * self._limits_kw[:, unit, steps]
        energy = self.daily_kwh[unit]
        if self.pauses[unit]:
            least, most = least[least <= most], most[least <= most]
        if most.sum() < energy - NOTHING:
            return f"in which it can take {most.sum():g} kWh of its {energy:g}; see max_kw"
        if not self.pauses[unit] and (least.sum() > energy + NOTHING or (least > most).any()):
            return f"in which min_kw asks for more than max_kw and its {energy:g} kWh allow"
        return None

    def audit(self, result: xr.Dataset, audit: Audit) -> None:
        drawn = -self.flow(result)
        due = self.first_values()[_DUE]
        must_run = self._is_awaited(due > NOTHING, slice(None)) * ~self.pauses
        least = self.least_kw * np.maximum(must_run, drawn > NOTHING)
        audit.within("power", self.names, drawn, least, self.most_kw)
        missing = np.zeros_like(drawn)
        for unit, span, power in self.served(result):
            left = (due[unit] if span.begun else self.daily_kwh[unit]) - self.hours * power.sum()
            missing[span.steps[0], unit] = left if len(power) == len(span.steps) else min(left, 0)
        audit.equal(
            "the energy in its window", self.names, missing + self.daily_kwh, self.daily_kwh
        )
