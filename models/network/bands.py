"""Each hub's bands of power, beyond which a kWh of the grid carrier pays the band surcharge.

import <= import_band_kw + over_import,   export <= export_band_kw + over_export
"""

from collections.abc import Iterator, Mapping
from typing import Self

import numpy as np
import xarray as xr

from hubtariff.data.common.arrays import Array
from hubtariff.data.schema.tariff import BANDS
from hubtariff.models.network.component import Component, labelled
from hubtariff.models.network.entries import Payment, Total
from hubtariff.models.network.markets import Markets
from hubtariff.models.network.rates import tax_factor
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.solver.builder import Builder


class Bands(Component):
    """Its tables are on (time, hub). A hub with no band has one of .inf."""

    def __init__(self, markets: Markets, posted: Mapping[str, Array]) -> None:
        super().__init__(window := markets.window)
        self._hubs, self._column = markets.hubs, int(markets.on_grid.argmax())
        self.band_kw = {side: markets.as_foreseen(posted[name]) for side, name in BANDS.items()}
        self.price = window.announced(window.scenario.tariff.band_surcharge or 0.0)[:, None]
        self.gross = self.price * tax_factor(window.scenario)

    def layout(self) -> int:
        return self._column

    @classmethod
    def build(cls, model: Builder[Self], layout: int) -> None:
        bands = model.parameters
        for side in BANDS:
            power = model[f"{side}_kw"].at(carrier=layout)
            hub = power.dimension("hub")
            over = model.variable(f"over_{side}_kw", hub, cost=bands.hours * bands.gross)
            model.constraint(f"{side}_band", power <= bands.band_kw[side] + over)

    def payments(self, schedule: Schedule) -> Iterator[Payment]:
        for side, band_kw in self.band_kw.items():
            power_kw = schedule.values[f"{side}_kw"][:, :, self._column]
            over_kw = (power_kw - band_kw[: len(power_kw)]).clip(0)
            paid = self.hours * self.price[: len(power_kw)] * over_kw
            yield Payment("surcharge", "hub", "operator", self._hubs, paid)

    def results(self, schedule: Schedule) -> dict[str, xr.DataArray]:
        found = {
            BANDS[side]: labelled(np.where(np.isinf(kw), np.nan, kw), "time", "kW", hub=self._hubs)
            for side, kw in self.band_kw.items()
        }
        if (limit_kw := self.window.scenario.tariff.peak_limit_kw) is not None:
            found["peak_limit_kw"] = labelled(self.window.announced(limit_kw), "time", "kW")
        return found

    def totals(self, result: xr.Dataset) -> Iterator[Total]:
        for side, name in BANDS.items():
            band_kw = result[name].values
            over_kw = np.fmax(result[f"{side}_kw"].values[:, :, self._column] - band_kw, 0)
            yield Total("beyond_band_kwh", self._hubs, self.hours * over_kw.sum(axis=0))
            yield Total(f"narrowest_{name}", self._hubs, band_kw.min(axis=0))
            yield Total(f"median_{name}", self._hubs, np.median(band_kw, axis=0))
