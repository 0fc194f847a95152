"""Many variants of a scenario, side by side and compared."""

from functools import partial
from pathlib import Path
from typing import Any

from hubtariff.data.common.files import Location, absolute
from hubtariff.data.results.result import Result
from hubtariff.data.sweep.plan import Job, Limits, StudyName
from hubtariff.flows.parameters import Place, study_flow
from hubtariff.flows.responsive import settle_days
from hubtariff.flows.week import daily_tasks
from hubtariff.models.closed_loop.simulation import aggregate_days, simulate_balanced
from hubtariff.models.studies.comparison import compare
from hubtariff.models.studies.dispatch import solve_dispatch
from hubtariff.models.studies.jobs import DAILY
from hubtariff.tasks.cache import Cache
from hubtariff.tasks.policy import InlineRunner, retried
from hubtariff.tasks.steps import DISPATCH, POWER_FLOW, YARDSTICK
from hubtariff.tasks.sweep import plan, report
from hubtariff.tasks.workers import side_by_side


def _study(job: Job, cache: Location | None) -> Result:
    """One variant or reference: the cached steps of its study, on one worker."""
    run, inputs = InlineRunner(Cache(cache)), job.inputs
    if job.study in DAILY:
        return settle_days(run, job.study, inputs)()
    if job.study == "dispatch":
        return solve_dispatch(inputs, partial(run, DISPATCH), partial(run, POWER_FLOW))()
    inputs, trajectory = simulate_balanced(inputs, daily_tasks(run))
    yardstick = partial(run, YARDSTICK) if job.with_yardstick else None
    return aggregate_days(inputs, trajectory, yardstick, partial(run, POWER_FLOW))


# A retry resumes from the cache.
STUDY = retried(_study).with_options(name="study", task_run_name="{job.name}")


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
    cache = absolute(cache) if cache else None  # workers have working folders of their own
    calls = {job: {"job": job, "cache": cache} for job in planned.jobs}
    outcomes = side_by_side(STUDY, calls, cluster, workers)
    comparison = report(partial(compare, planned, outcomes), out)
    comparison.raise_failures()
    return comparison.overview()
