"""The charts that compare a sweep's variants."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import cycle
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from hubtariff.data.report.plot import (
    BLUE,
    COLOURS,
    GREY,
    LIMIT_LINE,
    RED,
    Chart,
    add_limit,
    new_figure,
    row_figure,
    text,
)
from hubtariff.data.sweep.columns import sensitivity_lines
from hubtariff.data.sweep.comparison import Comparison, Row, as_typed, key_in_words, label_of

_MOST_BARS = 24
_STYLES = (("solid", "circle"), ("dash", "square-open"), ("dot", "diamond-open"), ("dashdot", "x"))

Summary = Mapping[str, Any]


class SweepCharts:
    def __init__(self, comparison: Comparison) -> None:
        assert comparison.shown
        assert comparison.shown.result
        self.comparison, self.shown = comparison, comparison.shown
        self.result = comparison.shown.result
        self.done = {row: row.result for row in comparison.rows if row.result}
        self.currency = self.result.summary["currency"]
        self.is_run = comparison.plan.study == "run"

    def trade_off(self) -> Chart:
        """Cost against carbon: the paper's Figure 5."""
        adjusted = all(x.summary["cost_adjusted"] is not None for x in self.done.values())
        keys = ("cost_adjusted", "emissions_adjusted_kg") if adjusted else ("cost", "emissions_kg")
        kind = ", adjusted" * adjusted
        figure = new_figure(f"Cost{kind} ({self.currency})", f"Emissions{kind} (kg)", 480)

        def mark(name: str, summaries: Sequence[Summary], **more: Any) -> None:
            x, y = ([summary[key] for summary in summaries] for key in keys)
            figure.add_scatter(x=x, y=y, name=text(name), **{"mode": "markers", **more})

        along, groups = self._groups()
        for (name, rows), colour in zip(groups.items(), COLOURS, strict=False):
            # Tags on one spot would only overprint each other.
            spots = [[f"{self.done[row].summary[key]:.5g}" for key in keys] for row in rows]
            mark(
                name,
                [self.done[row].summary for row in rows],
                mode="lines+markers+text" if along else "markers+text",
                text=[
                    self._tag(row, along, len(rows)) if spots.count(spot) == 1 else ""
                    for row, spot in zip(rows, spots, strict=True)
                ],
                textposition="top center",
                hovertext=[text(row.label) for row in rows],
                hoverinfo="text+x+y",
                marker={"size": 10, "color": colour},
            )
        flats = [flat.summary for flat in dict.fromkeys(row.flat for row in self.done) if flat]
        if flats:
            mark("Flat tariff", flats, marker={"symbol": "diamond", "size": 12, "color": "black"})
        if self.comparison.recommended:
            ring = {"symbol": "circle-open", "size": 16, "color": RED, "line_width": 2}
            mark("Best", [self.result.summary], marker=ring, hoverinfo="skip")
        caption = "Lower and further left is better."
        if along and self._is_numeric(along):
            name, unit = key_in_words(along, self.comparison.plan.keys)
            caption += f" Points are marked with {name}{f' in {unit}' if unit else ''}."
        if _add_yardstick(figure, [*(x.summary for x in self.done.values()), *flats], keys):
            caption += (
                " The yardstick under each point is the least that direct control with perfect "
                "foresight would emit at the same cost, peak, comfort and end state."
            )
        return Chart("Cost against carbon", caption, figure)

    def sensitivities(self) -> Iterator[Chart]:
        """The figures of a grid, of `elastic` and of `game`, along one key."""
        along, groups = self._groups()
        keys = self.comparison.plan.keys
        if along is None and len(keys) == 1:
            along, groups = keys[0], {"": list(self.done)}
        name, unit = key_in_words(along, keys) if along else ("Variant", "")
        for title, axis, caption, lines, limits in sensitivity_lines(self.result.summary):
            figure = new_figure(f"{name} ({unit})" if unit else name, axis, 380)
            for (group, rows), colour in zip(groups.items(), COLOURS, strict=False):
                places = [self._place(row, along) for row in rows]
                for (key, label), (dash, symbol) in zip(lines.items(), cycle(_STYLES)):
                    figure.add_scatter(
                        x=places,
                        y=[row.figures.get(key) for row in rows],
                        name=text(f"{label}, {group}" if len(groups) > 1 else label),
                        mode="lines+markers" if along and self._is_numeric(along) else "markers",
                        line={"color": colour, "dash": dash},
                        marker={"symbol": symbol, "size": 9},
                    )
            if along and not self._is_numeric(along):
                figure.update_xaxes(type="category")
            add_limit(figure, *limits)
            yield Chart(title, caption, figure)

    def _place(self, row: Row, along: str | None) -> Any:
        if along is None:
            return row.variant.number
        value = row.variant.values[along]
        return value if self._is_numeric(along) else text(as_typed(value))

    def _is_numeric(self, key: str) -> bool:
        return all(type(row.variant.values[key]) in (int, float) for row in self.done)

    def _groups(self) -> tuple[str | None, dict[str, list[Row]]]:
        """A key to draw lines along, and a line for each choice of the others.

        It is the numeric key with the most values or, failing that, the last of several keys.
        """
        keys, rows = self.comparison.plan.keys, list(self.done)
        numeric = [key for key in keys if self._is_numeric(key)]
        along = keys[-1] if keys[1:] else None
        if numeric:
            along = most = max(numeric, key=lambda key: len({x.variant.values[key] for x in rows}))
            rows.sort(key=lambda row: row.variant.values[most])
        groups = defaultdict(list)
        for row in rows:
            others = {key: value for key, value in row.variant.values.items() if key != along}
            groups[label_of(others, keys) or "Variants"].append(row)
        if len(groups) > len(COLOURS):
            return None, {"Variants, by number": list(self.done)}
        return along, groups

    def _tag(self, row: Row, along: str | None, group_size: int) -> str:
        if along is None:
            return str(row.variant.number) if 1 < group_size <= 2 * _MOST_BARS else ""
        value = row.variant.values[along]
        if self._is_numeric(along):
            return as_typed(value)
        return text(label_of({along: value}, self.comparison.plan.keys))

    def operator(self) -> Iterator[Chart]:
        limits = self.comparison.plan.limits
        peaks, rows, cut = self._bars("Peak of the summed import (kW)", "peak_kw", ",.1f")
        if self.is_run:
            flat = [row.figures["flat_peak_kw"] for row in rows]
            diamond = {"symbol": "diamond", "size": 9, "color": "black"}
            peaks.add_scatter(
                x=flat, y=list(range(len(rows))), name="Flat tariff", mode="markers", marker=diamond
            )
        _add_limits(peaks, [] if limits.peak_kw is None else [limits.peak_kw])
        if any(result.summary["peak_kw"] for result in self.done.values()):
            caption = f"The grid must be built for the highest step. {cut}"
            yield Chart("Network peak", caption, peaks)
        if self.is_run:
            balance, _, cut = self._bars(
                "Operator's balance (% of the purchases)", "balance_percent", "+z.2f"
            )
            most = limits.balance_percent
            _add_limits(balance, [] if most is None else [-most, most])
            caption = "Above zero the hubs are overcharged; below it the operator loses money."
            yield Chart("The operator's balance", f"{caption} {cut}", balance)

    def _bars(self, title: str, key: str, form: str) -> tuple[go.Figure, list[Row], str]:
        chosen = sorted(self.done, key=self._foremost())[:_MOST_BARS]
        rows = [row for row in self.done if row in chosen]
        values = [row.record()[key] for row in rows]
        figure = row_figure(title, [f"{row.variant.number}. {row.label}" for row in rows], 26)
        figure.add_bar(
            x=values,
            y=list(range(len(rows))),
            orientation="h",
            hoverinfo="x",
            marker_color=[BLUE if row is self.shown else "#a9c7dc" for row in rows],
            showlegend=False,
        )
        # In a column of their own: at the bars' ends they would run into limits and markers.
        for place, value in enumerate(values):
            words = "" if value is None else f"{value:{form}}"
            at = {"xref": "paper", "x": 1, "y": place, "xanchor": "left"}
            figure.add_annotation(text=words, showarrow=False, **at)
        cut = f"These are the {len(rows)} with the least emissions." * (len(rows) < len(self.done))
        return figure, rows, cut

    def _foremost(self) -> Callable[[Row], tuple[bool, float]]:
        return lambda row: (row is not self.shown, self.done[row].summary["emissions_kg"])

    def hub_gains(self, hubs: pd.DataFrame) -> Iterator[Chart]:
        names = {
            "gain_vs_flat": "Against the flat tariff",
            "gain_vs_no_trading": "Against no trading",
        }
        known = [key for key in names if hubs[key].notna().any()]
        if not known:
            return
        hubs = hubs.sort_values(known[0], ascending=False)
        caption = "How much lower each hub's adjusted bill is. Below zero, the hub loses."
        if len(hubs) > _MOST_BARS:
            caption += f" These are the {_MOST_BARS // 2} at each end, of {len(hubs)}."
            hubs = pd.concat([hubs.head(_MOST_BARS // 2), hubs.tail(_MOST_BARS // 2)])
        figure = row_figure(f"Gain ({self.currency})", list(hubs.index), 30)
        for key, colour in zip(known, COLOURS, strict=False):
            figure.add_bar(
                x=hubs[key].round(2).tolist(),
                y=list(range(len(hubs))),
                orientation="h",
                name=names[key],
                marker_color=colour,
            )
        yield Chart("Who gains and who loses", caption, figure)


def _add_limits(figure: go.Figure, limits: list[float]) -> None:
    for position, limit in enumerate(limits):
        figure.add_vline(limit, line=LIMIT_LINE, name="Your limit", showlegend=position == 0)


def _add_yardstick(figure: go.Figure, summaries: list[Summary], keys: tuple[str, str]) -> bool:
    measured = [summary for summary in summaries if summary["yardstick_gap_kg"] is not None]
    if not measured:
        return False
    x = [summary[keys[0]] for summary in measured]
    gaps = [summary["yardstick_gap_kg"] for summary in measured]
    figure.add_scatter(
        x=x,
        y=[summary[keys[1]] - gap for summary, gap in zip(measured, gaps, strict=True)],
        name="Yardstick",
        mode="markers",
        marker={"symbol": "triangle-up-open", "size": 9, "color": GREY},
        error_y={
            "array": gaps,
            "arrayminus": [0] * len(gaps),
            "width": 0,
            "thickness": 1,
            "color": "#bbbbbb",
        },
        zorder=-1,
    )
    return True
