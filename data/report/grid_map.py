"""The grid as a map or a schematic, coloured by the worst that each part went through."""

import math
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go
import scipy
import xarray as xr
from numpy.typing import NDArray

from hubtariff.data.common.arrays import Array, Indices
from hubtariff.data.report.grid_layout import schematic
from hubtariff.data.report.plot import Chart, new_figure, text

# From this share of the limit on: the colour, and the width against the thinnest line's.
_LOADINGS = ((0, "#aab2bb", 1), (0.5, "#e6c229", 1.5), (0.8, "#ef8a17", 2), (1, "#c1121f", 2.6))
_VOLTAGES = [[0, "#08306b"], [0.25, "#4292c6"], [0.5, "#f7f7f7"], [0.75, "#c26bb5"], [1, "#5c0a5c"]]
_WIDTH_PX, _MOST_HEIGHT_PX, _ROW_PX = 900, 800, 36
_ROOMY_PX = 20
_MOST_NAMED = 3000


class _Places(NamedTuple):
    x: Array
    y: Array
    is_map: bool

    @property
    def scale(self) -> Array:
        """Pixels for each unit of x and of y. On a map the two are equal."""
        fitting = [_WIDTH_PX, _MOST_HEIGHT_PX] / np.ptp([self.x, self.y], axis=1).clip(1e-12)
        return np.asarray(fitting.clip(max=fitting.min() if self.is_map else [np.inf, _ROW_PX]))

    @property
    def room_px(self) -> float:
        """How far most buses are from their nearest neighbour on the page."""
        points = np.column_stack([self.x, self.y]) * self.scale
        return float(np.median(scipy.spatial.KDTree(points).query(points, k=2)[0][:, 1]))

    def between(self, starts: Indices, ends: Indices) -> dict[str, Array]:
        """One path with gaps. A schematic's lines go down from the nearer bus, then level."""
        x, y = self.x, self.y
        near, far = np.where(x[starts] <= x[ends], [starts, ends], [ends, starts])
        bends = [] if self.is_map else [(x[near], y[far])]
        gap = np.full(len(near), np.nan)
        points = np.array([(x[near], y[near]), *bends, (x[far], y[far]), (gap, gap)])
        return {"x": points[:, 0].T.ravel(), "y": points[:, 1].T.ravel()}

    def middle(self, starts: Indices, ends: Indices) -> dict[str, Array]:
        x, y = self.x, self.y
        level = np.where(x[starts] <= x[ends], y[ends], y[starts])
        return {
            "x": (x[starts] + x[ends]) / 2,
            "y": (y[starts] + y[ends]) / 2 if self.is_map else level,
        }


def grid_map(dataset: xr.Dataset) -> Chart:
    places = _places(dataset)
    figure = new_figure("", "", max(int(100 + np.ptp(places.y) * places.scale[1]), 340))
    size = float(np.clip(0.45 * places.room_px, 3, 13))
    _add_branches(figure, dataset, places, size)
    _add_buses(figure, dataset, places, size)
    figure.update_layout(margin={"l": 10, "b": 10}, hovermode="closest")
    figure.update_layout(legend_itemsizing="constant")
    figure.update_xaxes(visible=False)
    figure.update_yaxes(visible=False, scaleanchor="x" if places.is_map else None)
    kind = "A map from the file's coordinates." if places.is_map else "A schematic, not to scale."
    caption = (
        f"{kind} Lines and transformers have the colour of their highest loading, and buses that "
        "of the voltage that came nearest to a limit. Drag to zoom; point at a part for its name."
    )
    if len(places.x) > _MOST_NAMED:
        caption += f" Only the worst {_MOST_NAMED:,} lines and buses are named."
    return Chart("The grid at its worst", caption, figure)


def _places(dataset: xr.Dataset) -> _Places:
    """The file's coordinates, unless a schematic gives the buses clearly more room."""
    x, y = dataset["bus_x"].values, dataset["bus_y"].values
    closed = dataset["edge_is_closed"].values
    starts, ends = dataset["edge_from"].values[closed], dataset["edge_to"].values[closed]
    sources = np.flatnonzero(dataset["bus_is_source"].values).astype(np.int32)
    drawn = _Places(*schematic(len(x), starts, ends, sources), is_map=False)
    if not np.isfinite(x + y).all():
        return drawn
    in_degrees = abs(x).max() <= 180 and abs(y).max() < 80 and np.ptp(x) + np.ptp(y) < 2
    given = _Places(x * math.cos(math.radians(y.mean())) if in_degrees else x, y, is_map=True)
    is_strip = np.ptp(given.x) < np.ptp(given.y) / 3
    return drawn if is_strip or given.room_px < min(_ROOMY_PX, drawn.room_px / 1.2) else given


