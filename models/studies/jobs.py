"""The studies of a sweep, with no Prefect and no cache."""

from collections.abc import Callable
from functools import partial
from typing import Any

from hubtariff.data.common.errors import HubtariffError
from hubtariff.data.common.workers import Workers
from hubtariff.data.results.result import Result
from hubtariff.data.sweep.comparison import Comparison
from hubtariff.data.sweep.plan import Job, Plan
from hubtariff.models.closed_loop.simulation import aggregate_days, simulate_balanced
from hubtariff.models.closed_loop.yardstick import measure_yardstick
from hubtariff.models.studies.comparison import compare
from hubtariff.models.studies.dispatch import solve_dispatch
from hubtariff.models.studies.elastic.result import ELASTIC
from hubtariff.models.studies.game.result import GAME
from hubtariff.models.studies.iteration import DailyStudy

DAILY: dict[str, DailyStudy[Any]] = {study.name: study for study in (ELASTIC, GAME)}


def run_job(job: Job) -> Result:
    inputs = job.inputs
    if job.study in DAILY:
        return DAILY[job.study].run(inputs)
    if job.study == "dispatch":
        return solve_dispatch(inputs)()
    inputs, trajectory = simulate_balanced(inputs)
    return aggregate_days(inputs, trajectory, measure_yardstick if job.with_yardstick else None)


def run_plan(
    plan: Plan, workers: int = 1, after_job: Callable[[], None] = lambda: None
) -> Comparison:
    """One worker is this process. A variant that fails stops no other."""
    if workers > 1:
        with Workers(workers) as pool:
            done = pool.side_by_side(partial(pool.call, partial(run_job, x)) for x in plan.jobs)
        return compare(plan, dict(zip(plan.jobs, done, strict=True)))
    outcomes: dict[Job, Result | HubtariffError] = {}
    for job in plan.jobs:
        try:
            outcomes[job] = run_job(job)
        except HubtariffError as error:
            outcomes[job] = error
        after_job()
    return compare(plan, outcomes)
