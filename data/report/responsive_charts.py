"""The charts of `elastic` and `game`."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from hubtariff.data.report.plot import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    SKY,
    Chart,
    TimePlot,
    new_figure,
)
from hubtariff.data.results.result import Result

_MOST_DEMANDS = 4
_MOST_DAYS = 14
_MEASURES = {
    "history_residual_kwh": ("Load's distance from its answer", BLUE),
    "history_distance": ("Distance from the joint QP", BLUE),
    "history_change": ("Change in the round", ORANGE),
}
FORMULAS = {"paper": "The paper's formula", "cost_recovering": "Cost-recovering formula"}


def convergence(result: Result) -> Chart:
    dataset, study = result.dataset, result.summary["study"]
    tolerance = result.summary["scenario"][study]["tolerance"]
    history = result.summary["history"]
    days = sorted(history, key=lambda day: (day["converged"], -day["rounds"]))[:_MOST_DAYS]
    figure = new_figure("Round", "kWh" if study == "elastic" else "Share of the largest total", 340)
    for name, (title, colour) in _MEASURES.items():
        for place, day in enumerate(days if name in dataset else ()):
            values = dataset[name].sel(day=day["date"]).dropna("round")
            figure.add_scatter(
                x=values["round"].values.tolist(),
                y=values.clip(tolerance / 1000).values.tolist(),
                name=title,
                legendgroup=name,
                showlegend=place == 0,
                hovertext=day["date"],
                mode="lines+markers",
                line={"color": colour, "width": 1.4},
                marker_size=4,
            )
    rounds = result.summary["rounds"]
    dashed = {"color": RED, "dash": "dash", "width": 1.5}
    figure.add_scatter(
        x=[0.5, rounds + 0.5], y=[tolerance] * 2, name="Tolerance", mode="lines", line=dashed
    )
    figure.update_yaxes(type="log", exponentformat="power")
    figure.update_xaxes(dtick=1 if rounds <= 20 else None)
    caption = "The scale stops at a thousandth of the tolerance."
    if len(history) > 1:
        which = "each day" if len(days) == len(history) else f"the {len(days)} slowest days"
        caption = f"With lines for {which}. {caption}"
    return Chart("Convergence", caption, figure)


def game_charts(result: Result) -> Iterator[Chart]:
    dataset, grid = result.dataset, result.summary["scenario"]["grid_carrier"]
    cases = [("Baseline", "baseline_", GREY, 1.6), ("Social optimum", "social_", GREEN, 1.6)]
    cases = [case for case in cases if f"{case[1]}price" in dataset]
    for carrier in sorted(result.summary["carriers"], key=lambda name: name != grid):
        for name, title, axis, caption in (
            ("total_kw", "Purchase", "Summed import (kW)", "All the hubs together."),
            ("price", "Price", f"Price ({dataset['price'].attrs['units']})", _PRICE),
        ):
            if dataset[name].sel(carrier=carrier).isnull().all():
                continue
            plot = TimePlot(dataset, axis)
            for label, prefix, colour, width in [*cases, ("Equilibrium", "", BLUE, 2.4)]:
                plot.add(label, dataset[prefix + name].sel(carrier=carrier).values, colour, width)
            yield Chart(f"{title} of {carrier}", caption, plot.figure)


_PRICE = "The market's cost, plus its slope times the purchase."


def elastic_charts(result: Result) -> Iterator[Chart]:
    """The paper's Figures 3 to 6, for the demands that move most."""
    dataset = result.dataset
    moved = abs(dataset["load_kw"] - dataset["initial_load_kw"]).sum("time")
    order = np.lexsort((-dataset["load_kw"].sum("time").values, -moved.values))
    names = [str(name) for name in dataset["demand"].values[order]]
    cut = f" These are {_MOST_DEMANDS} demands of {len(names)}; results.nc has all."
    for name in names[:_MOST_DEMANDS]:
        own = dataset.sel(demand=name)
        if moved.sel(demand=name) > 0 or ("shed_kw" in own and own["shed_kw"].any()):
            yield _load(own, name)
        chart = _prices(result, own, name)
        yield chart._replace(caption=chart.caption + cut * (len(names) > _MOST_DEMANDS))


def _load(own: xr.Dataset, name: str) -> Chart:
    plot = TimePlot(own, "Load (kW)")
    plot.add("At the reference price", own["initial_load_kw"].values, GREY)
    if own["baseline_load_kw"].notnull().all():
        plot.add("Without the hub", own["baseline_load_kw"].values, ORANGE)
    plot.add("With the hub", own["load_kw"].values, BLUE, 2.4)
    if "shed_kw" in own and own["shed_kw"].any():
        plot.add("Of which shed", own["shed_kw"].values, RED)
    return Chart(f"Load of {name}", "How the customers answer each price.", plot.figure)


def _prices(result: Result, own: xr.Dataset, name: str) -> Chart:
    hub, device = name.split("/")
    carrier = result.summary["scenario"]["hubs"][hub]["devices"][device]["carrier"]
    plot = TimePlot(own, f"Price ({own['demand_price'].attrs['units']})")
    for label, variable, colour in (
        ("Reference", "reference_price", GREY),
        ("Without the hub", "baseline_demand_price", ORANGE),
    ):
        if own[variable].notnull().all():
            plot.add(label, own[variable].values, colour)
    for formula, label in FORMULAS.items():
        prices = own[f"{formula}_price"].sel(hub=hub, carrier=carrier).values
        if formula == result.summary["pricing"]:
            plot.add(f"{label} (paid)", prices, BLUE, 2.4)
        else:
            plot.add(label, prices, SKY)
    caption = f"The hub's output price of {carrier}, by both formulas for the same dispatch."
    return Chart(f"Price for {name}", caption, plot.figure)
