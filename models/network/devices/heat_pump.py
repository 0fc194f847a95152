"""Heat pumps: heat = cop * electricity, 0 <= heat <= heat_kw.

A Carnot COP is carnot_fraction * (supply_c + 273.15) / (supply_c - outdoor).
"""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from hubtariff.data.common.arrays import Array
from hubtariff.data.schema.devices.base import ELECTRICITY, HEAT
from hubtariff.data.schema.devices.equipment import Carnot, HeatPumpSpec
from hubtariff.models.network.checks import Audit
from hubtariff.models.network.component import labelled
from hubtariff.models.network.devices.base import Device, Units
from hubtariff.models.network.entries import Conversion, Route
from hubtariff.models.network.schedule import Schedule

if TYPE_CHECKING:
    from hubtariff.models.solver.builder import Builder

# Carnot's formula has a pole where the outdoor air is as warm as the supply.
_LEAST_LIFT_K = 5.0


class HeatPump(Device[HeatPumpSpec]):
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

    @classmethod
    def build(cls, model: "Builder[HeatPump]", layout: Units) -> None:
        pump = model.parameters
        heat = model.variable("pumped_kw", layout.dimension, upper=pump.limit_kw)
        layout.connect(model, heat, "supplies", HEAT)
        layout.connect(model, 1 / pump.cop * heat, "draws", ELECTRICITY)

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
