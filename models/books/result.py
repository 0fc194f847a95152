"""From a schedule to an audited result."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from operator import methodcaller
from typing import Any

import numpy as np
import xarray as xr

from hubtariff.data.common.arrays import Array
from hubtariff.data.inputs.inputs import Inputs
from hubtariff.data.results.result import Result, new_result
from hubtariff.data.results.warnings import in_digits
from hubtariff.models.books.accounts import emitted_kg, hub_accounts, summarise
from hubtariff.models.books.audit import audit_result
from hubtariff.models.books.bills import BillLines
from hubtariff.models.books.unused_keys import unused_key_notes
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
    markup: Array | float = 0.0,
) -> Result:
    """The result of a study, with its own further curves, summary fields and notes."""
    dataset = to_dataset(network, schedule).assign(curves or {})
    bills = BillLines(network.hubs) if network.charges else None
    hubs = hub_accounts(network, schedule, dataset, bills)
    dataset = dataset.assign(bills.variables(inputs.scenario.currency) if bills else {})
    summary = summarise(network, dataset, hubs)
    audit_result(network, dataset, hubs, markup)
    if network.window.one_shot:
        penalty = inputs.scenario.control.comfort_penalty * summary["discomfort_kelvin_hours"]
        summary |= {"objective": summary["bill"] + penalty, "gap": schedule.gap}
    notes = [*inputs.notes, *network.notes(), *unused_key_notes(study, inputs), *notes]
    if (due_kwh := summary["still_due_kwh"]) > 1e-6:
        notes.append(
            f"{in_digits(due_kwh, 4)} kWh of shiftable load is left to the day after the period; "
            "the adjusted figures count it"
        )
    if (withheld := summary["feed_in_withheld"]) > 1e-6:
        notes.append(
            f"the feed-in rate is capped at the buying price, so the operator keeps {withheld:.2f} "
            f"{inputs.scenario.currency} of it; cap_feed_in: false pays it in full"
        )
    if inputs.scenario.tariff.has_bands and "peak_limit_kw" in dataset:
        notes += _peak_notes(network.markets.grid_total(dataset["import_kw"].values), dataset)
    if schedule.stopped_early:
        notes.append(stopped_early("a solve", schedule.gap))
    return new_result(study, inputs, summary | dict(fields or {}), dataset, hubs, notes)


def _peak_notes(power_kw: Array, dataset: xr.Dataset) -> list[str]:
    """Bands can miss the limit, where a hub pays the surcharge or a forecast is wrong."""
    limit_kw = dataset["peak_limit_kw"].values
    worst = (power_kw - limit_kw).argmax()
    text = f"the summed import reaches {power_kw[worst]:,.1f} kW, above the limit of "
    return [f"{text}{limit_kw[worst]:g} kW"] * bool(power_kw[worst] > limit_kw[worst] + 0.05)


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
    cost, carbon = np.full((2, window.steps), np.nan)
    if scenario.grid_carrier in scenario.markets:
        cost, carbon = grid_cost(window), grid_carbon(window)
    tariff, per_kwh = network.markets.tariff, f"{scenario.currency}/kWh"
    variables["tariff"] = labelled(np.array(cost if tariff is None else tariff), "time", per_kwh)
    variables["cost"] = labelled(cost, "time", per_kwh)
    variables["carbon"] = labelled(carbon, "time", "kg/kWh")
    utc = window.edges.tz_convert(None)
    device_hub = ("device", np.array(network.device_hubs, dtype=object))
    dataset = xr.Dataset(variables, {"time": utc[:-1], "boundary": utc, "device_hub": device_hub})
    if network.caps:
        return dataset.assign(network.caps.results(emitted_kg(network, dataset)))
    return dataset
