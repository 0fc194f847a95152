"""From a schedule to an audited result."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from operator import methodcaller
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hubtariff.data.common.arrays import positions
from hubtariff.data.inputs.inputs import Inputs
from hubtariff.data.results.result import Result, new_result
from hubtariff.models.books.accounts import hub_accounts, summarise
from hubtariff.models.books.unused_keys import unused_key_notes
from hubtariff.models.network.checks import Audit
from hubtariff.models.network.component import labelled
from hubtariff.models.network.markets import grid_carbon, grid_cost
from hubtariff.models.network.network import Network
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.solver.highs import stopped_early


def conclude(
    study: str,
    inputs: Inputs,
    network: Network,
    schedule: Schedule,
    *,
    curves: Mapping[str, xr.DataArray] | None = None,
    fields: Mapping[str, Any] | None = None,
    notes: Iterable[str] = (),
) -> Result:
    """The result of a study, with its own further curves, summary fields and notes."""
    dataset = to_dataset(network, schedule).assign(curves or {})
    hubs = hub_accounts(network, dataset)
    summary = summarise(network, dataset, hubs)
    audit_result(network, dataset, hubs)
    if network.window.one_shot:
        penalty = inputs.scenario.control.comfort_penalty * summary["discomfort_kelvin_hours"]
        summary |= {"objective": summary["bill"] + penalty, "gap": schedule.gap}
    notes = [*inputs.notes, *network.notes(), *unused_key_notes(study, inputs), *notes]
    if (left_kwh := sum(load.left_over_kwh(dataset) for load in network.loads)) > 1e-6:
        notes.append(f"{left_kwh:.4g} kWh of shiftable load is left to the day after the period")
    if schedule.stopped_early:
        notes.append(stopped_early("a solve", schedule.gap))
    return new_result(study, inputs, summary | dict(fields or {}), dataset, hubs, notes)


def to_dataset(network: Network, schedule: Schedule) -> xr.Dataset:
    window, scenario = network.window, network.window.scenario
    pieces = defaultdict(list)
    for component in network.components:
        for name, variable in component.results(schedule).items():
            pieces[name].append(variable)
    variables = {
        name: xr.concat(own, own[0].dims[-1]) if own[1:] else own[0] for name, own in pieces.items()
    }
    variables["flow_kw"] = labelled(
        schedule.flow_kw, "time", "kW", device=network.device_names, carrier=network.carriers
    )
    for name, units, amounts in (
        ("operating_cost", scenario.currency, methodcaller("operating_cost", schedule)),
        ("device_emissions_kg", "kg", methodcaller("emitted_kg", schedule)),
    ):
        variables[name] = labelled(network.by_hub(amounts), "time", units, hub=network.hubs)
    if network.caps:
        bought_kg = window.hours * (schedule.values["import_kw"] * network.markets.carbon).sum(
            axis=2
        )
        variables |= network.caps.results(variables["device_emissions_kg"] + bought_kg)
    cost, carbon = np.full((2, window.steps), np.nan)
    if scenario.grid_carrier in scenario.markets:
        cost, carbon = grid_cost(window), grid_carbon(window)
    tariff, per_kwh = network.markets.tariff, f"{scenario.currency}/kWh"
    variables["tariff"] = labelled(np.array(cost if tariff is None else tariff), "time", per_kwh)
    variables["cost"] = labelled(cost, "time", per_kwh)
    variables["carbon"] = labelled(carbon, "time", "kg/kWh")
    utc = window.edges.tz_convert(None)
    device_hub = ("device", np.array(network.device_hubs, dtype=object))
    return xr.Dataset(variables, {"time": utc[:-1], "boundary": utc, "device_hub": device_hub})


def audit_result(network: Network, result: xr.Dataset, hubs: pd.DataFrame) -> None:
    """Check a result without the solver: limits, states, balances, and bills that add up."""
    audit = Audit(network.window.edges)
    for component in network.components:
        component.audit(result, audit)
    if network.caps:
        network.caps.audit(result, audit)
    _audit_balances(network, result, audit)
    paid = result["import_kw"] * result["buy_price"] - result["export_kw"] * (
        result["sell_price"].fillna(0)
    )
    fees = (result["sent_kw"].values * network.links.fee).sum() if network.links else 0
    if "peak_limit_kw" in result:
        summed = result["import_kw"].sel(carrier=network.window.scenario.grid_carrier).sum("hub")
        fees += float(((summed - result["peak_limit_kw"]).clip(0) * result["peak_surcharge"]).sum())
    expected = (
        network.window.hours * (float(paid.sum()) + fees) + result["operating_cost"].values.sum()
    )
    audit.total("the sum of the hubs' bills", float(hubs["bill"].sum()), expected)
    audit.conclude()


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
