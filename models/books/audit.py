"""Checking a result without the solver: limits, states, balances, and the ledger."""

import numpy as np
import pandas as pd
import xarray as xr

from hubtariff.data.common.arrays import Array, positions
from hubtariff.models.network.checks import Audit
from hubtariff.models.network.network import Network
from hubtariff.models.network.rates import as_passed_on


def audit_result(
    network: Network, result: xr.Dataset, hubs: pd.DataFrame, markup: Array | float = 0.0
) -> None:
    """`markup` on (time, carrier) is what a study adds to the markets' prices."""
    audit = Audit(network.window.edges)
    for component in network.components:
        component.audit(result, audit)
    if network.caps:
        network.caps.audit(result, audit)
    _audit_balances(network, result, audit)
    _audit_ledger(network, result, hubs, markup, audit)
    audit.conclude()


def _audit_ledger(
    network: Network, result: xr.Dataset, hubs: pd.DataFrame, markup: Array | float, audit: Audit
) -> None:
    """The prices are taken from the scenario anew, not from the model's tables."""
    window, scenario = network.window, network.window.scenario
    markups = np.broadcast_to(markup, (window.steps, len(network.carriers)))
    tariff = None if network.markets.tariff is None else result["tariff"].values
    markets = network.markets
    at_cost = tariff is None and markets.charged
    passed_on, gross = as_passed_on(window).scenario if at_cost else scenario, markets.gross
    bought, sold, quoted = (result[x].values for x in ("import_kw", "export_kw", "buy_price"))
    # Per hour: each hub's purchases and sales, and what the market gets for both.
    purchases, sales, outside = np.zeros((3, len(network.hubs)))
    for row, hub in enumerate(network.hubs):
        for carrier, market in scenario.markets_at(hub).items():
            at = np.s_[:, row, column := network.carriers.index(carrier)]
            cost = market.price_scale * window.values(market.price)
            cost = cost + window.values(market.network_charge)
            own = passed_on.markets_at(hub)[carrier].network_charge
            price = cost - window.values(market.network_charge) + window.values(own)
            price = price if tariff is None or carrier != scenario.grid_carrier else tariff
            ceiling = price + gross[at] - markets.buy[at]
            feed_in, added = window.values(market.feed_in or 0.0), markups[:, column]
            audit.equal(
                f"the price of {carrier}", [hub], quoted[at][:, None], (price + added)[:, None]
            )
            purchases[row] += bought[at] @ (price + added)
            sales[row] += sold[at] @ (
                np.minimum(feed_in, ceiling) if market.cap_feed_in else feed_in
            )
            outside[row] += bought[at] @ (cost + added) - sold[at] @ feed_in
    for item, amounts in (("purchases", purchases), ("sales", sales)):
        audit.equal(
            f"the sum of its {item}",
            network.hubs,
            hubs[item].to_numpy()[None],
            window.hours * amounts,
        )
    surcharge = 0.0
    for side, power_kw in (("import", bought), ("export", sold)):
        if f"{side}_band_kw" in result:
            over = power_kw[..., markets.on_grid].sum(axis=2) - result[f"{side}_band_kw"].values
            price = window.values(scenario.tariff.band_surcharge or 0.0)
            surcharge += window.hours * price @ np.fmax(over, 0).sum(axis=1)
    if "peak_surcharge" in result:
        above = (network.markets.grid_total(bought) - result["peak_limit_kw"].values).clip(0)
        surcharge = window.hours * above @ window.values(scenario.tariff.peak_surcharge or 0.0)
    audit.total("the surcharge", hubs["surcharge"].sum(), surcharge)
    audit.total("what hubs pay each other", hubs["trades_paid"].sum(), hubs["trades_earned"].sum())
    fees = (result["sent_kw"].values * network.links.fee).sum() if network.links else 0
    expected = window.hours * (outside.sum() + fees) + result["operating_cost"].values.sum()
    kept = hubs["dso_balance"].sum() + hubs["taxes"].sum()
    audit.total("the sum of the hubs' bills", hubs["bill"].sum(), expected + kept)


def _audit_balances(network: Network, result: xr.Dataset, audit: Audit) -> None:
    hubs, carriers = result["hub"].values, result["carrier"].values
    owners = positions(result["device_hub"].values, hubs)
    for column, carrier in enumerate(carriers):
        # With time last, so that flows can be added up by hub.
        supplied, taken = (
            result[x].values[..., column].T.copy() for x in ("import_kw", "export_kw")
        )
        for owner, flow in zip(owners, result["flow_kw"].values[..., column].T, strict=True):
            supplied[owner] += flow.clip(0)
            taken[owner] += (-flow).clip(0)
        if network.links:
            own = result["link_carrier"].values == carrier
            senders, receivers = (
                positions(result[x].values[own], hubs) for x in ("sender", "receiver")
            )
            np.add.at(taken, senders, result["sent_kw"].values.T[own])
            np.add.at(supplied, receivers, result["delivered_kw"].values.T[own])
        audit.equal(f"the balance of {carrier}", network.hubs, supplied.T, taken.T)
