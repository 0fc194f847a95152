"""Buying and selling, for each hub and carrier.

    cost = price + network_charge      what the operator must recover
    buy  = the tariff for the grid carrier if there is one, else cost
    sell = min(feed_in, buy)           or a hub would be paid to buy and sell at once
    0 <= import, export <= limit_kw
    sum of the grid carrier's imports <= peak_limit_kw + excess,   at peak_surcharge per kWh

Since sell <= buy, netting import against export never costs anything. That needs no binary.

In the game, cost and buy rise by `price_slope` times the hubs' summed import, and sell does not.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr

from hubtariff.data.common.arrays import Array
from hubtariff.data.inputs.window import Window
from hubtariff.data.schema.network import MarketSpec
from hubtariff.models.network.checks import Audit
from hubtariff.models.network.component import Component, Entry, Terms, labelled
from hubtariff.models.network.schedule import Schedule

if TYPE_CHECKING:
    from hubtariff.models.solver.builder import Builder

_NO_MARKET = MarketSpec(price=0.0)


def grid_cost(window: Window) -> Array:
    """What the operator must recover per kWh of the grid carrier, for the applied steps."""
    return common_cost(window, window.scenario.grid_carrier)


def common_cost(window: Window, carrier: str) -> Array:
    """In the market of a hub that overrides nothing, and with no slope."""
    return _cost(window, window.scenario.markets[carrier])[: window.steps]


def _cost(window: Window, market: MarketSpec) -> Array:
    price = market.price_scale * window.announced(market.price)
    return price + window.announced(market.network_charge)


def grid_carbon(window: Window) -> Array:
    market = window.scenario.markets[window.scenario.grid_carrier]
    return window.announced(market.carbon)[: window.steps]


class _Layout(NamedTuple):
    hubs: tuple[str, ...]
    carriers: tuple[str, ...]
    buys: tuple[tuple[bool, ...], ...]
    sells: tuple[tuple[bool, ...], ...]
    peak_carrier: str | None


class Markets(Component):
    """Its numbers are on (time, hub, carrier), and 0 where there is no market."""

    def __init__(self, window: Window, terms: Terms, carriers: Sequence[str]) -> None:
        super().__init__(window, terms)
        scenario = window.scenario
        self.hubs, self.carriers = sorted(scenario.hubs), list(carriers)
        shape = (len(self.hubs), len(carriers))
        self.buys, self.sells = np.zeros((2, *shape), dtype=bool)
        tables = (np.zeros((window.length, *shape)) for _ in range(4))
        self.cost, self.carbon, self.feed_in, self.limit_kw = tables
        for row, hub in enumerate(self.hubs):
            for carrier, market in scenario.markets_at(hub).items():
                node = row, self.carriers.index(carrier)
                at = np.s_[:, *node]
                self.buys[node], self.sells[node] = True, market.feed_in is not None
                self.cost[at] = _cost(window, market)
                self.carbon[at] = window.announced(market.carbon)
                self.feed_in[at] = window.announced(market.feed_in or 0.0)
                self.limit_kw[at] = window.values(market.limit_kw)
        self.on_grid = np.array([carrier == scenario.grid_carrier for carrier in carriers])
        self.buy = self.cost.copy()
        if terms.tariff is not None:
            self.buy[:, :, self.on_grid] = window.announced(terms.tariff)[:, None, None]
        at_tariff = self.on_grid & terms.net_metering
        self.sell = np.where(at_tariff, self.buy, np.minimum(self.feed_in, self.buy)) * self.sells
        self.slope = np.stack([self._slope(carrier) for carrier in carriers], axis=1)
        """On (time, carrier)."""
        if terms.total_kw:
            totals = np.zeros_like(self.slope)
            for carrier, total_kw in terms.total_kw.items():
                totals[:, self.carriers.index(carrier)] = total_kw
            rise = (self.slope * totals)[:, None, :] * self.buys
            self.cost, self.buy = self.cost + rise, self.buy + rise
        self.peak_limit_kw, self.surcharge = np.full(window.length, np.inf), np.zeros(window.length)
        if terms.peak_limited and scenario.tariff.peak_limit_kw is not None:
            self.peak_limit_kw = window.announced(scenario.tariff.peak_limit_kw)
            self.surcharge = window.announced(scenario.tariff.peak_surcharge or 0.0)

    def _slope(self, carrier: str) -> Array:
        market = self.window.scenario.markets.get(carrier, _NO_MARKET)
        return market.price_scale * self.window.announced(market.price_slope)

    def _tilted_buy(self) -> Array:
        """The price that the solver sees: of two equal steps, it buys in the earlier."""
        elapsed = self.hours * np.arange(len(self.buy))[:, None, None]
        return np.asarray(self.buy + self.terms.tilt * np.abs(self.buy).mean(axis=0) * elapsed)

    def layout(self) -> _Layout:
        buys, sells = (tuple(map(tuple, mask.tolist())) for mask in (self.buys, self.sells))
        scenario = self.window.scenario
        has_peak = scenario.tariff.peak_limit_kw is not None and self.buys[:, self.on_grid].any()
        peak_carrier = scenario.grid_carrier if has_peak else None
        return _Layout(tuple(self.hubs), tuple(self.carriers), buys, sells, peak_carrier)

    @classmethod
    def build(cls, model: "Builder[Markets]", layout: _Layout) -> None:
        dims = [model.dimension("hub", layout.hubs), model.dimension("carrier", layout.carriers)]
        bought = model.variable(
            "import_kw",
            *dims,
            upper=lambda market: market.limit_kw,
            cost=lambda market: market.hours * market._tilted_buy(),
            emission=lambda market: market.hours * market.carbon,
            tie_break=1,
            mask=xr.DataArray(np.array(layout.buys), coords=dims),
        )
        sold = model.variable(
            "export_kw",
            *dims,
            upper=lambda market: market.limit_kw,
            cost=lambda market: -market.hours * market.sell,
            mask=xr.DataArray(np.array(layout.sells), coords=dims),
        )
        hubs = [[hub] for hub in layout.hubs]
        model.connect(bought, "supplies", hubs, layout.carriers)
        model.connect(sold, "draws", hubs, layout.carriers)
        if layout.peak_carrier:
            excess = model.variable(
                "excess_kw", cost=lambda market: market.hours * market.surcharge
            )
            summed = bought.sel(carrier=layout.peak_carrier, drop=True).sum("hub")
            model.constraint("peak", summed - excess <= 0, rhs=lambda market: market.peak_limit_kw)

    def paid_per_kwh(self, import_kw: Array) -> Array:
        """The buying price over the first steps, with each step's surcharge spread over its kWh."""
        steps, summed = len(import_kw), self.grid_total(import_kw)
        surcharge = self.surcharge[:steps] * (summed - self.peak_limit_kw[:steps]).clip(0)
        spread = np.divide(surcharge, summed, out=np.zeros(steps), where=summed > 0)
        return np.asarray(self.buy[:steps] + spread[:, None, None] * self.on_grid)

    def operator_gain(self, import_kw: Array) -> Array:
        """What the operator takes in from each hub over the first steps, less its cost."""
        margin = self.paid_per_kwh(import_kw) - self.cost[: len(import_kw)]
        return np.asarray(self.hours * (import_kw * margin).sum(axis=(0, 2)))

    @staticmethod
    def netted(values: Mapping[str, Array]) -> dict[str, Array]:
        """A solution's variables, with no hub both importing and exporting."""
        both = np.maximum(np.minimum(values["import_kw"], values["export_kw"]), 0)
        return {**values, **{name: values[name] - both for name in ("import_kw", "export_kw")}}

    def grid_total(self, values: Array) -> Array:
        """From (time, hub, carrier) to the grid carrier's sum over the hubs."""
        return np.asarray(values[:, :, self.on_grid].sum(axis=(1, 2)))

    def capped_steps(self) -> int:
        """How many steps pay less than the feed-in rate, because buying costs less than that."""
        return int((self.sells & (self.feed_in > self.buy)).any(axis=(1, 2)).sum())

    def notes(self) -> Iterator[str]:
        for carrier, slope in zip(self.carriers, self.slope.T, strict=True):
            if slope.any() and self.terms.total_kw is None:
                yield (
                    f"markets.{carrier}.price_slope counts only in `hubtariff game`; "
                    "here the price does not rise with the purchase"
                )

    def results(self, schedule: Schedule) -> dict[str, xr.DataArray]:
        per_kwh = f"{self.window.scenario.currency}/kWh"
        variables = {
            "import_kw": (schedule.values["import_kw"], "kW"),
            "export_kw": (schedule.values["export_kw"], "kW"),
            "buy_price": (np.where(self.buys, self.buy, np.nan), per_kwh),
            "sell_price": (np.where(self.sells, self.sell, np.nan), per_kwh),
        }
        results = {
            name: labelled(values, "time", units, hub=self.hubs, carrier=self.carriers)
            for name, (values, units) in variables.items()
        }
        if np.isfinite(self.peak_limit_kw).any():
            results["peak_limit_kw"] = labelled(self.peak_limit_kw, "time", "kW")
            results["peak_surcharge"] = labelled(self.surcharge, "time", per_kwh)
        return results

    def ledger(self, result: xr.Dataset) -> Iterator[Entry]:
        bought, sold = result["import_kw"].values, result["export_kw"].values
        rates = {
            "purchases": (bought, self.buy),
            "sales": (sold, self.sell),
            "surcharge": (bought, self.paid_per_kwh(bought) - self.buy),
            "emissions_kg": (bought, self.carbon),
            "import_kwh": (bought, self.on_grid),
            "export_kwh": (sold, self.on_grid),
        }
        for account, (power_kw, rate) in rates.items():
            yield Entry(account, self.hubs, self.hours * (power_kw * rate).sum(axis=(0, 2)))
        yield Entry("dso_balance", self.hubs, self.operator_gain(bought))

    def audit(self, result: xr.Dataset, audit: Audit) -> None:
        for column, carrier in enumerate(self.carriers):
            bought, sold = (result[x].values[:, :, column] for x in ("import_kw", "export_kw"))
            limit = self.limit_kw[:, :, column]
            audit.within(f"import of {carrier}", self.hubs, bought, 0, limit)
            export_limit = np.where(self.sells[:, column], limit, 0)
            audit.within(f"export of {carrier}", self.hubs, sold, 0, export_limit)
            audit.apart(f"import while exporting {carrier}", self.hubs, bought, sold)
