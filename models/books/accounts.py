"""Who paid what: each hub's accounts, and the summary that they add up to."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hubtariff.data.common.arrays import Array, positions
from hubtariff.models.network.component import Entry
from hubtariff.models.network.network import Network

_BILL = {
    "purchases": 1,
    "surcharge": 1,
    "sales": -1,
    "link_fees": 1,
    "operating_costs": 1,
    "trades_paid": 1,
    "trades_earned": -1,
}
_TOTALS = [
    "dso_balance",
    "emissions_kg",
    "import_kwh",
    "export_kwh",
    "traded_kwh",
    "discomfort_kelvin_hours",
    "stored_change_kwh",
    "shed_kwh",
]


def hub_accounts(network: Network, result: xr.Dataset) -> pd.DataFrame:
    """One row for each hub."""
    columns = {account: np.zeros(len(network.hubs)) for account in [*_BILL, *_TOTALS]}
    entries = [entry for component in network.components for entry in component.ledger(result)]
    entries += [
        Entry("operating_costs", network.hubs, result["operating_cost"].values.sum(axis=0)),
        Entry("emissions_kg", network.hubs, result["device_emissions_kg"].values.sum(axis=0)),
    ]
    for entry in [*entries, *_settle_trades(network, result), _stored_change(network, result)]:
        np.add.at(columns[entry.account], positions(entry.hubs, network.hubs), entry.amounts)
    bill = sum(sign * columns[account] for account, sign in _BILL.items())
    adjusted = bill - columns["stored_change_kwh"] * float(result["cost"].mean(skipna=False))
    peak_kw = (result["import_kw"].values * network.markets.on_grid).max(axis=(0, 2))
    return pd.DataFrame(
        {"bill": bill, "bill_adjusted": adjusted, **columns, "peak_kw": peak_kw},
        index=pd.Index(network.hubs, name="hub"),
    )


def summarise(network: Network, result: xr.Dataset, hubs: pd.DataFrame) -> dict[str, Any]:
    summary = {account: float(hubs[account].sum()) for account in ["bill", "surcharge", *_TOTALS]}
    summary["cost"] = summary["bill"] - summary["dso_balance"]
    summary["peak_kw"] = float(network.markets.grid_total(result["import_kw"].values).max())
    if result["cost"].notnull().all():
        stored_kwh = summary["stored_change_kwh"]
        summary["cost_adjusted"] = summary["cost"] - stored_kwh * float(result["cost"].mean())
        stored_kg = stored_kwh * float(result["carbon"].mean())
        summary["emissions_adjusted_kg"] = summary["emissions_kg"] - stored_kg
    return {**summary, "feed_in_capped_steps": network.markets.capped_steps()}


def _stored_change(network: Network, result: xr.Dataset) -> Entry:
    held = [holding for device in network.devices for holding in device.holdings(result)]
    kwh = [x.change_kwh * network.grid_equivalent(x.hub, x.carrier) for x in held]
    return Entry("stored_change_kwh", [holding.hub for holding in held], np.array(kwh))


def _settle_trades(network: Network, result: xr.Dataset) -> Iterator[Entry]:
    """Both ends share a trade's saving equally, and the receiver never pays more than alone."""
    links = network.links
    if links is None:
        return
    prices, carriers = _own_prices(network, result), positions(links.carriers, network.carriers)
    senders, receivers = (positions(x, network.hubs) for x in (links.senders, links.receivers))
    # In place, or a long period's intermediates would outweigh its result.
    share = result["sent_kw"].values * (prices[:, senders, carriers] + links.fee)
    worth = prices[:, receivers, carriers]
    worth *= result["delivered_kw"].values
    share += worth
    share /= 2
    payments = links.hours * np.minimum(worth, share, out=share).sum(axis=0)
    yield Entry("trades_paid", links.receivers, payments)
    yield Entry("trades_earned", links.senders, payments)


def _own_prices(network: Network, result: xr.Dataset) -> Array:
    """On (time, hub, carrier): the hub's market price, else its marginal cost.

    That is the cost of its dearest running generator or its cheapest conversion, whichever is less.

    A hub with neither takes the lowest such price of any hub, or 0 if there is none.
    """
    markets = network.markets
    prices = np.where(markets.buys, network.paid_per_kwh(result["import_kw"].values), np.inf)
    rows = {hub: row for row, hub in enumerate(network.hubs)}
    generated = np.full_like(prices, np.nan)
    for hub, carrier, price in (x for device in network.devices for x in device.supplies(result)):
        at = np.s_[:, rows[hub], network.carriers.index(carrier)]
        generated[at] = np.fmax(generated[at], price)
    prices = np.where(markets.buys, prices, np.fmin(prices, generated))
    ways = [way for device in network.devices for way in device.conversions()]
    for _ in network.carriers:  # no chain of conversions is longer than the list of carriers
        for way in ways:
            row = rows[way.hub]
            source, made = map(network.carriers.index, (way.input, way.output))
            if not markets.buys[row, made]:
                price = np.full(len(prices), np.inf)
                np.divide(
                    prices[:, row, source], way.efficiency, out=price, where=way.efficiency > 0
                )
                prices[:, row, made] = np.minimum(prices[:, row, made], price)
    prices = np.where(np.isinf(prices), prices.min(axis=1, keepdims=True), prices)
    return np.where(np.isinf(prices), 0, prices)
