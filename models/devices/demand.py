"""A load that must be met: drawn = power_kw."""

from functools import cached_property
from typing import TYPE_CHECKING

import xarray as xr

from hubtariff.data.arrays import Array
from hubtariff.data.schema.devices.demand import DemandSpec
from hubtariff.models.audit import Audit
from hubtariff.models.devices.base import Device, Units

if TYPE_CHECKING:
    from hubtariff.models.lp.builder import Builder


class Demand(Device[DemandSpec]):
    @cached_property
    def carriers(self) -> tuple[str, ...]:
        return tuple(spec.carrier for spec in self.specs)

    @cached_property
    def power_kw(self) -> Array:
        return self.table(spec.power_kw for spec in self.specs)

    def layout(self) -> tuple[Units, tuple[str, ...]]:
        return self.units, self.carriers

    @classmethod
    def build(cls, model: "Builder[Demand]", layout: tuple[Units, tuple[str, ...]]) -> None:
        units, carriers = layout
        drawn = model.variable(
            "demand_kw",
            units.dimension,
            lower=lambda demand: demand.power_kw,
            upper=lambda demand: demand.power_kw,
        )
        units.connect(model, drawn, "draws", carriers)

    def drawn(self) -> set[str]:
        return set(self.carriers)

    def sizes_kw(self) -> list[Array]:
        return [self.power_kw]

    def audit(self, result: xr.Dataset, audit: Audit) -> None:
        audit.equal("demand served", self.names, -self.flow(result, self.carriers), self.power_kw)
