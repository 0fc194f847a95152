"""One optimisation over the whole period."""

from functools import partial
from pathlib import Path
from typing import Any

from hubtariff.flows.parameters import Place, study_flow
from hubtariff.models.studies.dispatch import solve_dispatch
from hubtariff.models.studies.steps import DISPATCH, POWER_FLOW
from hubtariff.tasks.cache import Cache
from hubtariff.tasks.files import aggregate, ingest
from hubtariff.tasks.policy import TaskRunner


@study_flow
def dispatch(
    scenario: Path | None = None,
    out: Place = "results",
    overrides: list[str] | None = None,
    cache: Place | None = None,
) -> dict[str, Any]:
    """The least cost of the whole period, with perfect foresight."""
    inputs = ingest(scenario, overrides or [], out, closed_loop=False)
    run = TaskRunner(Cache(cache))
    return aggregate(solve_dispatch(inputs, partial(run, DISPATCH), partial(run, POWER_FLOW)), out)
