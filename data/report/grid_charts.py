"""What a study did to its grid: the map, and loadings and voltages against their limits."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from hubtariff.data.common.arrays import Array
from hubtariff.data.report.grid_map import grid_map
from hubtariff.data.report.plot import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PINK,
    SKY,
    Chart,
    TimePlot,
    add_limit,
    new_figure,
)

_TRANSFORMERS = (BLUE, GREEN, PINK, SKY)


def grid_charts(dataset: xr.Dataset) -> Iterator[Chart]:
    """None without a grid, or if no step has a power flow."""
    if "grid_converged" not in dataset or not dataset["grid_converged"].any():
        return
    yield grid_map(dataset)
    if dataset.sizes["branch"]:
        yield _loading(dataset)
        yield _duration(dataset)
    yield _voltages(dataset)


def highest_loading(dataset: xr.Dataset) -> Array | None:
    """Of any branch, in each step. None without a grid that has branches."""
    has_branches = "loading_percent" in dataset and dataset.sizes["branch"]
    return dataset["loading_percent"].values.max(axis=1) if has_branches else None


def _of_kind(dataset: xr.Dataset, kind: str) -> xr.DataArray:
    return dataset["loading_percent"].isel(branch=dataset["branch_kind"].values == kind)


def _loading(dataset: xr.Dataset) -> Chart:
    plot = TimePlot(dataset, "Loading (%)")
    transformers, lines = _of_kind(dataset, "transformer"), _of_kind(dataset, "line")
    if lines.size:
        plot.add("The most loaded line", lines.values.max(axis=1), ORANGE, 1.1)
    worst = np.argsort(-transformers.max("time").values, kind="stable")
    for at, colour in zip(worst, _TRANSFORMERS, strict=False):
        plot.add(str(transformers["branch"].values[at]), transformers.values[:, at], colour)
    add_limit(plot.figure, dataset["loading_percent"].attrs["limit"])
    plot.figure.update_yaxes(rangemode="tozero")
    caption = "The current against the rated current, whichever way the power flows."
    if len(worst) > len(_TRANSFORMERS):
        caption += f" These are the {len(_TRANSFORMERS)} most loaded of {len(worst)} transformers."
    if not dataset["grid_converged"].all():
        caption += " A gap is a step in which the power flow has no solution."
    return Chart("Transformers and lines" if len(worst) else "Lines", caption, plot.figure)


def _duration(dataset: xr.Dataset) -> Chart:
    figure = new_figure("Hours at this loading or above", "Loading (%)", 320)
    hours = np.diff(dataset["boundary"].values[:2])[0] / np.timedelta64(1, "h")
    limit, solved = dataset["loading_percent"].attrs["limit"], dataset["grid_converged"].values
    caption = "In each step the most loaded one counts."
    for kind, colour in (("transformer", BLUE), ("line", ORANGE)):
        if (loading := _of_kind(dataset, kind).values[solved]).size:
            falling = np.sort(loading.max(axis=1))[::-1]
            figure.add_scatter(
                x=hours * np.arange(len(falling) + 1),
                y=np.append(falling, falling[-1]),
                name=f"{kind.capitalize()}s",
                mode="lines",
                line={"shape": "hv", "color": colour},
            )
            if above := hours * (falling > limit).sum():
                caption += f" A {kind} is above the limit for {above:,.4g} h."
    add_limit(figure, limit)
    figure.update_layout(hovermode="x unified", yaxis={"rangemode": "tozero", "hoverformat": ".1f"})
    return Chart("Duration curve", caption, figure)


def _voltages(dataset: xr.Dataset) -> Chart:
    plot, voltage = TimePlot(dataset, "Voltage (pu)"), dataset["voltage_pu"]
    plot.add("Highest", voltage.values.max(axis=1), GREY)
    plot.add("Lowest", voltage.values.min(axis=1), BLUE)
    add_limit(plot.figure, voltage.attrs["lower_limit"], voltage.attrs["upper_limit"])
    return Chart("Voltages", "Of all buses, in each step.", plot.figure)
