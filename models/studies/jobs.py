"""One study of a sweep, in this process and with no cache."""

from typing import Any

from hubtariff.data.results.result import Result
from hubtariff.data.sweep.plan import Job
from hubtariff.models.closed_loop.simulation import aggregate_days, simulate_balanced
from hubtariff.models.closed_loop.yardstick import measure_yardstick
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
