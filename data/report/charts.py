"""The report's charts, all over local time."""

from collections.abc import Iterator
from html import escape
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go
import xarray as xr

from hubtariff.data.arrays import Array
from hubtariff.data.results import local_times

# Okabe and Ito's colours, which stay apart for colour-blind readers.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#555555")
_BLUE, _ORANGE, _GREEN, *_, _GREY = _COLOURS
_BAND = "rgba(0, 114, 178, 0.14)"
_MOST_LINES = len(_COLOURS)


class Chart(NamedTuple):
    title: str
    caption: str
    figure: go.Figure


def charts(dataset: xr.Dataset, grid_carrier: str) -> Iterator[Chart]:
    """Those that apply to this result."""
    if dataset["tariff"].notnull().any():
        yield _tariff(dataset)
    if "baseline_kw" in dataset:
        yield _flexibility(dataset, grid_carrier)
    bought = dataset["buy_price"].notnull().any(["time", "hub"])
    for carrier in sorted(bought["carrier"].values[bought.values], key=lambda x: x != grid_carrier):
        yield _imports(dataset, carrier)
    if "level_kwh" in dataset:
        yield _levels(dataset)
    if "temperature_c" in dataset:
        yield _temperatures(dataset)


class _Plot:
    def __init__(self, dataset: xr.Dataset, axis_title: str) -> None:
        self._edges = local_times(dataset, "boundary").strftime("%Y-%m-%d %H:%M").tolist()
        self._colours = cycle(_COLOURS)
        self.figure = go.Figure()
        self.figure.update_layout(
            template="plotly_white",
            height=320,
            margin={"l": 70, "r": 70, "t": 30, "b": 55},
            font={"family": "system-ui, sans-serif", "size": 13},
            hovermode="x unified",
            hoverlabel={"namelength": -1},
            showlegend=True,
            legend={"orientation": "h", "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
            xaxis={"title": f"Local time ({dataset.attrs['timezone']})", "type": "date"},
            yaxis={"title": _text(axis_title), "hoverformat": ".4~r"},
        )

    def add(
        self, name: str, values: Array, colour: str = "", width: float = 1.6, **more: Any
    ) -> None:
        """Values on `time` hold over their step; values on `boundary` are joined by lines."""
        held = len(values) < len(self._edges)
        self.figure.add_scatter(
            x=self._edges,
            y=np.append(values, values[-1:] if held else []).round(6),
            name=_text(name),
            mode="lines",
            line={
                "shape": "hv" if held else "linear",
                "color": colour or next(self._colours),
                "width": width,
            },
            **more,
        )

    def band(self, name: str, low: Array, high: Array) -> None:
        self.add(f"{name}, low", low, _BAND, 0, showlegend=False, legendgroup=name)
        self.add(name, high, _BAND, 0, fill="tonexty", fillcolor=_BAND, legendgroup=name)


def _text(words: str) -> str:
    """plotly draws some HTML tags, and users' names must stay text."""
    return escape(words, quote=False)


def _tariff(dataset: xr.Dataset) -> Chart:
    plot = _Plot(dataset, f"Price ({dataset['tariff'].attrs['units']})")
    plot.add("Cost", dataset["cost"].values, _GREY)
    plot.add("Carbon (right axis)", 1000 * dataset["carbon"].values, _GREEN, yaxis="y2")
    right = {"overlaying": "y", "side": "right", "showgrid": False, "hoverformat": ".4~r"}
    plot.figure.update_layout(yaxis2={"title": "Carbon (g/kWh)", "tickmode": "auto", **right})
    caption = "Cost is the market price plus the network charge."
    if dataset.attrs["study"] != "run":
        return Chart("Cost and carbon", caption, plot.figure)
    plot.add("Tariff", dataset["tariff"].values, _BLUE, 2.4)
    return Chart("Tariff, cost and carbon", f"The hubs pay the tariff. {caption}", plot.figure)


def _flexibility(dataset: xr.Dataset, grid_carrier: str) -> Chart:
    plot = _Plot(dataset, "Summed import (kW)")
    plot.band("Flexibility band", dataset["low_kw"].values, dataset["high_kw"].values)
    plot.add("Baseline", dataset["baseline_kw"].values, _GREY)
    plot.add("Import", dataset["import_kw"].sel(carrier=grid_carrier).values.sum(axis=1), _BLUE, 2)
    if "projected_kw" in dataset:
        projected = dataset["projected_kw"].values
        plot.add("Operator's projection", projected, _ORANGE, visible="legendonly")
    caption = "The hubs report the band with their stores closed, so the import can leave it."
    return Chart("Flexibility and response", caption, plot.figure)


def _imports(dataset: xr.Dataset, carrier: str) -> Chart:
    plot = _Plot(dataset, "Import (kW)")
    bought = dataset["import_kw"].sel(carrier=carrier)
    shown = _foremost(bought, bought.sum("time"))
    for hub in shown:
        plot.add(hub, bought.sel(hub=hub).values, width=0.8, stackgroup="import")
    if others := bought.sizes["hub"] - len(shown):
        rest = bought.drop_sel(hub=shown).values.sum(axis=1)
        plot.add(f"{others} other hubs", rest, "#bbbbbb", 0.8, stackgroup="import")
    caption = "Stacked by the hub that buys, which may pass some on over its links."
    sold = dataset["export_kw"].sel(carrier=carrier).values.sum(axis=1)
    if sold.max() > 1e-6:
        plot.add("Export, all hubs", -sold, "#000000", 1)
        caption += " Export is below zero."
    return Chart(f"Import of {carrier}", caption, plot.figure)


def _levels(dataset: xr.Dataset) -> Chart:
    plot, levels = _Plot(dataset, "Level (kWh)"), dataset["level_kwh"]
    shown = _foremost(levels, levels.max("boundary"))
    for store in shown:
        plot.add(store, levels.sel(store=store).values)
    return Chart("Store levels", _selection(shown, levels, "fullest stores"), plot.figure)


def _temperatures(dataset: xr.Dataset) -> Chart:
    plot, rooms = _Plot(dataset, "Temperature (°C)"), dataset["temperature_c"]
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
    chosen = np.sort(np.argsort(-rank.values, kind="stable")[:_MOST_LINES])
    return [str(label) for label in variable[variable.dims[1]].values[chosen]]


def _selection(shown: list[str], variable: xr.DataArray, which: str) -> str:
    count = variable.shape[1]
    return f"The {len(shown)} {which} of {count}; results.nc has all." if len(shown) < count else ""
