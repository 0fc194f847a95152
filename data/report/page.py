"""One HTML file that needs no network."""

import re
from itertools import count
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape
from plotly.offline import get_plotlyjs

from hubtariff.data.report.bills import bill_lines
from hubtariff.data.report.charts import charts
from hubtariff.data.report.figures import format_number, key_figures, variant_table
from hubtariff.data.report.grid_charts import grid_charts
from hubtariff.data.report.groups import bill_charts, change_charts, group_rows
from hubtariff.data.report.plot import Chart
from hubtariff.data.report.responsive import STUDIES, responsive_page
from hubtariff.data.report.sweep_charts import SweepCharts
from hubtariff.data.report.sweep_over_time import opening_chart, responses
from hubtariff.data.results.result import Result, local_times
from hubtariff.data.sweep.comparison import Comparison

_CONFIG = {"displaylogo": False, "responsive": True, "showSendToCloud": False}
_TIMES = re.compile(r'"x":(\["\d{4}-\d\d-\d\d \d\d:\d\d"[-\d :",]*\])')


def render_report(result: Result) -> str:
    if result.summary["study"] in STUDIES:
        template, values = responsive_page(result)
        return _render(template, result, **values)
    return _render(
        "study.html.j2",
        result,
        figures=key_figures(result.summary),
        charts=list(charts(result)),
        bills=bill_lines(result),
        groups=group_rows(result.hubs),
        group_charts=list(bill_charts(result.hubs, result.summary["currency"])),
        hubs=result.hubs.reset_index().to_dict("records"),
    )


def render_sweep_report(comparison: Comparison) -> str:
    drawn = SweepCharts(comparison)
    hubs = comparison.hubs[drawn.shown.variant.number]
    overview = comparison.overview()
    return _render(
        "sweep.html.j2",
        drawn.result,
        sweep=overview,
        shown=overview["variants"][drawn.shown.variant.number - 1],
        table=variant_table(overview),
        drawn=drawn,
        opening=list(opening_chart(comparison)),
        over_time=list(responses(comparison)),
        gains=list(drawn.hub_gains(hubs)),
        groups=group_rows(hubs) if "change" in hubs else [],
        group_charts=list(change_charts(hubs, drawn.currency)),
        hubs=hubs.reset_index().to_dict("records"),
    )


def _sentence(words: str) -> Markup:
    """A message of the terminal's. A key at its start stays as it is, and `code` is set as such."""
    if words.partition(" ")[0].isalpha():
        words = words[0].upper() + words[1:]
    escaped = str(escape(words.removesuffix(".")))
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", escaped) + ".")


def framed(page: str) -> str:
    """For a notebook's cell. The frame keeps the page's styles and scripts to itself."""
    style = "width: 100%; height: 720px; border: 0; background: white"
    return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{escape(page)}"></iframe>'


_PAGES = Environment(
    loader=PackageLoader("hubtariff.data.report", "."), autoescape=True, undefined=StrictUndefined
)
_PAGES.filters.update(number=format_number, sentence=_sentence)


def _render(template: str, result: Result, **values: Any) -> str:
    numbers, axes = count(), dict[str, int]()

    def draw(chart: Chart) -> Markup:
        """The times are most of a line's bytes, so the page holds each axis once."""
        name, known = f"chart-{next(numbers)}", len(axes)
        html = chart.figure.to_html(
            config=_CONFIG, include_plotlyjs=False, full_html=False, div_id=name
        )
        html = _TIMES.sub(lambda x: f'"x":times{axes.setdefault(x[1], len(axes))}', html)
        new = (f"<script>const times{n} = {x};</script>" for x, n in axes.items() if n >= known)
        return Markup("".join([*new, html]))

    start, end = local_times(result.dataset, "boundary")[[0, -1]].strftime("%Y-%m-%d %H:%M")
    return _PAGES.get_template(template).render(
        draw=draw,
        summary=result.summary,
        scenario=result.summary["scenario"],
        start=start,
        end=end,
        grid_charts=grid_charts(result.dataset),
        plotly=Markup(get_plotlyjs()),
        **values,
    )
