"""Solar panels: output <= peak_kw * availability, with equality unless curtailable."""

from collections.abc import Iterator
from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr

from hubtariff.data.common.arrays import Array
from hubtariff.data.schema.devices.equipment import PvSpec
from hubtariff.models.network.checks import Audit
from hubtariff.models.network.devices.base import Device, Units
from hubtariff.models.network.entries import Route
from hubtariff.models.solver.builder import Builder


class Pv(Device[PvSpec]):
    @cached_property
    def available_kw(self) -> Array:
        sun = np.maximum(self.irradiance_w_m2 / 1000, 0)
        shares = [
            sun if spec.availability is None else self.window.values(spec.availability)
            for spec in self.specs
        ]
        return self.table(spec.peak_kw for spec in self.specs) * np.stack(shares, axis=1)

    @cached_property
    def least_kw(self) -> Array:
        return np.where([spec.curtailable for spec in self.specs], 0, self.available_kw)

    @classmethod
    def build(cls, model: Builder[Self], units: Units) -> None:
        pv = model.parameters
        output = model.variable(
            "pv_kw",
            units.dimension,
            lower=pv.least_kw,
            upper=pv.available_kw,
            tie_break=-0.5,  # better stored or sold than curtailed, but not wasted
        )
        units.connect(model, output, "supplies")

    def waste(self) -> dict[str, float]:
        return {"pv_kw": -1}

    def routes(self) -> Iterator[Route]:
        """Only off the grid: where there is a market, stored energy spares a purchase at night."""
        for (hub, carrier), available_kw in zip(self.nodes, self.available_kw.T, strict=True):
            market = self.window.scenario.markets_at(hub).get(carrier)
            if market is None or market.limits_kw[0] == 0:
                yield Route({(hub, carrier): 1}, available_kw)

    def supplied(self) -> set[str]:
        return set(self.carriers)

    def sizes_kw(self) -> list[Array]:
        return [self.available_kw]

    def audit(self, result: xr.Dataset, audit: Audit) -> None:
        output = self.flow(result)
        audit.within("output", self.names, output, self.least_kw, self.available_kw)
