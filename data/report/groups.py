"""Bills, and their changes against the flat tariff, by group."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from hubtariff.data.report.plot import BLUE, ORANGE, Chart, row_figure, text
from hubtariff.data.results.groups import group_labels, group_table, labelled_hubs

_MOST_ROWS = 16
_MOST_DOTS = 2000
_FEWEST_FOR_A_BOX = 5


def group_rows(hubs: pd.DataFrame) -> list[dict[Any, Any]]:
    """Empty where a table would only repeat the totals or the few hubs."""
    table = group_table(hubs)
    if len(hubs) < _FEWEST_FOR_A_BOX and not table["group"].any() and "beyond_band_kwh" not in hubs:
        return []
    return table.assign(name=group_labels(table)).to_dict("records")


def bill_charts(hubs: pd.DataFrame, currency: str) -> Iterator[Chart]:
    if len(hubs) >= _FEWEST_FOR_A_BOX:
        yield _spread(hubs, "bill", "Bills by group", f"Bill ({currency})", "")


def change_charts(hubs: pd.DataFrame, currency: str) -> Iterator[Chart]:
    if "change" not in hubs or len(hubs) < _FEWEST_FOR_A_BOX:
        return
    axis, caption = "Change in the adjusted bill", "Right of zero, a hub pays more than under flat."
    yield _spread(hubs, "change", "Who pays more", f"{axis} ({currency})", caption)
    known = hubs.dropna(subset="change_percent")
    caption = "Of all that the hub pays and earns under flat."
    if unknown := len(hubs) - len(known):
        caption += f" Left out, since that is nothing: {unknown} of the hubs."
    if len(known):
        yield _spread(known, "change_percent", "The same, in per cent", f"{axis} (%)", caption)


def _spread(hubs: pd.DataFrame, column: str, title: str, axis: str, caption: str) -> Chart:
    """A row of dots for each group, over a box that groups.csv has the figures of."""
    hubs, table = labelled_hubs(hubs), group_table(hubs)
    table["name"] = group_labels(table)
    caption += " A box spans the middle 80 % of the hubs, and its line is their median."
    if len(table) > _MOST_ROWS:
        caption += f" These are the {_MOST_ROWS // 2} rows at each end, of {len(table)}."
        ranked = table.sort_values(f"{column}_median")
        table = ranked.drop(ranked.index[_MOST_ROWS // 2 : -_MOST_ROWS // 2])
    members = hubs.groupby(["group", "responds"])[column]
    rows = table.to_dict("records")
    figure = row_figure(axis, [f"{x['name']} ({x['hubs']})" for x in rows], 38)
    has_dots = table["hubs"].sum() <= _MOST_DOTS
    for place, row in enumerate(rows):
        colour = BLUE if row["responds"] else ORANGE
        if row["hubs"] >= _FEWEST_FOR_A_BOX or not has_dots:
            ends = {"lowerfence": "min", "q1": "p10", "median": "median", "q3": "p90"}
            box = {key: [row[f"{column}_{x}"]] for key, x in (ends | {"upperfence": "max"}).items()}
            look = {"line": {"color": colour, "width": 1.2}, "width": 0.7, "hoverinfo": "skip"}
            figure.add_box(y=[place], orientation="h", whiskerwidth=0, **box, **look)
        if has_dots:
            values = members.get_group((row["group"], row["responds"]))
            # Steps of the golden ratio scatter the dots evenly, and alike on every run.
            offsets = [(0.5 + 0.618 * n) % 1 - 0.5 for n in range(len(values))]
            figure.add_scatter(
                x=values.round(2).tolist(),
                y=[round(place + 0.5 * offset, 2) for offset in offsets],
                hovertext=[text(str(name)) for name in values.index],
                hoverinfo="text+x",
                mode="markers",
                marker={"color": colour, "size": 7 if len(values) < 50 else 4, "opacity": 0.6},
            )
    figure.update_layout(showlegend=False)
    figure.update_xaxes(rangemode="tozero", zerolinecolor="#555555", zerolinewidth=1)
    return Chart(title, caption.strip(), figure)
