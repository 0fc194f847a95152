"""The look that all charts share, and lines over local time."""

from html import escape
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go
import xarray as xr

from hubtariff.data.common.arrays import Array
from hubtariff.data.results.result import local_times

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#555555")
BLUE, ORANGE, GREEN, PINK, SKY, RED, GREY = COLOURS
LIMIT_LINE = {"color": RED, "dash": "dash", "width": 1.5}
_BAND = "rgba(0, 114, 178, 0.14)"
_INK, _RULE = "#2a3f5f", "#ebf0f8"
_AXIS = {"gridcolor": _RULE, "zerolinecolor": _RULE, "zerolinewidth": 2, "automargin": True}
# plotly checks and copies a template for each chart, and its own cover every kind of trace.
_TEMPLATE = {
    "layout": {
        "autotypenumbers": "strict",
        "font": {"color": _INK},
        "hoverlabel": {"align": "left"},
        "coloraxis": {"colorbar": {"outlinewidth": 0}},
        **{axis: {**_AXIS, "title": {"standoff": 15}} for axis in ("xaxis", "yaxis")},
    },
    "data": {"bar": [{"marker": {"line": {"color": "white", "width": 0.5}}}]},
}
_LONGEST_NAME = 70
_LONG = 3000
"""Beyond so many steps a line is drawn in single precision, which halves its bytes."""


class Chart(NamedTuple):
    title: str
    caption: str
    figure: go.Figure


def text(words: str) -> str:
    """plotly draws some HTML tags, and users' names must stay text."""
    if len(words) > _LONGEST_NAME:
        words = words[: _LONGEST_NAME - 1] + "…"
    return escape(words, quote=False)


def new_figure(x_title: str, y_title: str, height: int) -> go.Figure:
    return go.Figure(
        layout={
            "template": _TEMPLATE,
            "height": height,
            "margin": {"l": 70, "r": 70, "t": 30, "b": 55},
            "font": {"family": "system-ui, sans-serif", "size": 13},
            "hoverlabel": {"namelength": -1},
            "showlegend": True,
            "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
            "xaxis": {"title": text(x_title)},
            "yaxis": {"title": text(y_title)},
        }
    )


def row_figure(title: str, labels: list[str], pitch: int) -> go.Figure:
    """With a row for each label, from the top down at y = 0, 1 and so on."""
    figure = new_figure(title, "", 120 + pitch * len(labels))
    figure.update_yaxes(
        tickvals=list(range(len(labels))),
        ticktext=[text(label) + " " for label in labels],
        range=[len(labels) - 0.5, -0.5],
        automargin=True,
        showgrid=False,
        zeroline=False,
    )
    return figure


def add_limit(figure: go.Figure, *limits: float) -> None:
    for at, limit in enumerate(limits):
        figure.add_hline(limit, line=LIMIT_LINE, name="Limit", showlegend=at == 0)


class TimePlot:
    """A period well beyond `focus_days` opens on its first days, with a slider for the rest."""

    def __init__(self, dataset: xr.Dataset, y_title: str, focus_days: int = 7) -> None:
        edges = local_times(dataset, "boundary").tz_localize(None)
        self._edges = edges.strftime("%Y-%m-%d %H:%M").to_numpy(dtype=object)
        self._colours = cycle(COLOURS)
        self.figure = new_figure(f"Local time ({dataset.attrs['timezone']})", y_title, 320)
        self.figure.update_layout(
            hovermode="x unified", xaxis_type="date", yaxis_hoverformat=".4~r"
        )
        focus = np.timedelta64(focus_days, "D")
        if edges[-1] > edges[0] + 2 * focus:
            self.figure.update_layout(height=420)
            self.figure.update_xaxes(
                range=[edges[0], edges[0] + focus], rangeslider={"visible": True, "thickness": 0.12}
            )

    def add(
        self, name: str, values: Array, colour: str = "", width: float = 1.6, **more: Any
    ) -> None:
        """Values on `time` hold over their step; values on `boundary` are joined by lines."""
        held = len(values) < len(self._edges)
        points = np.append(values, values[-1:] if held else []).round(6)
        self.figure.add_scatter(
            x=self._edges,
            y=points.astype(np.float32) if len(points) > _LONG else points,
            name=text(name),
            mode="lines",
            line={
                "shape": "hv" if held else "linear",
                "color": colour or next(self._colours),
                "width": width,
            },
            **more,
        )

    def right_axis(self, title: str, **more: Any) -> None:
        """For the lines that are added with `yaxis="y2"`."""
        right = {"overlaying": "y", "side": "right", "showgrid": False, "hoverformat": ".4~r"}
        self.figure.update_layout(yaxis2={"title": title, "tickmode": "auto", **right, **more})

    def band(self, name: str, low: Array, high: Array) -> None:
        self.add(f"{name}, low", low, _BAND, 0, showlegend=False, legendgroup=name)
        self.add(name, high, _BAND, 0, fill="tonexty", fillcolor=_BAND, legendgroup=name)
