"""One ledger of payments, and each hub's accounts, which all follow from it.

bill = what the hub pays - what it is paid        dso_balance = the same for the operator, reversed
cost = bill - dso_balance - taxes                 which is what goes to the market
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hubtariff.data.common.arrays import Array, positions
from hubtariff.data.inputs.communities import responding_hubs
from hubtariff.models.books.bills import BillLines
from hubtariff.models.books.end_state import end_state
from hubtariff.models.books.trades import trade_payments
from hubtariff.models.network.entries import Party, Payment, Total
from hubtariff.models.network.network import Network
from hubtariff.models.network.schedule import Schedule

# The lines that every bill has. Any other item follows them.
_ITEMS = (
    "purchases",
    "surcharge",
    "sales",
    "link_fees",
    "operating_costs",
    "trades_paid",
    "trades_earned",
)
_TOTALS = (
    "dso_balance",
    "taxes",
    "gross_bill",
    "gross_cost",
    "feed_in_withheld",
    "emissions_kg",
    "cap_excess_kg",
    "import_kwh",
    "export_kwh",
    "traded_kwh",
    "discomfort_kelvin_hours",
    "shed_kwh",
    "uncharged_kwh",
    "still_due_kwh",
    "stored_change_kwh",
    "end_state_value",
    "end_state_kg",
)
_GAINS: dict[Party, str] = {"operator": "dso_balance", "state": "taxes"}


def hub_accounts(
    network: Network, schedule: Schedule, result: xr.Dataset, bills: BillLines | None = None
) -> pd.DataFrame:
    """One row for each hub. `bills` is shown each payment."""
    size = len(network.hubs)
    columns: dict[str, Array] = defaultdict(lambda: np.zeros(size))
    columns |= {account: np.zeros(size) for account in ("bill", "bill_adjusted", *_ITEMS)}
    for entry in _entries(network, schedule, result):
        rows = positions(entry.hubs, network.hubs)
        if bills and isinstance(entry, Payment):
            bills.add(entry)
        for account, amounts in _posted(entry):
            np.add.at(columns[account], rows, amounts)
    columns["bill_adjusted"] += columns["bill"]
    totals = {account: columns.pop(account, np.zeros(size)) for account in _TOTALS}
    peak_kw = (result["import_kw"].values * network.markets.on_grid).max(axis=(0, 2))
    scenario = network.window.scenario
    responding = scenario.hubs.keys() if network.window.one_shot else responding_hubs(scenario)
    table = {
        **columns,
        **totals,
        "peak_kw": peak_kw,
        "responds": [hub in responding for hub in network.hubs],
        "group": [scenario.hubs[hub].group or "" for hub in network.hubs],
    }
    return pd.DataFrame(table, index=pd.Index(network.hubs, name="hub"))


def _entries(network: Network, schedule: Schedule, result: xr.Dataset) -> Iterator[Payment | Total]:
    yield from network.payments(schedule)
    yield from trade_payments(network, result)
    for component in network.components:
        yield from component.totals(result)
    yield Total("emissions_kg", network.hubs, result["device_emissions_kg"].values.sum(axis=0))
    if network.caps:
        yield from network.caps.excess(emitted_kg(network, result))
    yield from end_state(network, result)


def _posted(entry: Payment | Total) -> Iterator[tuple[str, Array]]:
    """The accounts that an entry goes to. The gross ones take no sign, so they cannot cancel."""
    if isinstance(entry, Total):
        yield entry.account, entry.amounts
        return
    amounts = entry.amounts.sum(axis=0)
    for party, gain in ((entry.payer, -amounts), (entry.payee, amounts)):
        if party == "hub":
            yield from ((entry.item, amounts), ("bill", -gain))
        elif party in _GAINS:
            yield _GAINS[party], gain
    if entry.payee == "market":
        yield "gross_cost", np.abs(entry.amounts).sum(axis=0)
    if entry.payer == "hub" and entry.payee != "neighbour":
        yield "gross_bill", np.abs(entry.amounts).sum(axis=0)


def emitted_kg(network: Network, result: xr.Dataset) -> xr.DataArray:
    """On (time, hub)."""
    bought_kg = (result["import_kw"].values * network.markets.carbon).sum(axis=2)
    emitted: xr.DataArray = result["device_emissions_kg"] + network.window.hours * bought_kg
    return emitted


def summarise(network: Network, result: xr.Dataset, hubs: pd.DataFrame) -> dict[str, Any]:
    summary = {account: float(hubs[account].sum()) for account in ["bill", "surcharge", *_TOTALS]}
    cost = summary["bill"] - summary["dso_balance"] - summary["taxes"]
    bought, sold = (
        network.markets.grid_total(result[x].values) for x in ("import_kw", "export_kw")
    )
    return summary | {
        "cost": cost,
        "cost_adjusted": cost - summary["end_state_value"],
        "emissions_adjusted_kg": summary["emissions_kg"] - summary["end_state_kg"],
        "peak_kw": float(bought.max()),
        "net_peak_kw": float((bought - sold).max(initial=0)),
        "net_export_peak_kw": float((sold - bought).max(initial=0)),
        "feed_in_capped_steps": network.markets.capped_steps(),
    }
