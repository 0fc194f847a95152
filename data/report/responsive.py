"""What the pages of `elastic` and `game` hold."""

from typing import Any

from hubtariff.data.report.charts import charts
from hubtariff.data.report.figures import key_figures
from hubtariff.data.report.responsive_charts import (
    FORMULAS,
    convergence,
    elastic_charts,
    game_charts,
)
from hubtariff.data.results.result import Result

STUDIES = {"elastic": elastic_charts, "game": game_charts}


def responsive_page(result: Result) -> tuple[str, dict[str, Any]]:
    """The template and its values. Without convergence there is only the history to show."""
    study = result.summary["study"]
    if not result.summary["converged"]:
        return "unsettled.html.j2", {"convergence": convergence(result)}
    return f"{study}.html.j2", {
        "convergence": convergence(result),
        "figures": key_figures(result.summary),
        "charts": list(STUDIES[study](result)),
        # The game's own charts show its prices.
        "operation": [x for x in charts(result) if study != "game" or x.title != "Cost and carbon"],
        "hubs": result.hubs.reset_index().to_dict("records"),
        "formulas": FORMULAS,
    }
