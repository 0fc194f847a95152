"""The studies in which prices answer back, day by day."""

from pathlib import Path
from typing import Any

from hubtariff.data.results.convergence import not_converged
from hubtariff.flows.parameters import Place, study_flow
from hubtariff.models.studies.jobs import settle_days
from hubtariff.tasks.cache import Cache
from hubtariff.tasks.files import aggregate, ingest
from hubtariff.tasks.policy import TaskRunner


def _study(
    name: str, scenario: Path, out: Place, overrides: list[str] | None, cache: Place | None
) -> dict[str, Any]:
    inputs = ingest(scenario, overrides or [], out, closed_loop=False)
    summary = aggregate(settle_days(TaskRunner(Cache(cache)), name, inputs), out)
    if error := not_converged(summary):
        raise error
    return summary


@study_flow
def elastic(
    scenario: Path,
    out: Place = "results",
    overrides: list[str] | None = None,
    cache: Place | None = None,
) -> dict[str, Any]:
    """Each day the hubs price their outputs and the load answers, up to a fixed point.

    If a day does not converge, the history is written and the flow then fails.
    """
    return _study("elastic", scenario, out, overrides, cache)


@study_flow
def game(
    scenario: Path,
    out: Place = "results",
    overrides: list[str] | None = None,
    cache: Place | None = None,
) -> dict[str, Any]:
    """Each day's equilibrium of hubs whose purchases move the prices.

    If a day does not converge, the history is written and the flow then fails.
    """
    return _study("game", scenario, out, overrides, cache)
