"""One HTML file that needs no network."""

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from hubtariff.data.report.charts import charts
from hubtariff.data.report.figures import format_number, key_figures
from hubtariff.data.results import Result, local_times

_CONFIG = {"displaylogo": False, "responsive": True, "showSendToCloud": False}


def render_report(result: Result) -> str:
    environment = Environment(
        loader=PackageLoader("hubtariff.data.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
    )
    environment.filters["number"] = format_number
    summary, edges = result.summary, local_times(result.dataset, "boundary")
    drawn = []
    for number, chart in enumerate(charts(result.dataset, summary["scenario"]["grid_carrier"])):
        html = chart.figure.to_html(
            config=_CONFIG, include_plotlyjs=False, full_html=False, div_id=f"chart-{number}"
        )
        drawn.append((chart, Markup(html)))
    return environment.get_template("report.html.j2").render(
        summary=summary,
        scenario=summary["scenario"],
        start=edges[0].strftime("%Y-%m-%d %H:%M"),
        end=edges[-1].strftime("%Y-%m-%d %H:%M"),
        figures=key_figures(summary),
        hubs=result.hubs.reset_index().to_dict("records"),
        charts=drawn,
        plotly=Markup(get_plotlyjs()),
    )
