"""The charts of one study, all over local time."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from hubtariff.data.report.band_charts import band_charts
from hubtariff.data.report.car_charts import car_charts
from hubtariff.data.report.plot import BLUE, COLOURS, GREEN, GREY, ORANGE, RED, Chart, TimePlot
from hubtariff.data.report.supply_charts import (
    cap_charts,
    load_charts,
    stack,
    supply_charts,
    trade_charts,
)
from hubtariff.data.results.groups import group_labels
from hubtariff.data.results.result import Result, summed_import

_MOST_SINGLE_HUBS = 12


def charts(result: Result) -> Iterator[Chart]:
    """Those that apply to this result."""
    dataset, grid_carrier = result.dataset, result.summary["scenario"]["grid_carrier"]
    if dataset["tariff"].notnull().any():
        yield _tariff(dataset)
    yield from band_charts(result)
    if "baseline_kw" in dataset:
        yield flexibility(result)
    bought = dataset["buy_price"].notnull().any(["time", "hub"])
    bought &= bought["carrier"].isin([grid_carrier]) | (dataset.attrs["study"] != "dispatch")
    for carrier in sorted(bought["carrier"].values[bought.values], key=lambda x: x != grid_carrier):
        yield _imports(result, carrier)
    if dataset.attrs["study"] == "dispatch" or "generated_kw" in dataset:
        yield from supply_charts(dataset)
        yield from trade_charts(dataset)
    yield from load_charts(dataset)
    yield from car_charts(result)
    yield from cap_charts(dataset)
    if "level_kwh" in dataset:
        yield _levels(dataset)
    if "temperature_c" in dataset:
        yield _temperatures(dataset)


def cost_and_carbon(dataset: xr.Dataset, focus_days: int = 7) -> TimePlot:
    plot = TimePlot(dataset, f"Price ({dataset['tariff'].attrs['units']})", focus_days)
    plot.add("Cost", dataset["cost"].values, GREY)
    if not dataset["carbon"].any():
        return plot
    plot.add("Carbon (right axis)", 1000 * dataset["carbon"].values, GREEN, yaxis="y2")
    plot.right_axis("Carbon (g/kWh)")
    return plot


def _tariff(dataset: xr.Dataset) -> Chart:
    plot = cost_and_carbon(dataset)
    caption = "Cost is the market price plus the network charge."
    if dataset.attrs["study"] != "run":
        return Chart("Cost and carbon", caption, plot.figure)
    plot.add("Tariff", dataset["tariff"].values, BLUE, 2.4)
    return Chart("Tariff, cost and carbon", f"The hubs pay the tariff. {caption}", plot.figure)


def flexibility(result: Result, focus_days: int = 7) -> Chart:
    dataset = result.dataset
    plot = TimePlot(dataset, "Summed import (kW)", focus_days)
    plot.band("Flexibility", dataset["low_kw"].values, dataset["high_kw"].values)
    plot.add("Baseline", dataset["baseline_kw"].values, GREY)
    plot.add("Import", summed_import(result), BLUE, 2)
    if "peak_limit_kw" in dataset:
        plot.add("Peak limit", dataset["peak_limit_kw"].values, RED, 1)
    if "projected_kw" in dataset:
        projected = dataset["projected_kw"].values
        plot.add("Operator's projection", projected, ORANGE, visible="legendonly")
    caption = "The hubs report this range with their stores closed, so the import can leave it."
    return Chart("Flexibility and response", caption, plot.figure)


def _imports(result: Result, carrier: str) -> Chart:
    dataset = result.dataset
    plot = TimePlot(dataset, "Import (kW)")
    bought = pd.DataFrame(dataset["import_kw"].sel(carrier=carrier), columns=result.hubs.index)
    caption, rest = "Stacked by the hub that buys, which may pass some on over its links.", "hubs"
    labels = group_labels(result.hubs)
    if len(labels) > _MOST_SINGLE_HUBS:
        bought, caption, rest = bought.T.groupby(labels).sum().T, "Stacked by group.", "groups"
    stack(plot, bought, rest)
    sold = dataset["export_kw"].sel(carrier=carrier).values.sum(axis=1)
    if sold.max() > 1e-6:
        plot.add("Export, all hubs", -sold, "#000000", 1)
        caption += " Export is below zero."
    return Chart(f"Import of {carrier}", caption, plot.figure)


def _levels(dataset: xr.Dataset) -> Chart:
    plot, levels = TimePlot(dataset, "Level (kWh)"), dataset["level_kwh"]
    shown = _foremost(levels, levels.max("boundary"))
    for store in shown:
        plot.add(store, levels.sel(store=store).values)
    return Chart("Store levels", _selection(shown, levels, "fullest stores"), plot.figure)


def _temperatures(dataset: xr.Dataset) -> Chart:
    plot, rooms = TimePlot(dataset, "Temperature (°C)"), dataset["temperature_c"]
    low, high = dataset["comfort_low_c"], dataset["comfort_high_c"]
    shown = _foremost(rooms, abs(rooms - rooms.clip(low, high)).sum("boundary"))
    caption = _selection(shown, rooms, "least comfortable zones")
    bands = np.stack([low.sel(zone=shown).values, high.sel(zone=shown).values])
    shared = (bands == bands[:, :, :1]).all()
    plot.band("Comfort band" if shared else f"Comfort band of {shown[0]}", *bands[:, :, 0])
    for zone in shown:
        plot.add(zone, rooms.sel(zone=zone).values)
    return Chart("Room temperatures", caption, plot.figure)


def _foremost(variable: xr.DataArray, rank: xr.DataArray) -> list[str]:
    """The labels with the highest rank, as many as there are colours, in their own order."""
    chosen = np.sort(np.argsort(-rank.values, kind="stable")[: len(COLOURS)])
    return [str(label) for label in variable[variable.dims[1]].values[chosen]]


def _selection(shown: list[str], variable: xr.DataArray, which: str) -> str:
    count = variable.shape[1]
    return f"The {len(shown)} {which} of {count}; results.nc has all." if len(shown) < count else ""
