"""The days of a game as one audited result, at the prices that its purchases made."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from hubtariff.data.inputs.inputs import Inputs
from hubtariff.data.inputs.window import Window
from hubtariff.data.results.result import SUMMARY_FIELDS, Result, amended
from hubtariff.models.books.result import conclude
from hubtariff.models.network.component import labelled
from hubtariff.models.network.markets import common_cost
from hubtariff.models.network.schedule import Schedule, join
from hubtariff.models.studies.game.day import (
    BASELINE,
    SOCIAL,
    GameDay,
    game_faults,
    left_out,
    play_day,
    without_hub,
)
from hubtariff.models.studies.game.decomposition import price_slopes
from hubtariff.models.studies.iteration import DailyStudy, daily_network, ratio


def conclude_game(inputs: Inputs, days: Sequence[GameDay]) -> Result:
    period, scenario = inputs.period(), inputs.scenario
    result = _cleared(inputs, period, join([day.schedule for day in days]))
    gains = {
        "gain": np.sum([day.gains for day in days], axis=0),
        "strategic_gain": np.sum([day.strategic_gains for day in days], axis=0),
    }
    fields = {
        **_figures(result),
        "objective": result.summary["objective"] + sum(day.potential_less_cost for day in days),
        "signal": scenario.game.signal,
        **{f"max_{name}": float(values.max()) for name, values in gains.items()},
        "distance": max(float(day.history["distance"][-1]) for day in days),
        BASELINE: None,
        SOCIAL: None,
    }
    dataset, hubs = result.dataset, result.hubs.assign(**gains)
    for case, window in ((BASELINE, without_hub(period)), (SOCIAL, period)):
        hubs[f"{case}_bill"] = np.nan
        if all(case in day.compared for day in days):
            other = _cleared(inputs, window, join([day.compared[case] for day in days]))
            usual = {x: other.summary[x] for x in SUMMARY_FIELDS if other.summary[x] is not None}
            fields[case], hubs[f"{case}_bill"] = usual | _figures(other), other.hubs["bill"]
            for name in ("total_kw", "price"):
                dataset[f"{case}_{name}"] = other.dataset[name].reindex_like(dataset[name])
    if fields[BASELINE]:
        fields[BASELINE]["without"] = left_out(scenario)
    notes = [*result.summary["notes"], *_notes(period), *(x for day in days for x in day.notes)]
    result = replace(result, dataset=dataset, hubs=hubs)
    return amended(result, **fields, notes=list(dict.fromkeys(notes)))


def _cleared(inputs: Inputs, period: Window, schedule: Schedule) -> Result:
    """The schedule, billed and audited at the prices that its totals make."""
    scenario, totals = period.scenario, schedule.values["import_kw"].sum(axis=1)
    network = daily_network(period)
    carriers, markets = network.carriers, network.markets
    prices, per_kwh = price_slopes(network) * totals, f"{scenario.currency}/kWh"
    markup = prices.copy()
    for table in (markets.cost, markets.buy):  # and what a sale earns stays as it is
        table += markup[:, None, :] * markets.buys
    for carrier, price in zip(carriers, prices.T, strict=True):
        price += common_cost(period, carrier) if carrier in scenario.markets else np.nan
    curves = {
        "total_kw": labelled(totals, "time", "kW", carrier=carriers),
        "price": labelled(prices, "time", per_kwh, carrier=carriers),
    }
    if scenario.grid_carrier in scenario.markets:
        grid = labelled(prices[:, carriers.index(scenario.grid_carrier)], "time", per_kwh)
        curves |= {"tariff": grid, "cost": grid}
    return conclude("game", inputs, network, schedule, curves=curves, markup=markup)


def _figures(result: Result) -> dict[str, Any]:
    """Generation costs slope * X^2 + price * X, which is what the hubs pay for it."""
    dataset, scenario = result.dataset, result.summary["scenario"]
    hours = float(np.diff(dataset["boundary"].values)[0] / np.timedelta64(1, "h"))
    paid = hours * (dataset["import_kw"] * dataset["buy_price"]).sum(["time", "hub"])
    traded = dataset["buy_price"].notnull().any(["time", "hub"])
    carriers = {
        str(carrier): _of_carrier(dataset["total_kw"].sel(carrier=carrier), hours)
        | {"generation_cost": float(paid.sel(carrier=carrier))}
        for carrier in dataset["carrier"].values[traded.values]
    }
    return {
        "generation_cost": float(paid.sum()),
        "peak_to_average": carriers.get(scenario["grid_carrier"], {}).get("peak_to_average"),
        "carriers": carriers,
        "bills": result.hubs["bill"].to_dict(),
    }


def _of_carrier(total_kw: xr.DataArray, hours: float) -> dict[str, float | None]:
    peak, mean = float(total_kw.max()), float(total_kw.mean())
    return {
        "import_kwh": hours * float(total_kw.sum()),
        "peak_kw": peak,
        "peak_to_average": ratio(peak, mean),
    }


def _notes(period: Window) -> Iterator[str]:
    if not price_slopes(daily_network(period)).any():
        yield "no market has a price_slope, so no hub's purchase moves a price"
    if not left_out(period.scenario):
        yield "the baseline lacks no device; name some under game.baseline_without"


GAME = DailyStudy("game", GameDay, game_faults, play_day, conclude_game)