def _add_branches(figure: go.Figure, dataset: xr.Dataset, places: _Places, size: float) -> None:
    starts, ends, branch, closed = (
        dataset[f"edge_{name}"].values for name in ("from", "to", "branch", "is_closed")
    )
    limit = dataset["loading_percent"].attrs["limit"]
    highest = np.append(dataset["loading_percent"].max("time").values, np.nan)[branch]
    level = np.digitize(highest, [limit * share for share, _, _ in _LOADINGS[1:]], right=True)
    level[np.isnan(highest)] = -1
    thinnest = max(size / 5, 1)

    def add(name: str, chosen: Indices, **line: object) -> None:
        if chosen.any():
            path = places.between(starts[chosen], ends[chosen])
            figure.add_scatter(**path, name=name, mode="lines", line=line, hoverinfo="skip")

    add("Open", ~closed, color="#aab2bb", width=1, dash="dot")
    add("Switch or unrated", closed & (level < 0), color="#333333", width=1)
    tops = [f"{limit * share:g}" for share, _, _ in _LOADINGS[1:]]
    names = [*(f"Up to {top} %" for top in tops), f"Above {limit:g} %"]
    for at, (name, (_, colour, width)) in enumerate(zip(names, _LOADINGS, strict=True)):
        add(name, closed & (level == at), color=colour, width=width * thinnest)
    kinds = np.append(dataset["branch_kind"].values, "")[branch]
    # A line has no points to hover over, so it gets one that cannot be seen.
    for kind, marker in (
        ("line", {"opacity": 0}),
        ("transformer", {"size": size + 7, "line_width": 0.5}),
    ):
        chosen = _worst(np.where((kinds == kind) & (level >= 0), highest, np.nan))
        labels = zip(dataset["branch"].values[branch[chosen]], highest[chosen], strict=True)
        figure.add_scatter(
            **places.middle(starts[chosen], ends[chosen]),
            name="Transformer",
            showlegend=kind == "transformer",
            zorder=int(kind == "transformer"),
            mode="markers",
            marker={"symbol": "diamond", "color": [_LOADINGS[x][1] for x in level[chosen]]}
            | marker,
            hovertext=[f"{text(name)}<br>at most {percent:.1f} %" for name, percent in labels],
            hoverinfo="text",
        )


def _worst(strain: Array) -> NDArray[np.bool_]:
    """Those that are named on hover, since names are most of a large map's bytes. NaN is none."""
    ranks = np.argsort(np.argsort(-strain, kind="stable"))
    return np.asarray((ranks < _MOST_NAMED) & ~np.isnan(strain))


def _add_buses(figure: go.Figure, dataset: xr.Dataset, places: _Places, size: float) -> None:
    voltage = dataset["voltage_pu"]
    low, high = voltage.attrs["lower_limit"], voltage.attrs["upper_limit"]
    least, most = voltage.min("time").values, voltage.max("time").values
    worst = np.where(least - low <= high - most, least, most)
    about = zip(dataset["bus"].values, least, most, dataset["bus_hubs"].values, strict=True)
    labels = np.array(
        [f"{text(name)}<br>{a:.3f} to {b:.3f} pu<br>hubs: {hubs}" for name, a, b, hubs in about]
    )
    labels = np.where(_worst(np.maximum(low - least, most - high)), labels, "")
    # As in the study's own count, a source that is set to a limit keeps it.
    under, over = least < np.float32(low), most > np.float32(high)
    within = ~under & ~over
    coloured = {"color": worst[within], "coloraxis": "coloraxis", "line_width": size / 16}
    beyond = {"color": _LOADINGS[-1][1], "size": size + 2}
    for name, chosen, marker in (
        ("Bus", within, {"size": size, "line_color": "#555555", **coloured}),
        (f"Below {low:g} pu", under, {"symbol": "triangle-down", **beyond}),
        (f"Above {high:g} pu", over, {"symbol": "triangle-up", **beyond}),
    ):
        figure.add_scatter(
            x=places.x[chosen],
            y=places.y[chosen],
            name=name,
            mode="markers",
            marker=marker,
            hovertext=labels[chosen],
            hoverinfo="text",
        )
    at = dataset["bus_is_source"].values
    frame = {"symbol": "square-open", "size": size + 10, "color": "black"}
    figure.add_scatter(
        x=places.x[at],
        y=places.y[at],
        name="Source",
        mode="markers",
        marker=frame,
        hoverinfo="skip",
    )
    bar = {"title": "Voltage (pu)", "thickness": 14, "lenmode": "pixels", "len": 240}
    figure.update_coloraxes(colorscale=_VOLTAGES, cmin=low, cmax=high, colorbar=bar)
