"""Buying and selling, for each hub and carrier.

    cost = price + network_charge      what the operator must recover
    buy  = the tariff for the grid carrier if there is one, else cost
    gross = (buy + the tariff's energy charges on all import) * (1 + tax)
    sell = min(feed_in, gross)         or a hub would be paid to buy and sell at once
    0 <= import <= import_limit_kw,   0 <= export <= export_limit_kw

Since sell <= gross, netting import against export never costs anything. That needs no binary.
With `cap_feed_in: false`, sell = feed_in, and `feed_in.py` keeps the two apart.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hubtariff.data.common.arrays import Array
from hubtariff.data.inputs.window import Window
from hubtariff.data.schema.network import MarketSpec
from hubtariff.models.network.checks import Audit
from hubtariff.models.network.component import Component, labelled
from hubtariff.models.network.entries import Payment, Route, Total
from hubtariff.models.network.rates import as_passed_on, import_charge, tax_factor
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.solver.builder import Builder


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


def _foreseen(window: Window, tariff: Array) -> Array:
    """Past midnight the last tariff posted repeats, unless it follows what is known."""
    scenario = as_passed_on(window).scenario
    spec, market = scenario.tariff, scenario.markets[scenario.grid_carrier]
    is_given = spec.method == "given" and spec.prices is not None
    rule = window.announced(spec.prices or 0.0) if is_given else _cost(window, market)
    tariff = tariff[: window.length]
    follows = spec.method in ("given", "spot") and np.array_equal(tariff, rule[: len(tariff)])
    return rule if follows else _repeated(window, tariff)


def _repeated(window: Window, posted: Array) -> Array:
    if len(posted) < window.announced_steps:  # the markets are known further ahead than the tariff
        window = replace(window, announced_ahead=len(posted) - window.steps)
    return window.announced(posted)


class _Layout(NamedTuple):
    carriers: tuple[str, ...]
    buys: tuple[tuple[bool, ...], ...]
    sells: tuple[tuple[bool, ...], ...]


class Markets(Component):
    """Its numbers are on (time, hub, carrier), and 0 where there is no market."""

    def __init__(
        self, window: Window, carriers: Sequence[str], tariff: Array | None, *, charged: bool
    ) -> None:
        super().__init__(window)
        scenario = window.scenario
        self.hubs, self.carriers = sorted(scenario.hubs), list(carriers)
        self.names = tuple(self.hubs)
        shape = (len(self.hubs), len(carriers))
        self.buys, self.sells, self.uncapped = np.zeros((3, *shape), dtype=bool)
        tables = (np.zeros((window.length, *shape)) for _ in range(5))
        self.cost, self.carbon, self.feed_in, self.import_limit_kw, self.export_limit_kw = tables
        differs = np.array([bool(scenario.hubs[hub].markets) for hub in self.hubs])
        for rows in filter(len, (np.flatnonzero(~differs), *np.argwhere(differs))):
            for carrier, market in scenario.markets_at(self.hubs[rows[0]]).items():
                self._enter(market, rows, self.carriers.index(carrier))
        self.on_grid = np.array([carrier == scenario.grid_carrier for carrier in carriers])
        self.tariff = tariff
        self.buy = self.cost.copy()
        if tariff is not None:
            self.buy[:, :, self.on_grid] = _foreseen(window, tariff)[:, None, None]
        self.charged = charged
        if charged and tariff is None and not scenario.tariff.network_charge_in_price:
            passed_on = as_passed_on(window).scenario
            for row, hub in enumerate(self.hubs):
                if own := passed_on.markets_at(hub).get(scenario.grid_carrier):
                    self.buy[:, row, self.on_grid] = _cost(window, own)[:, None]
        self._import_charge = import_charge(window)[:, :, None] * self.on_grid
        self._tax_factor = tax_factor(scenario)[:, None]
        capped = np.minimum(self.feed_in, self.gross)
        self.sell = np.where(self.uncapped, self.feed_in, capped) * self.sells

    def _enter(self, market: MarketSpec, rows: NDArray[np.intp], column: int) -> None:
        """The market that all these hubs have for one carrier."""
        window, sells = self.window, market.feed_in is not None
        self.buys[rows, column], self.sells[rows, column] = True, sells
        self.uncapped[rows, column] = sells and not market.cap_feed_in
        most_bought, most_sold = map(window.values, market.limits_kw)
        for table, values in (
            (self.cost, _cost(window, market)),
            (self.carbon, window.announced(market.carbon)),
            (self.feed_in, window.announced(market.feed_in or 0.0)),
            (self.import_limit_kw, most_bought),
            (self.export_limit_kw, most_sold if sells else np.zeros(1)),
        ):
            table[:, rows, column] = values[:, None]

    @property
    def gross(self) -> Array:
        """All that one more kWh bought costs the hub, peaks aside."""
        return (self.buy + self._import_charge) * self._tax_factor if self.charged else self.buy

    def as_foreseen(self, posted: Array) -> Array:
        """A part of the tariff on (time, ...), with its last day repeated over the look-ahead."""
        return _repeated(self.window, posted)

    def layout(self) -> _Layout:
        buys, sells = (tuple(map(tuple, mask.tolist())) for mask in (self.buys, self.sells))
        return _Layout(tuple(self.carriers), buys, sells)

    @classmethod
    def build(cls, model: Builder[Self], layout: _Layout) -> None:
        market, hubs = model.parameters, np.arange(len(layout.buys))[:, None]
        dims = model.dimension("hub", len(hubs)), model.dimension("carrier", len(layout.carriers))
        bought = model.variable(
            "import_kw",
            *dims,
            upper=market.import_limit_kw,
            cost=market.hours * market.gross,
            tie_break=1,
            mask=layout.buys,
        )
        sold = model.variable(
            "export_kw",
            *dims,
            upper=market.export_limit_kw,
            cost=-market.hours * market.sell,
            mask=layout.sells,
        )
        model.emit(bought, hubs, market.hours * market.carbon)
        model.connect(bought, "supplies", hubs, layout.carriers)
        model.connect(sold, "draws", hubs, layout.carriers)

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
        return int((self.sells & (self.feed_in > self.sell)).any(axis=(1, 2)).sum())

    def results(self, schedule: Schedule) -> dict[str, xr.DataArray]:
        per_kwh = f"{self.window.scenario.currency}/kWh"
        variables = {
            "import_kw": (schedule.values["import_kw"], "kW"),
            "export_kw": (schedule.values["export_kw"], "kW"),
            "buy_price": (np.where(self.buys, self.buy, np.nan), per_kwh),
            "sell_price": (np.where(self.sells, self.sell, np.nan), per_kwh),
        }
        return {
            name: labelled(values, "time", units, hub=self.hubs, carrier=self.carriers)
            for name, (values, units) in variables.items()
        }

    def payments(self, schedule: Schedule) -> Iterator[Payment]:
        """The operator stands between the hubs and the market, in both directions."""
        bought, sold = schedule.values["import_kw"], schedule.values["export_kw"]

        def worth(power_kw: Array, price: Array) -> Array:
            return np.asarray(self.hours * (power_kw * price[: len(power_kw)]).sum(axis=2))

        yield Payment("purchases", "hub", "operator", self.hubs, worth(bought, self.buy))
        yield Payment("supply", "operator", "market", self.hubs, worth(bought, self.cost))
        yield Payment("sales", "operator", "hub", self.hubs, worth(sold, self.sell))
        yield Payment("resale", "market", "operator", self.hubs, worth(sold, self.feed_in))

    def totals(self, result: xr.Dataset) -> Iterator[Total]:
        bought, sold = result["import_kw"].values, result["export_kw"].values
        rates = {
            "emissions_kg": (bought, self.carbon),
            "import_kwh": (bought, self.on_grid),
            "export_kwh": (sold, self.on_grid),
            "feed_in_withheld": (sold, self.feed_in - self.sell),
        }
        for account, (power_kw, rate) in rates.items():
            yield Total(account, self.hubs, self.hours * (power_kw * rate).sum(axis=(0, 2)))

    def routes(self) -> Iterator[Route]:
        tables = self.cost, self.carbon, self.import_limit_kw, self.export_limit_kw
        cost, carbon, import_kw, export_kw = (table.mean(axis=0) for table in tables)
        feed_in = np.minimum(self.feed_in.mean(axis=0), cost)
        markup = self.gross.mean(axis=0) - cost
        for at in map(tuple, np.argwhere(self.buys)):
            node = self.hubs[at[0]], self.carriers[at[1]]
            yield Route({node: 1}, import_kw[at], cost[at], carbon[at], markup[at])
            if self.sells[at]:
                yield Route({node: -1}, export_kw[at], -feed_in[at])

    def audit(self, result: xr.Dataset, audit: Audit) -> None:
        for column, carrier in enumerate(self.carriers):
            bought, sold = (result[x].values[:, :, column] for x in ("import_kw", "export_kw"))
            limit, export_limit = (
                self.import_limit_kw[..., column],
                self.export_limit_kw[..., column],
            )
            audit.within(f"import of {carrier}", self.hubs, bought, 0, limit)
            audit.within(f"export of {carrier}", self.hubs, sold, 0, export_limit)
            audit.apart(f"import while exporting {carrier}", self.hubs, bought, sold)
