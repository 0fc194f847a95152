"""Whole studies from their steps, for a sweep. Its workers run these, and need no Prefect."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from hubtariff.data.common.errors import HubtariffError
from hubtariff.data.common.workers import Workers
from hubtariff.data.inputs.inputs import Inputs
from hubtariff.data.results.result import Result
from hubtariff.data.sweep.comparison import Comparison
from hubtariff.data.sweep.plan import Job, Plan
from hubtariff.models.closed_loop.simulation import (
    DIRECT,
    Steps,
    aggregate_days,
    simulate_balanced,
)
from hubtariff.models.studies.comparison import compare, with_constant_price
from hubtariff.models.studies.constant_price import constant_price_job
from hubtariff.models.studies.dispatch import solve_dispatch
from hubtariff.models.studies.steps import DAILY, DAY_STEPS, DISPATCH, POWER_FLOW, YARDSTICK, Runner


def settle_days(run: Runner, name: str, inputs: Inputs) -> Callable[[], Result]:
    """Run the days of `elastic` or `game`, and give the function that joins them."""
    days = list(DAILY[name].days(inputs, partial(run, DAY_STEPS[name])))
    return partial(DAILY[name].aggregate, inputs, days, len(run.computed))


def run_job(job: Job, run: Runner | None = None, steps: Steps = DIRECT) -> Result:
    """One variant or reference."""
    run = run or Runner()
    if job.study in DAILY:
        return settle_days(run, job.study, job.inputs)()
    if job.study == "dispatch":
        return solve_dispatch(job.inputs, partial(run, DISPATCH), partial(run, POWER_FLOW))()
    inputs, trajectory = simulate_balanced(job.inputs, steps)
    yardstick = partial(run, YARDSTICK) if job.with_yardstick else None
    return aggregate_days(inputs, trajectory, yardstick, partial(run, POWER_FLOW))


def in_turn(
    jobs: Sequence[Job], after_job: Callable[[], None] = lambda: None
) -> Iterator[Result | HubtariffError]:
    """In this process. A job that fails stops no other."""
    for job in jobs:
        try:
            yield run_job(job)
        except HubtariffError as error:
            yield error
        after_job()


def on_workers(workers: Workers, jobs: Sequence[Job]) -> list[Result | BaseException]:
    return workers.side_by_side(partial(workers.call, partial(run_job, job)) for job in jobs)


def run_plan(
    plan: Plan, run: Callable[[Sequence[Job]], Iterable[Result | BaseException]] = in_turn
) -> Comparison:
    found = compare(plan, dict(zip(plan.jobs, run(plan.jobs), strict=True)))
    if job := constant_price_job(found.shown):
        (outcome,) = run([job])
        return with_constant_price(found, outcome)
    return found
