"""A load. It must be met, unless it has a price for what is shed:

drawn = power_kw - shed,   0 <= shed <= power_kw,   cost = shed_price * shed
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import xarray as xr

from hubtariff.data.common.arrays import Array
from hubtariff.data.schema.devices.demand import DemandSpec
from hubtariff.models.network.checks import Audit
from hubtariff.models.network.component import labelled
from hubtariff.models.network.devices.base import Device, Units
from hubtariff.models.network.entries import Node, Total
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.solver.builder import Builder


class _Layout(NamedTuple):
    units: Units
    sheds: bool


class Demand(Device[DemandSpec]):
    @cached_property
    def power_kw(self) -> Array:
        return self.window.scenario.demand_scale * self.table(s.power_kw for s in self.specs)

    @property
    def sheddable_kw(self) -> Array:
        return np.where([spec.shed_price is not None for spec in self.specs], self.power_kw, 0)

    @cached_property
    def shed_price(self) -> Array:
        return self.table(spec.shed_price or 0.0 for spec in self.specs)

    @cached_property
    def sheds(self) -> bool:
        return any(spec.shed_price is not None for spec in self.specs)

    def layout(self) -> _Layout:
        return _Layout(self.units, self.sheds)

    @classmethod
    def build(cls, model: Builder[Self], layout: _Layout) -> None:
        demand, units = model.parameters, layout.units
        drawn = model.variable(
            "demand_kw", units.dimension, lower=demand.power_kw, upper=demand.power_kw
        )
        units.connect(model, drawn, "draws")
        if layout.sheds:
            shed = model.variable(
                "shed_kw",
                units.dimension,
                upper=demand.sheddable_kw,
                cost=demand.hours * demand.shed_price,
                tie_break=3,  # at an equal price, the load is served
            )
            units.connect(model, shed, "supplies")

    def drawn(self) -> set[str]:
        return set(self.carriers)

    def sizes_kw(self) -> list[Array]:
        return [self.power_kw]

    def mean_loads_kw(self) -> Iterator[tuple[Node, float]]:
        return zip(self.nodes, self.power_kw.mean(axis=0), strict=True)

    def operating_cost(self, schedule: Schedule) -> Array:
        return self.hours * self.shed_price * schedule.values.get("shed_kw", 0.0)

    def totals(self, result: xr.Dataset) -> Iterator[Total]:
        if self.sheds:
            yield Total("shed_kwh", self.hubs, self.hours * result["shed_kw"].values.sum(axis=0))

    def results(self, schedule: Schedule) -> dict[str, xr.DataArray]:
        if not self.sheds:
            return {}
        return {"shed_kw": labelled(schedule.values["shed_kw"], "time", "kW", demand=self.names)}

    def audit(self, result: xr.Dataset, audit: Audit) -> None:
        shed = result["shed_kw"].values if self.sheds else np.zeros_like(self.power_kw)
        audit.within("load shed", self.names, shed, 0, self.sheddable_kw)
        served = -self.flow(result)
        audit.equal("demand served", self.names, served, self.power_kw - shed)
