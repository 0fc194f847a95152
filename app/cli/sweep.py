"""`sweep`."""

from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from hubtariff.cli.options import Cluster, ScenarioFile, Workers
from hubtariff.cli.study import Bar, Study, server
from hubtariff.console import print_sweep, progress
from hubtariff.data.common.errors import InputError, NoSolutionError

if TYPE_CHECKING:
    from hubtariff.data.sweep.plan import Plan

_Vary = Annotated[
    list[str],
    typer.Option(metavar="KEY=a,b,c", help="A key and its values, as a YAML list. Repeatable."),
]
_Kind = Annotated[
    Literal["run", "dispatch", "elastic", "game"],
    typer.Option("--study", help="What to run for each variant."),
]
_CostRise = Annotated[
    float | None,
    typer.Option(metavar="PERCENT", help="Limit on adjusted cost above the flat tariff's."),
]
_Peak = Annotated[float | None, typer.Option(metavar="KW", help="Limit on the network peak.")]
_Balance = Annotated[
    float | None,
    typer.Option(metavar="PERCENT", help="Limit on the operator's gain or loss, of the bill."),
]


def sweep(
    scenario: ScenarioFile,
    vary: _Vary = [],
    kind: _Kind = "run",
    max_cost_rise: _CostRise = None,
    max_peak_kw: _Peak = None,
    max_balance: _Balance = None,
    cluster: Cluster = None,
    workers: Workers = None,
    *,
    study: Study,
) -> None:
    """Compare every combination of some values, and recommend the one with the least emissions."""
    from hubtariff.data.common.workers import require_dask
    from hubtariff.data.sweep.comparison import IncompleteSweepError
    from hubtariff.data.sweep.plan import Limits, plan_sweep

    if study.direct and (cluster or workers):
        raise InputError("--direct runs in this process, so it takes no --cluster or --workers")
    limits = (max_cost_rise, max_peak_kw, max_balance)
    plan = plan_sweep(scenario, vary, study.overrides, kind, Limits(*limits))
    study.prepare_folders()
    try:
        if study.direct:
            overview = sweep_here(plan, study.out)
        else:
            from hubtariff.flows.sweep import STUDY
            from hubtariff.flows.sweep import sweep as flow

            if cluster:
                require_dask()
            shared = (study.out, study.overrides, study.cache)
            with server(), Bar("Runs", len(plan.jobs), STUDY).following():
                overview = flow(scenario, vary, *shared, kind, *limits, cluster, workers)
    except IncompleteSweepError as error:
        _show(error.overview, study)
        raise (InputError if error.bad_input else NoSolutionError)(str(error)) from None
    _show(overview, study)


def sweep_here(plan: "Plan", folder: str) -> dict[str, Any]:
    from hubtariff.data.store.sweep import write_sweep
    from hubtariff.models.studies.jobs import in_turn, run_plan

    with progress("Runs", len(plan.jobs)) as advance:
        comparison = run_plan(plan, partial(in_turn, after_job=advance))
    write_sweep(comparison, folder)
    comparison.raise_failures()
    return comparison.overview()


def _show(overview: dict[str, Any], study: Study) -> None:
    from hubtariff.data.store.sweep import TABLE

    print_sweep(overview)
    study.point_to("Table", TABLE)
    if overview["shown"]:
        study.point_to("Report")
