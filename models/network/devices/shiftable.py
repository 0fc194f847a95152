"""What loads that shift within a daily window share: something is due by the window's end.

    due after = due before - used,   and where the window opens,   due after = all of it - used

Where the steps being solved end inside a window, the bounds on `due` keep the rest possible.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from hubtariff.data.common.arrays import Array, Indices
from hubtariff.data.schema.clock import minutes_within
from hubtariff.data.schema.devices.loads import ShiftableSpec
from hubtariff.data.schema.timeline import format_time
from hubtariff.models.network.clock import Clock, Span
from hubtariff.models.network.component import labelled
from hubtariff.models.network.devices.base import Units
from hubtariff.models.network.devices.memory import Stateful
from hubtariff.models.network.entries import Holding, Node, Total
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.solver.builder import Builder
from hubtariff.models.solver.expression import Expression, Variable
from hubtariff.models.solver.program import StateBounds

Spec = TypeVar("Spec", bound=ShiftableSpec)

NOTHING = 1e-6


class Shiftable(Stateful[Spec]):
    """Its power is the variable `KIND_kw`."""

    @property
    @abstractmethod
    def daily_kwh(self) -> Array: ...

    @abstractmethod
    def envelope(self, start: Mapping[str, Array]) -> tuple[Array, Array]:
        """The least and the most power that any schedule from `start` has in each step."""

    @abstractmethod
    def misfit(self, unit: int, steps: Indices) -> str | None:
        """Why the load cannot be served in these steps, if so."""

    @abstractmethod
    def earliest(self, now: Mapping[str, Array], step: int) -> tuple[Array, dict[str, Array]]:
        """A step's power if the load runs as early as it can, and the states after that."""

    @abstractmethod
    def fits_in(self, unit: int, hours: float) -> bool: ...

    @property
    def is_cyclic(self) -> bool:
        return self.window.one_shot

    @cached_property
    def clock(self) -> Clock:
        return Clock(self.window)

    @cached_property
    def spans(self) -> list[tuple[int, Span]]:
        """Each unit with each occurrence of its window."""
        own = list(zip((spec.window for spec in self.specs), self._made_up, strict=True))
        found = {(clock, x): self.clock.spans(clock, made_up=x) for clock, x in set(own)}
        return [(unit, span) for unit, key in enumerate(own) for span in found[key]]

    @cached_property
    def _made_up(self) -> list[bool]:
        """Whether spring's clock change takes time from a unit's window that it cannot spare."""
        lost = [self.hours * len(self.clock.skipped(spec.window)) for spec in self.specs]
        return [
            bool(hours) and not self.fits_in(unit, minutes_within(spec.window) / 60 - hours)
            for unit, (spec, hours) in enumerate(zip(self.specs, lost, strict=True))
        ]

    def along(self, values: Callable[[int, Span], Any]) -> Array:
        """On (time, unit), from the values along each span. It is 0 outside the windows."""
        table = np.zeros((self.window.length, len(self.names)))
        for unit, span in self.spans:
            seen = span.steps < len(table)
            table[span.steps[seen], unit] = np.broadcast_to(values(unit, span), seen.shape)[seen]
        return table

    @cached_property
    def inside(self) -> Array:
        return self.along(lambda unit, span: 1)

    @cached_property
    def position(self) -> Array:
        """How many steps a step lies after its window's first."""
        return self.along(lambda unit, span: np.arange(len(span.steps)))

    @cached_property
    def begun(self) -> Array:
        return self.along(lambda unit, span: span.begun)

    @cached_property
    def opens(self) -> Array:
        return np.where(self.position == 0, self.inside - self.begun, 0)

    @classmethod
    def build_due(
        cls,
        model: Builder[Any],
        name: str,
        units: Units,
        used: Expression,
        *,
        amount: Array | float,
        bounds: StateBounds[Any],
        cyclic: bool,
    ) -> Variable:
        """What is due after each step."""
        before, after = model.state(name, units.dimension, bounds=bounds, cyclic=cyclic)
        opens = model.parameters.opens
        model.constraint(f"{name}_served", after == (1 - opens) * before + opens * amount - used)
        return after

    def drawn(self) -> set[str]:
        return set(self.carriers)

    def power_kw(self, schedule: Schedule) -> Array:
        return schedule.values[f"{self.kind}_kw"]

    def obstacles(self, start: Mapping[str, Array], steps: slice) -> Iterator[str]:
        for unit, span in self.spans:
            in_sight = not span.begun and steps.start <= span.steps[0] < steps.stop
            if in_sight and (cause := self.misfit(unit, span.steps)):
                opens = format_time(self.window.edges[span.steps[0]])
                hours = self.hours * len(span.steps)
                yield f"{self.names[unit]}: its window from {opens} has {hours:g} h, {cause}"

    def served(self, result: xr.Dataset) -> Iterator[tuple[int, Span, Array]]:
        """Each span with the power drawn along it, as far as the result goes."""
        drawn = -self.flow(result)
        for unit, span in self.spans:
            yield unit, span, drawn[span.steps[span.steps < len(drawn)], unit]

    def results(self, schedule: Schedule) -> dict[str, xr.DataArray]:
        return {
            "shifted_kw": labelled(self.power_kw(schedule), "time", "kW", load=self.names),
            "in_window": labelled(self.inside, "time", "1", load=self.names),
        }

    def mean_loads_kw(self) -> Iterator[tuple[Node, float]]:
        return zip(self.nodes, self.daily_kwh / 24, strict=True)

    def holdings(self, result: xr.Dataset) -> Iterator[Holding]:
        """What the period's last windows leave to the day after it."""
        for unit, span, power in self.served(result):
            if len(power) < len(span.steps) and not span.begun:
                due_kwh = float(self.daily_kwh[unit] - self.hours * power.sum())
                yield Holding(self.hubs[unit], self.carriers[unit], -due_kwh)

    def totals(self, result: xr.Dataset) -> Iterator[Total]:
        left = list(self.holdings(result))
        yield Total("still_due_kwh", [x.hub for x in left], -np.array([x.change_kwh for x in left]))

    def notes(self) -> Iterator[str]:
        for name, made_up in zip(self.names, self._made_up, strict=True):
            if made_up:
                yield (
                    f"{name}: the clock change leaves its window too short, "
                    "so on that day it stays open for as much longer"
                )


def later(values: Array, combine: np.ufunc = np.add) -> Array:
    """For each step, the later steps' values combined, and 0 for the last."""
    return np.append(combine.accumulate(values[:0:-1])[::-1], 0)
