"""The charts of how demand is met: supply, trade, shiftable loads and emission caps."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from hubtariff.data.report.plot import COLOURS, GREY, RED, Chart, TimePlot

_NOTHING_KW = 1e-6
_MOST_CHARTS = 6
_OTHERS = "#bbbbbb"
# Lighter partners of the plot's colours, for plants with more units than those.
_FILLS = (
    *COLOURS[:-1],
    "#f0e442",
    "#332288",
    "#88ccaa",
    "#882255",
    "#999933",
    "#ddaa99",
    "#117733",
)


def supply_charts(dataset: xr.Dataset) -> Iterator[Chart]:
    for carrier in dataset["carrier"].values:
        flows = _flows(dataset, carrier)
        supplies, draws = flows.clip(lower=0), (-flows).clip(lower=0)
        if supplies.to_numpy().max() <= _NOTHING_KW:
            continue
        plot = TimePlot(dataset, "Supply (kW)")
        stack(plot, _by_name(supplies))
        caption = "Summed over the hubs."
        charging = draws[dataset["store"].values if "store" in dataset else []].sum(axis=1)
        if charging.max() > _NOTHING_KW:
            used = (draws.sum(axis=1) - charging).to_numpy()
            plot.add("Use, less charging", used, "#000000", 1.6)
            caption += " What lies above the black line goes into stores."
        yield Chart(f"Supply of {carrier}", caption, plot.figure)


def _flows(dataset: xr.Dataset, carrier: str) -> pd.DataFrame:
    """Into the hubs, for each device and for the market. No device has a name without a slash."""
    own = dataset.sel(carrier=carrier)
    flows = pd.DataFrame(own["flow_kw"].values, columns=own["device"].values)
    flows.insert(0, "Import", own["import_kw"].values.sum(axis=1))
    flows.insert(1, "Export", -own["export_kw"].values.sum(axis=1))
    return flows


def stack(plot: TimePlot, table: pd.DataFrame, rest: str = "") -> None:
    """The largest columns in their own order, and the rest as one."""
    table = table.loc[:, table.max() > _NOTHING_KW]
    plot.figure.layout.height += 8 * min(len(table.columns), len(_FILLS))  # room for the legend
    shown = table.columns[table.columns.isin(table.sum().nlargest(len(_FILLS)).index)]
    for name, colour in zip(shown, _FILLS, strict=False):
        plot.add(str(name), table[name].to_numpy(), colour, 0.5, stackgroup="all")
    if others := len(table.columns) - len(shown):
        summed = table.drop(columns=shown).sum(axis=1).to_numpy()
        plot.add(f"{others} more {rest}".strip(), summed, _OTHERS, 0.5, stackgroup="all")


def _by_name(table: pd.DataFrame) -> pd.DataFrame:
    """Where there are too many devices to show, those of one name in several hubs are summed."""
    table = table.loc[:, table.max() > _NOTHING_KW]
    if len(table.columns) <= len(_FILLS):
        return table
    names = [str(column).rpartition("/")[2] if "/" in column else "" for column in table.columns]
    counts = Counter(filter(None, names))
    labels = [
        f"{name} ({counts[name]} hubs)" if counts[name] > 1 else column
        for name, column in zip(names, table.columns, strict=True)
    ]
    return table.T.groupby(np.array(labels), sort=False).sum().T


def trade_charts(dataset: xr.Dataset) -> Iterator[Chart]:
    if "sent_kw" not in dataset:
        return
    for carrier in np.unique(dataset["link_carrier"].values):
        own = dataset["sent_kw"].isel(link=dataset["link_carrier"].values == carrier)
        if own.max() > _NOTHING_KW:
            ends = zip(own["sender"].values, own["receiver"].values, strict=True)
            sent = pd.DataFrame(own.values, columns=[f"{a} to {b}" for a, b in ends])
            plot = TimePlot(dataset, "Sent (kW)")
            stack(plot, sent.T.groupby(level=0).sum().T)
            yield Chart(f"Trade in {carrier}", "What the hubs pass to each other.", plot.figure)


def load_charts(dataset: xr.Dataset) -> Iterator[Chart]:
    if "shifted_kw" not in dataset:
        return
    plot = TimePlot(dataset, "Shiftable load (kW)")
    loads = pd.DataFrame(dataset["shifted_kw"].values, columns=dataset["load"].values)
    stack(plot, _by_name(loads))
    caption = "When each load runs."
    if "unshifted_kw" in dataset:
        plot.add("Without demand response", dataset["unshifted_kw"].values.sum(axis=1), "#000000")
        caption += " Without demand response, each runs as early as it can."
    yield Chart("Load schedules", caption, plot.figure)


def cap_charts(dataset: xr.Dataset) -> Iterator[Chart]:
    if "cap_kg" not in dataset:
        return
    for name in dataset["cap"].values[:_MOST_CHARTS]:
        plot = TimePlot(dataset, "Emissions (kg)")
        plot.add("Emitted in the period", dataset["cap_used_kg"].sel(cap=name).values, GREY, 2)
        plot.add("Cap", dataset["cap_kg"].sel(cap=name).values, RED, 1)
        plot.figure.update_yaxes(rangemode="tozero")
        caption = "Counted to the end of each step, and from 0 again in each of the cap's periods."
        yield Chart(f"Emission cap: {name}", caption, plot.figure)
