"""A way to be rid of a surplus: 0 <= dumped <= power_kw."""

from collections.abc import Iterator
from functools import cached_property
from typing import Self

import xarray as xr

from hubtariff.data.common.arrays import Array
from hubtariff.data.schema.devices.equipment import DumpSpec
from hubtariff.models.network.checks import Audit
from hubtariff.models.network.devices.base import Device, Units
from hubtariff.models.network.entries import Route
from hubtariff.models.solver.builder import Builder


class Dump(Device[DumpSpec]):
    @cached_property
    def limit_kw(self) -> Array:
        return self.table(spec.power_kw for spec in self.specs)

    @classmethod
    def build(cls, model: Builder[Self], units: Units) -> None:
        limit_kw = model.parameters.limit_kw
        dumped = model.variable("dumped_kw", units.dimension, upper=limit_kw, tie_break=2)
        units.connect(model, dumped, "draws")

    def waste(self) -> dict[str, float]:
        return {"dumped_kw": 1}

    def routes(self) -> Iterator[Route]:
        return map(Route, ({node: -1} for node in self.nodes), self.limit_kw.T)

    def drawn(self) -> set[str]:
        return set(self.carriers)

    def sizes_kw(self) -> list[Array]:
        return [self.limit_kw]

    def audit(self, result: xr.Dataset, audit: Audit) -> None:
        dumped = -self.flow(result)
        audit.within("power dumped", self.names, dumped, 0, self.limit_kw)
