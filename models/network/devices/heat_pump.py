"""Heat pumps: heat = cop * electricity, 0 <= heat <= heat_kw.

A Carnot COP is carnot_fraction * (supply_c + 273.15) / (supply_c - outdoor).
With a `min_heat_kw`, a binary switches the pump, and a start keeps it on for `min_up`:

    min_heat_kw * on <= heat <= heat_kw * on,   start >= on - on before,   on >= the recent starts
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import xarray as xr

from hubtariff.data.common.arrays import Array
from hubtariff.data.inputs.communities import passive_hubs
from hubtariff.data.schema.devices.base import ELECTRICITY, HEAT
from hubtariff.data.schema.devices.equipment import Carnot, HeatPumpSpec
from hubtariff.models.network.checks import Audit
from hubtariff.models.network.component import labelled
from hubtariff.models.network.devices.base import Units
from hubtariff.models.network.devices.memory import (
    Stateful,
    build_convolution,
    convolved,
    empty_delay_line,
    patterns,
)
from hubtariff.models.network.entries import Conversion, Route
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.solver.builder import Builder

# Carnot's formula has a pole where the outdoor air is as warm as the supply.
_LEAST_LIFT_K = 5.0


class _Layout(NamedTuple):
    units: Units
    cycles: tuple[bool, ...]
    lags: int


class HeatPump(Stateful[HeatPumpSpec]):
    kind = "heat_pump"

    @cached_property
    def least_kw(self) -> Array:
        """Under fixed rules a pump gives what is needed, as if it cycled within the step."""
        least = np.array([spec.min_heat_kw for spec in self.specs])
        if self.window.one_shot or not least.any():
            return least
        return np.where(np.isin(self.hubs, list(passive_hubs(self.window.scenario))), 0, least)

    @cached_property
    def stays_on(self) -> Array:
        steps = [math.ceil(spec.min_up / self.window.scenario.step) for spec in self.specs]
        return patterns([np.ones(max(count, 1)) for count in steps])

    @cached_property
    def limit_kw(self) -> Array:
        return self.table(spec.heat_kw for spec in self.specs)

    @cached_property
    def cop(self) -> Array:
        return np.stack([self._cop(spec) for spec in self.specs], axis=1)

    def _cop(self, spec: HeatPumpSpec) -> Array:
        if not isinstance(spec.cop, Carnot):
            return self.window.values(spec.cop)
        supply_c = self.window.values(spec.cop.supply_c)
        lift_k = np.maximum(supply_c - self.outdoor_c, _LEAST_LIFT_K)
        return spec.cop.carnot_fraction * (supply_c + 273.15) / lift_k

    def layout(self) -> _Layout:
        return _Layout(self.units, tuple((self.least_kw > 0).tolist()), self.stays_on.shape[1])

    @classmethod
    def build(cls, model: Builder[Self], layout: _Layout) -> None:
        pump, units = model.parameters, layout.units
        heat = model.variable("pumped_kw", units.dimension, upper=pump.limit_kw)
        units.connect(model, heat, "supplies", HEAT)
        units.connect(model, 1 / pump.cop * heat, "draws", ELECTRICITY)
        if not (own := np.flatnonzero(layout.cycles)).size:
            return
        before, on = model.state("heat_pump_on", units.dimension, bounds=cls.on_bounds)
        model.integer(on, layout.cycles)
        start = model.variable("heat_pump_start", units.dimension, upper=1, tie_break=1)
        held = build_convolution(
            model, "heat_pump_held_on", start, pump.stays_on, layout.lags, False
        )
        model.constraint("heat_pump_starts", start >= on - before)
        model.constraint("heat_pump_min_up", on >= held)
        model.constraint("heat_pump_least", heat >= pump.least_kw * on)
        most = pump.limit_kw[:, own] * on.at(device=own)
        model.constraint("heat_pump_most", heat.at(device=own) <= most)

    def on_bounds(self, start: Array, steps: slice) -> tuple[Array, Array]:
        return self.bounded(start, steps, upper=self.least_kw > 0)

    def initial_values(self) -> dict[str, Array]:
        if not self.least_kw.any():
            return {}
        return {"on": np.zeros(len(self.names)), "held_on": empty_delay_line(self.stays_on)}

    def nonconvex(self) -> Iterator[str]:
        return (
            f"{self.names[x]}: its min_heat_kw switches it on and off"
            for x in np.flatnonzero(self.least_kw)
        )

    def supplied(self) -> set[str]:
        return {HEAT}

    def drawn(self) -> set[str]:
        return {ELECTRICITY}

    def sizes_kw(self) -> list[Array]:
        return [self.limit_kw]

    def conversions(self) -> Iterator[Conversion]:
        for name, hub, cop in zip(self.names, self.hubs, self.cop.T, strict=True):
            yield Conversion(name, hub, ELECTRICITY, HEAT, cop)

    def routes(self) -> Iterator[Route]:
        for hub, cop, limit_kw in zip(self.hubs, self.cop.T, self.limit_kw.T, strict=True):
            yield Route({(hub, ELECTRICITY): -1, (hub, HEAT): cop}, limit_kw / cop)

    def results(self, schedule: Schedule) -> dict[str, xr.DataArray]:
        return {"cop": labelled(self.cop, "time", "1", heat_pump=self.names)}

    def audit(self, result: xr.Dataset, audit: Audit) -> None:
        heat, electricity = self.flow(result, HEAT), -self.flow(result, ELECTRICITY)
        audit.within("heat output", self.names, heat, 0, self.limit_kw)
        audit.equal("heat for the electricity drawn", self.names, heat, self.cop * electricity)
        if self.least_kw.any():
            on = (heat > 1e-5) * (self.least_kw > 0) * 1.0
            starts = np.diff(on, axis=0, prepend=self.first_values()["heat_pump_on"][None]).clip(0)
            audit.within("least output", self.names, heat, self.least_kw * on, np.inf)
            audit.within("minimum time up", self.names, convolved(starts, self.stays_on), 0, on)
