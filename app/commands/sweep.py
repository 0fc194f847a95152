"""`sweep`."""

from typing import Any

from hubtariff.commands.common import Study, advancing_on, server
from hubtariff.console import out, print_sweep, progress
from hubtariff.data.common.errors import HubtariffError, InputError, NoSolutionError
from hubtariff.data.common.files import Location, absolute, inside
from hubtariff.data.results.result import Result
from hubtariff.data.store.sweep import TABLE, write_sweep
from hubtariff.data.store.write import REPORT
from hubtariff.data.sweep.comparison import IncompleteSweepError
from hubtariff.data.sweep.plan import Job, Limits, Plan, StudyName, plan_sweep
from hubtariff.models.studies.comparison import compare
from hubtariff.models.studies.jobs import run_job


def sweep(
    study: Study,
    vary: list[str],
    kind: StudyName,
    limits: Limits,
    cluster: str | None,
    workers: int | None,
) -> None:
    assert study.scenario is not None
    if study.direct and (cluster or workers):
        raise InputError("--direct runs in this process, so it takes no --cluster or --workers")
    plan = plan_sweep(study.scenario, vary, study.overrides, kind, limits)
    study.prepare_folders()
    overview = None
    try:
        if study.direct:
            overview = sweep_here(plan, study.out)
        else:
            overview = _sweep_as_flow(study, vary, plan, cluster, workers)
    except IncompleteSweepError as error:
        overview = error.overview
        raise (InputError if error.bad_input else NoSolutionError)(str(error)) from None
    finally:
        if overview:
            print_sweep(overview)
            out.print(f"Table: {absolute(inside(study.out, TABLE))}")
        if overview and overview["shown"]:
            out.print(f"Report: {absolute(inside(study.out, REPORT))}")


def sweep_here(plan: Plan, folder: Location) -> dict[str, Any]:
    outcomes: dict[Job, Result | BaseException] = {}
    with progress("Runs", len(plan.jobs)) as advance:
        for job in plan.jobs:
            try:
                outcomes[job] = run_job(job)
            except HubtariffError as error:
                outcomes[job] = error
            advance()
    comparison = compare(plan, outcomes)
    write_sweep(comparison, folder)
    comparison.raise_failures()
    return comparison.overview()


def _sweep_as_flow(
    study: Study, vary: list[str], plan: Plan, cluster: str | None, workers: int | None
) -> dict[str, Any]:
    from hubtariff.flows.sweep import STUDY
    from hubtariff.flows.sweep import sweep as flow
    from hubtariff.tasks.workers import require_dask

    assert study.scenario is not None
    if cluster:
        require_dask()
    with server(), progress("Runs", len(plan.jobs)) as advance, advancing_on(STUDY.name, advance):
        return flow(
            study.scenario,
            vary,
            study.out,
            study.overrides,
            study.cache,
            plan.study,
            max_cost_rise=plan.limits.cost_rise_percent,
            max_peak_kw=plan.limits.peak_kw,
            max_balance=plan.limits.balance_percent,
            cluster=cluster,
            workers=workers,
        )
