"""A load that runs its pattern once in each window, unbroken.

power[t] = sum pattern[lag] * start[t - lag],   one binary start where the whole pattern fits
"""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import xarray as xr

from hubtariff.data.common.arrays import Array, Indices
from hubtariff.data.schema.devices.loads import BlockLoadSpec
from hubtariff.models.network.checks import Audit
from hubtariff.models.network.clock import Span
from hubtariff.models.network.devices.base import Units
from hubtariff.models.network.devices.memory import build_convolution, empty_delay_line, patterns
from hubtariff.models.network.devices.shiftable import Shiftable, later
from hubtariff.models.solver.builder import Builder

_DUE, _COMING = "block_load_starts_due", "block_load_coming_kw"


class _Layout(NamedTuple):
    units: Units
    lags: int
    cyclic: bool


class BlockLoad(Shiftable[BlockLoadSpec]):
    kind = "block_load"

    @cached_property
    def _own_patterns(self) -> list[Array]:
        return [np.repeat(spec.pattern_kw, round(1 / self.hours)) for spec in self.specs]

    @cached_property
    def pattern_kw(self) -> Array:
        return patterns(self._own_patterns)

    @cached_property
    def daily_kwh(self) -> Array:
        return np.array([sum(spec.pattern_kw) for spec in self.specs])

    def _fits(self, unit: int, span: Span) -> Array:
        """1 at each step of the span from which the whole pattern fits."""
        return (np.arange(len(span.steps), 0, -1) >= len(self._own_patterns[unit])).astype(float)

    @cached_property
    def _may_wait(self) -> Array:
        return self.along(lambda *own: later(self._fits(*own), np.maximum))

    def due_bounds(self, start: Array, steps: slice) -> tuple[Array, Array]:
        return self.bounded(start, steps, upper=self._may_wait[steps])

    def layout(self) -> _Layout:
        return _Layout(self.units, self.pattern_kw.shape[1], self.is_cyclic)

    @classmethod
    def build(cls, model: Builder[Self], layout: _Layout) -> None:
        load, units, cyclic = model.parameters, layout.units, layout.cyclic
        start = model.variable("block_load_start", units.dimension, upper=load.along(load._fits))
        model.integer(start)
        cls.build_due(model, _DUE, units, start, amount=1, bounds=cls.due_bounds, cyclic=cyclic)
        power = model.variable("block_load_kw", units.dimension, cost=load.tie_cost)
        running = build_convolution(model, _COMING, start, load.pattern_kw, layout.lags, cyclic)
        model.constraint("block_pattern", power == running)
        units.connect(model, power, "draws")

    def initial_values(self) -> dict[str, Array]:
        return {
            "starts_due": np.zeros(len(self.names)),
            "coming_kw": empty_delay_line(self.pattern_kw),
        }

    def sizes_kw(self) -> list[Array]:
        return [self.pattern_kw.T]

    def nonconvex(self) -> Iterator[str]:
        return (f"{name}: it runs as one block" for name in self.names)

    def _choices(self, unit: int, span: Span, start: Mapping[str, Array]) -> Array:
        """On (choice, step of the span): each way in which the load can run."""
        length, pattern = len(span.steps), self._own_patterns[unit]
        if span.begun and start[_DUE][unit] < 0.5:
            return np.pad(start[_COMING][unit, 1:], (0, length))[None, :length]
        room = length - len(pattern)
        ways = [np.pad(pattern, (wait, room - wait)) for wait in range(room + 1)]
        return np.array(ways or [np.full(length, np.nan)])

    def envelope(self, start: Mapping[str, Array]) -> tuple[Array, Array]:
        return (
            self.along(lambda unit, span: self._choices(unit, span, start).min(axis=0)),
            self.along(lambda unit, span: self._choices(unit, span, start).max(axis=0)),
        )

    def earliest(self, now: Mapping[str, Array], step: int) -> tuple[Array, dict[str, Array]]:
        starts = np.where(self.opens[step], 1, now[_DUE] * self.inside[step])
        coming = np.pad(now[_COMING][:, 1:] + starts[:, None] * self.pattern_kw, ((0, 0), (0, 1)))
        return coming[:, 0], {_DUE: 0 * starts, _COMING: coming}

    def fits_in(self, unit: int, hours: float) -> bool:
        return len(self.specs[unit].pattern_kw) <= hours

    def misfit(self, unit: int, steps: Indices) -> str | None:
        hours = len(self.specs[unit].pattern_kw)
        return f"and its pattern takes {hours}" if self.hours * len(steps) < hours else None

    def audit(self, result: xr.Dataset, audit: Audit) -> None:
        start, drawn = self.first_values(), -self.flow(result)
        nearest = np.zeros_like(drawn)
        for unit, span, power in self.served(result):
            choices = self._choices(unit, span, start)[:, : len(power)]
            best = np.abs(choices - power).max(axis=1).argmin()
            nearest[span.steps[: len(power)], unit] = choices[best]
        audit.equal("one unbroken run in each window", self.names, drawn, nearest)
