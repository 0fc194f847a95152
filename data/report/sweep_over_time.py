"""A sweep's shown variant over time, beside the flat tariff and a few other variants."""

from collections.abc import Iterator

from hubtariff.data.common.arrays import Array
from hubtariff.data.report.band_charts import band_charts
from hubtariff.data.report.charts import cost_and_carbon, flexibility
from hubtariff.data.report.grid_charts import highest_loading
from hubtariff.data.report.plot import BLUE, GREY, ORANGE, PINK, SKY, Chart, TimePlot, add_limit
from hubtariff.data.results.result import Result, summed_import
from hubtariff.data.sweep.comparison import Comparison

_COLOURS = (BLUE, ORANGE, PINK, SKY)


def opening_chart(comparison: Comparison) -> Iterator[Chart]:
    """The picture beside the answer: the grid's loading or, with no grid, the summed import."""
    shown = comparison.shown
    if not shown or not shown.result or not shown.flat:
        return
    dataset = shown.result.dataset
    lines = [("Flat tariff", shown.flat, GREY, 1.2), *_lines(comparison)]
    has_grid = all(highest_loading(x.dataset) is not None for _, x, _, _ in lines)

    def curve(result: Result) -> Array:
        loading = highest_loading(result.dataset) if has_grid else None
        return summed_import(result) if loading is None else loading

    plot = TimePlot(dataset, "Loading (%)" if has_grid else "Summed import (kW)")
    for label, result, colour, width in lines:
        plot.add(label, curve(result), colour, width, zorder=int(result is shown.result))
    plot.figure.update_yaxes(rangemode="tozero")
    if has_grid:
        add_limit(plot.figure, dataset["loading_percent"].attrs["limit"])
        caption = "The most loaded transformer or line in each step."
        yield Chart("What the tariffs do to the grid", caption, plot.figure)
    else:
        yield Chart("The hubs' response", "What they import under each tariff.", plot.figure)


def responses(comparison: Comparison) -> Iterator[Chart]:
    """The paper's Figures 3 and 4."""
    result = comparison.shown and comparison.shown.result
    if not result or comparison.plan.study != "run":
        return
    yield from band_charts(result)
    yield flexibility(result, focus_days=1)
    tariffs = cost_and_carbon(result.dataset, focus_days=1)
    for label, other, colour, width in _lines(comparison):
        tariffs.add(label, other.dataset["tariff"].values, colour, width)
    yield Chart("Tariffs, cost and carbon", "The prices that the hubs see.", tariffs.figure)


def _lines(comparison: Comparison) -> Iterator[tuple[str, Result, str, float]]:
    """The shown variant, then others of its period that are spread evenly over the sweep."""
    shown = comparison.shown
    assert shown
    assert shown.result
    others = [
        (row.label, row.result)
        for row in comparison.rows
        if row.result
        and row.result is not shown.result
        and row.result is not shown.flat
        and row.result.dataset["time"].equals(shown.result.dataset["time"])
    ]
    stride = -(-len(others) // (len(_COLOURS) - 1)) or 1
    yield shown.label, shown.result, _COLOURS[0], 2.0
    for (label, result), colour in zip(others[::stride], _COLOURS[1:], strict=False):
        yield label, result, colour, 1.2
