"""The days of `elastic` as one audited result, with and without the hub."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from hubtariff.data.common.arrays import Array, positions
from hubtariff.data.inputs.inputs import Inputs
from hubtariff.data.inputs.window import Window
from hubtariff.data.results.result import Result, amended
from hubtariff.models.books.result import conclude
from hubtariff.models.network.component import labelled
from hubtariff.models.network.network import Network
from hubtariff.models.network.schedule import join
from hubtariff.models.studies.elastic.loop import ElasticDay, settle_day
from hubtariff.models.studies.elastic.prices import customer_kw
from hubtariff.models.studies.elastic.response import Customers, with_load
from hubtariff.models.studies.iteration import DailyStudy, daily_network, ratio


@dataclass(frozen=True, eq=False)
class _Case:
    """What the customers want, get and pay per kWh, on (time, demand)."""

    customers: Customers
    load_kw: Array
    served_kw: Array
    price: Array

    def figures(self) -> dict[str, Any]:
        """Of the elastic demands together, or of all if none is, and then of each."""
        elastic, names = self.customers.is_elastic, self.customers.names
        each = {name: self._of([unit]) for unit, name in enumerate(names)}
        return {**self._of(np.flatnonzero(elastic | ~elastic.any()).tolist()), "demands": each}

    def _of(self, units: list[int]) -> dict[str, float | None]:
        hours, served = self.customers.demand.hours, self.served_kw[:, units]
        payment = hours * np.where(served > 1e-6, served * self.price[:, units], 0).sum()
        moved = np.sqrt(hours * ((self.load_kw - self.customers.initial_kw)[:, units] ** 2).sum())
        figures = {
            "energy_kwh": float(hours * served.sum()),
            "payment": float(payment),
            "mean_price": ratio(payment, hours * served.sum()),
            "satisfaction_index": ratio(1, moved),
        }
        return dict.fromkeys(figures) if np.isnan(payment) else figures


def conclude_elastic(inputs: Inputs, days: Sequence[ElasticDay]) -> Result:
    period, pricing = inputs.period(), inputs.scenario.elastic.pricing
    customers = Customers(daily_network(period))
    schedule = join([day.schedule for day in days])
    load = np.concatenate([day.load_kw for day in days])
    prices = {x: np.concatenate([day.prices[x] for day in days]) for x in days[0].prices}
    network = with_load(period, load)
    served = -schedule.flow_kw[:, positions(customers.names, network.device_names)].sum(axis=2)
    with_hub = _Case(customers, load, served, customers.own(prices[pricing]))
    alone = np.concatenate([day.baseline_kw for day in days])
    alone = np.where(np.isnan(customers.market_price), np.nan, alone)
    baseline = _Case(customers, alone, np.nan_to_num(alone, nan=1), customers.market_price)
    curves = _curves(network, with_hub, baseline, {"output": prices[pricing], **prices})
    result = conclude("elastic", inputs, network, schedule, curves=curves, notes=_notes(customers))

    drawn_kwh = period.hours * customer_kw(network, schedule)
    revenues = {name: np.nansum(drawn_kwh * price, axis=(0, 2)) for name, price in prices.items()}
    spent = result.summary["bill"] - float(customers.demand.operating_cost(schedule).sum())
    recovery = {
        name: {"revenue": float(revenue.sum()), "recovered_share": ratio(revenue.sum(), spent)}
        for name, revenue in revenues.items()
    }
    return amended(
        replace(result, hubs=result.hubs.assign(revenue=revenues[pricing])),
        pricing=pricing,
        **with_hub.figures(),
        supply_cost=spent,
        **recovery[pricing],
        recovery=recovery,
        baseline=baseline.figures(),
    )


def _curves(
    network: Network, with_hub: _Case, baseline: _Case, prices: dict[str, Array]
) -> dict[str, xr.DataArray]:
    customers, per_kwh = with_hub.customers, f"{network.window.scenario.currency}/kWh"
    of_demands = {
        "load_kw": with_hub.load_kw,
        "initial_load_kw": customers.initial_kw,
        "baseline_load_kw": baseline.load_kw,
        "demand_price": with_hub.price,
        "baseline_demand_price": baseline.price,
        "reference_price": customers.reference,
    }
    nodes = {"hub": network.hubs, "carrier": network.carriers}
    return {f"{x}_price": labelled(y, "time", per_kwh, **nodes) for x, y in prices.items()} | {
        name: labelled(x, "time", "kW" if name.endswith("_kw") else per_kwh, demand=customers.names)
        for name, x in of_demands.items()
    }


def _notes(customers: Customers) -> Iterator[str]:
    if not customers.is_elastic.any():
        yield "no demand has an elasticity, so the outputs are priced and no load answers"
    units = zip(customers.names, customers.markets, customers.is_elastic, strict=True)
    for name, market, is_elastic in units:
        if is_elastic and market is None:
            yield f"{name}: set baseline_market to compare it with buying from a market directly"


def elastic_faults(period: Window) -> Iterator[str]:
    if not any(spec.type == "demand" for _, _, spec in period.scenario.devices()):
        yield "hubs: no hub has a demand, and elastic studies how demands answer prices"


ELASTIC = DailyStudy("elastic", ElasticDay, elastic_faults, settle_day, conclude_elastic)
