"""Who paid what: each hub's accounts, and the summary that they add up to."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hubtariff.data.arrays import Array, positions
from hubtariff.models.component import Entry
from hubtariff.models.markets import grid_carbon, grid_cost
from hubtariff.models.network import Network

_BILL = {"purchases": 1, "sales": -1, "link_fees": 1, "trades_paid": 1, "trades_earned": -1}
_TOTALS = ["dso_balance", "emissions_kg", "import_kwh", "export_kwh", "discomfort_kelvin_hours"]


def hub_accounts(network: Network, result: xr.Dataset) -> pd.DataFrame:
    """One row for each hub."""
    hubs = pd.Index(network.hubs, name="hub")
    columns = {account: np.zeros(len(hubs)) for account in [*_BILL, *_TOTALS]}
    entries = [entry for component in network.components for entry in component.ledger(result)]
    for entry in [*entries, *_settle_trades(network, result)]:
        np.add.at(columns[entry.account], positions(entry.hubs, network.hubs), entry.amounts)
    bill = sum(sign * columns[account] for account, sign in _BILL.items())
    peak_kw = (result["import_kw"].values * network.markets.on_grid).max(axis=(0, 2))
    return pd.DataFrame({"bill": bill, **columns, "peak_kw": peak_kw}, index=hubs)


def summarise(network: Network, result: xr.Dataset, hubs: pd.DataFrame) -> dict[str, Any]:
    totals = {account: float(hubs[account].sum()) for account in ["bill", *_TOTALS]}
    cost = totals["bill"] - totals["dso_balance"]
    stored_kwh = sum(
        holding.change_kwh * network.grid_equivalent(holding.hub, holding.carrier)
        for device in network.devices
        for holding in device.holdings(result)
    )
    window = network.window
    adjusted: dict[str, float | None] = {"cost_adjusted": None, "emissions_adjusted_kg": None}
    if window.scenario.grid_carrier in window.scenario.markets:
        adjusted["cost_adjusted"] = cost - stored_kwh * float(grid_cost(window).mean())
        stored_kg = stored_kwh * float(grid_carbon(window).mean())
        adjusted["emissions_adjusted_kg"] = totals["emissions_kg"] - stored_kg
    return {
        **totals,
        "cost": cost,
        "peak_kw": float(network.markets.grid_total(result["import_kw"].values).max()),
        "stored_change_kwh": float(stored_kwh),
        **adjusted,
        "feed_in_capped_steps": network.markets.capped_steps(),
    }


def _settle_trades(network: Network, result: xr.Dataset) -> Iterator[Entry]:
    """The receiver pays the sender what the delivered energy would have cost it by itself."""
    links = network.links
    if links is None:
        return
    receivers = positions(links.receivers, network.hubs)
    carriers = positions(links.carriers, network.carriers)
    prices = _own_prices(network)[:, receivers, carriers]
    payments = links.hours * (result["delivered_kw"].values * prices).sum(axis=0)
    yield Entry("trades_paid", links.receivers, payments)
    yield Entry("trades_earned", links.senders, payments)


def _own_prices(network: Network) -> Array:
    """On (time, hub, carrier): the hub's market price, else its cheapest conversion.

    A hub with neither takes the lowest such price of any hub, or 0 if there is none.
    """
    markets = network.markets
    prices = np.where(markets.buys, markets.buy, np.inf)
    rows = {hub: row for row, hub in enumerate(network.hubs)}
    ways = [way for device in network.devices for way in device.conversions()]
    for _ in network.carriers:  # no chain of conversions is longer than the list of carriers
        for way in ways:
            hub = rows[way.hub]
            source, made = map(network.carriers.index, (way.input, way.output))
            if not markets.buys[hub, made]:
                price = np.full(len(prices), np.inf)
                np.divide(
                    prices[:, hub, source], way.efficiency, out=price, where=way.efficiency > 0
                )
                prices[:, hub, made] = np.minimum(prices[:, hub, made], price)
    prices = np.where(np.isinf(prices), prices.min(axis=1, keepdims=True), prices)
    return np.where(np.isinf(prices), 0, prices)
