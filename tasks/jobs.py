"""Whole studies from cached steps. It imports no Prefect, so that a sweep's workers need none."""

from collections.abc import Callable
from functools import partial

from hubtariff.data.inputs.inputs import Inputs
from hubtariff.data.results.result import Result
from hubtariff.data.sweep.plan import Job
from hubtariff.models.closed_loop.simulation import Steps, aggregate_days, simulate_balanced
from hubtariff.models.studies.dispatch import solve_dispatch
from hubtariff.models.studies.jobs import DAILY
from hubtariff.tasks.steps import DISPATCH, POWER_FLOW, YARDSTICK, Runner, Step

DAY_STEPS = {name: Step(name, study.settle, study.record) for name, study in DAILY.items()}


def settle_days(run: Runner, name: str, inputs: Inputs) -> Callable[[], Result]:
    """Run the days of `elastic` or `game`, and give the function that joins them."""
    days = list(DAILY[name].days(inputs, partial(run, DAY_STEPS[name])))
    return partial(DAILY[name].aggregate, inputs, days, len(run.computed))


def run_job(job: Job, run: Runner, steps: Steps) -> Result:
    """One variant or reference of a sweep."""
    if job.study in DAILY:
        return settle_days(run, job.study, job.inputs)()
    if job.study == "dispatch":
        return solve_dispatch(job.inputs, partial(run, DISPATCH), partial(run, POWER_FLOW))()
    inputs, trajectory = simulate_balanced(job.inputs, steps)
    yardstick = partial(run, YARDSTICK) if job.with_yardstick else None
    return aggregate_days(inputs, trajectory, yardstick, partial(run, POWER_FLOW))
