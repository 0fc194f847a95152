"""One optimisation over the whole period."""

from functools import partial
from pathlib import Path
from typing import Any

from prefect import flow

from hubtariff.models.dispatch import aggregate_dispatch
from hubtariff.tasks.cache import Cache
from hubtariff.tasks.files import aggregate, ingest
from hubtariff.tasks.policy import Runner
from hubtariff.tasks.steps import DISPATCH


@flow(name="hubtariff-dispatch", persist_result=False)
def dispatch(
    scenario: Path | None = None,
    out: Path = Path("results"),
    overrides: list[str] | None = None,
    cache: Path | None = None,
) -> dict[str, Any]:
    """The least cost of the whole period, with perfect foresight.

    Args:
        scenario: The scenario file. Without one, the bundled example with synthetic data.
        out: The folder for the result files.
        overrides: Changes to the scenario, each as KEY=VALUE.
        cache: The folder for finished solves. Without one, the user's cache folder.
    """
    inputs = ingest(scenario, overrides or [], out, closed_loop=False)
    schedule = Runner(Cache(cache))(DISPATCH, inputs.period())
    return aggregate(partial(aggregate_dispatch, inputs, schedule), out)
