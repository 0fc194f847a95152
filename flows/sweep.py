"""Many variants of a scenario, side by side and compared."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from prefect.runtime import flow_run
from prefect.utilities.annotations import quote

from hubtariff.data.common.files import absolute
from hubtariff.data.common.pool import cores
from hubtariff.data.common.workers import Workers
from hubtariff.data.sweep.plan import Job, Limits, StudyName
from hubtariff.flows.parameters import Place, study_flow
from hubtariff.flows.week import daily_tasks
from hubtariff.models.studies.jobs import run_job, run_plan
from hubtariff.tasks.cache import Cache, CachingRunner
from hubtariff.tasks.policy import named_task
from hubtariff.tasks.sweep import plan, report

STUDY = "study"
_study = named_task(STUDY, "One variant or reference. A retry resumes from the cache.")


@study_flow
def sweep(
    scenario: Path,
    vary: list[str] | None = None,
    out: Place = "results",
    overrides: list[str] | None = None,
    cache: Place | None = None,
    study: StudyName = "run",
    max_cost_rise: float | None = None,
    max_peak_kw: float | None = None,
    max_balance: float | None = None,
    cluster: str | None = None,
    workers: int | None = None,
) -> dict[str, Any]:
    """Run every combination of the values, compare them, and recommend one.

    If a variant fails, the others' results are written and the flow then fails.

    Args:
        vary: What to vary, each as KEY=a,b,c.
        study: What to run for each variant.
        max_cost_rise: The limit on the adjusted cost, in percent above the flat tariff's.
        max_peak_kw: The limit on the network peak.
        max_balance: The limit on the operator's gain or loss, in percent of the bill.
        cluster: The address of a Dask scheduler. Without one, local processes.
        workers: How many local processes. Without it, one for each core.
    """
    limits = Limits(max_cost_rise, max_peak_kw, max_balance)
    planned = plan(scenario, vary or [], overrides or [], study, limits, out)
    # A task for each day would cost about half as much again as its solves.
    run = CachingRunner(Cache(absolute(cache) if cache else None), str(flow_run.id))
    work = partial(run_job, run=run, steps=daily_tasks(run))

    def as_tasks(jobs: Sequence[Job]) -> list[Any]:
        return pool.side_by_side(
            partial(_study, job.name, partial(pool.call, partial(work, job))) for job in jobs
        )

    with Workers(workers or cores(), cluster) as pool:
        comparison = run_plan(planned, as_tasks)
    report(quote(comparison), out)  # type: ignore[call-overload]
    comparison.raise_failures()
    return comparison.overview()
