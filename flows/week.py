"""The closed loop of Behrunani et al., day by day."""

from functools import partial
from pathlib import Path
from typing import Any

from prefect import flow

from hubtariff.data.inputs import Inputs
from hubtariff.flows.parameters import Place
from hubtariff.models.records import DayOutcome
from hubtariff.models.week import aggregate_days, initial_state
from hubtariff.tasks.cache import Cache
from hubtariff.tasks.files import aggregate, ingest
from hubtariff.tasks.policy import Runner
from hubtariff.tasks.steps import FLEXIBILITY, MPC, TARIFF


def run_days(run: Runner, inputs: Inputs) -> list[DayOutcome]:
    days, outcomes = inputs.days(), []
    state = initial_state(days[0])
    for day in days:
        flexibility = run(FLEXIBILITY, day, state)
        tariff = run(TARIFF, day, flexibility, state)
        response = run(MPC, day, tariff, state)
        state = response.end
        cached = day.date not in run.computed
        outcomes.append(
            DayOutcome(flexibility=flexibility, tariff=tariff, response=response, cached=cached)
        )
    return outcomes


@flow(name="hubtariff-week", persist_result=False)
def week(
    scenario: Path | None = None,
    out: Place = "results",
    overrides: list[str] | None = None,
    cache: Place | None = None,
) -> dict[str, Any]:
    """Each day the hubs report their flexibility, the operator sets a tariff, the hubs answer.

    Args:
        scenario: The scenario file. Without one, the bundled example with synthetic data.
        out: The folder or fsspec URL for the results. A deployment's run makes a folder in it.
        overrides: Changes to the scenario, each as KEY=VALUE.
        cache: The folder or URL for finished days. Without one, the user's cache folder.
    """
    inputs = ingest(scenario, overrides or [], out, closed_loop=True)
    days = run_days(Runner(Cache(cache)), inputs)
    return aggregate(partial(aggregate_days, inputs, days), out)
