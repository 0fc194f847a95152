"""The closed loop of Behrunani et al., day by day."""

from functools import partial
from pathlib import Path
from typing import Any, Literal

from hubtariff.data.common.workers import using_workers
from hubtariff.flows.parameters import Place, due, study_flow
from hubtariff.models.closed_loop.simulation import (
    Steps,
    conclude_run,
    simulate_balanced,
    with_perfect_forecasts,
)
from hubtariff.models.controller.batches import default_workers
from hubtariff.models.studies.steps import (
    FLEXIBILITY,
    MORNING,
    MPC,
    OUTLOOK,
    POWER_FLOW,
    TARIFF,
    Runner,
)
from hubtariff.tasks.cache import Cache
from hubtariff.tasks.carry import hand_on, resume
from hubtariff.tasks.files import aggregate, ingest
from hubtariff.tasks.policy import TaskRunner


def daily_tasks(run: Runner) -> Steps:
    """The paper's three steps, each a task that is cached and retried for its day."""
    return Steps(
        flexibility=partial(run, FLEXIBILITY),  # the hubs report how far their import can move
        tariff=partial(run, TARIFF),  # the operator designs the day's prices
        response=partial(run, MPC),  # the hubs answer them, step by step
        morning=partial(run, MORNING),
        outlook=partial(run, OUTLOOK),
        was_cached=lambda day: day.date not in run.computed,
    )


@study_flow
def week(
    scenario: Path | None = None,
    out: Place = "results",
    overrides: list[str] | None = None,
    cache: Place | None = None,
    period: Literal["scenario", "last_week"] = "scenario",
    cluster: str | None = None,
    workers: int | None = None,
) -> dict[str, Any]:
    """Each day the hubs report their flexibility, the operator sets a tariff, the hubs answer.

    Args:
        period: The scenario's own days, or the last Monday to Sunday before this run was due.
            That week starts from the state that the week before left in `out`.
        cluster: The address of a Dask scheduler, for the separate controllers.
        workers: How many local processes run them. Without it, one for each core if they are many.
    """
    week_before = due() if period == "last_week" else None
    inputs = ingest(scenario, overrides or [], out, closed_loop=True, week_before=week_before)
    inputs = resume(inputs, out) if week_before else inputs
    store = Cache(cache)
    with using_workers(workers or default_workers(inputs.scenario), cluster):
        inputs, trajectory = simulate_balanced(inputs, daily_tasks(TaskRunner(store)))
        perfect = with_perfect_forecasts(inputs, daily_tasks(TaskRunner(store, prefix="perfect-")))
    power_flow = partial(TaskRunner(store), POWER_FLOW)
    summary = aggregate(partial(conclude_run, inputs, trajectory, perfect, power_flow), out)
    if week_before:
        hand_on(inputs, trajectory.end, out)
    return summary
