"""The surcharge on the hubs' summed import of the grid carrier:

sum of the imports <= peak_limit_kw + excess,   at peak_surcharge per kWh of excess
"""

from collections.abc import Iterator
from typing import Self

import numpy as np
import xarray as xr

from hubtariff.data.common.arrays import Array
from hubtariff.models.network.component import Component, labelled
from hubtariff.models.network.entries import Payment
from hubtariff.models.network.markets import Markets
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.solver.builder import Builder


class PeakSurcharge(Component):
    """It is part of the tariff, so there is no limit where none is posted."""

    def __init__(self, markets: Markets) -> None:
        super().__init__(window := markets.window)
        self._markets, spec = markets, window.scenario.tariff
        posted = markets.tariff is not None and spec.peak_limit_kw is not None
        self.limit_kw = window.announced(spec.peak_limit_kw or 0.0 if posted else np.inf)
        self.price = window.announced(spec.peak_surcharge or 0.0) * posted

    def layout(self) -> int:
        return int(self._markets.on_grid.argmax())

    @classmethod
    def build(cls, model: Builder[Self], layout: int) -> None:
        peak = model.parameters
        excess = model.variable("excess_kw", cost=peak.hours * peak.price)
        summed = model["import_kw"].at(carrier=layout).sum("hub")
        model.constraint("peak", summed <= peak.limit_kw + excess)

    def per_kwh(self, import_kw: Array) -> Array:
        """On (time, 1, carrier), over the first steps: the surcharge spread over its kWh."""
        steps, summed = len(import_kw), self._markets.grid_total(import_kw)
        surcharge = self.price[:steps] * (summed - self.limit_kw[:steps]).clip(0)
        spread = np.divide(surcharge, summed, out=np.zeros(steps), where=summed > 0)
        return np.asarray(spread[:, None, None] * self._markets.on_grid)

    def results(self, schedule: Schedule) -> dict[str, xr.DataArray]:
        if not np.isfinite(self.limit_kw).any():
            return {}
        return {
            "peak_limit_kw": labelled(self.limit_kw, "time", "kW"),
            "peak_surcharge": labelled(self.price, "time", f"{self.window.scenario.currency}/kWh"),
        }

    def payments(self, schedule: Schedule) -> Iterator[Payment]:
        bought = schedule.values["import_kw"]
        paid = self.hours * (bought * self.per_kwh(bought)).sum(axis=2)
        yield Payment("surcharge", "hub", "operator", self._markets.hubs, paid)
