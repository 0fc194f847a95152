"""`run` and `dispatch`."""

from hubtariff.commands.common import Study, advancing_on, server
from hubtariff.console import err, progress
from hubtariff.data.store.write import write_result
from hubtariff.models.closed_loop.simulation import compile_ahead, simulate_run
from hubtariff.models.studies.dispatch import aggregate_dispatch, optimise_period


def run(study: Study) -> None:
    inputs = study.prepare(closed_loop=True)
    days = inputs.days()
    label = "Days, with the forecasts and with perfect ones" if inputs.forecasts else "Days"
    total = len(days) * (2 if inputs.forecasts else 1)
    if study.direct:
        with progress(label, total) as advance:
            result = simulate_run(inputs, advance)
        write_result(result, study.out)
        study.finish(result.summary)
        return

    from hubtariff.flows.week import week
    from hubtariff.tasks.steps import MPC

    with (
        server(meanwhile=lambda: compile_ahead(days[0])),
        progress(label, total) as advance,
        advancing_on(MPC.task.name, advance),
    ):
        summary = week(study.scenario, study.out, study.overrides, study.cache)
    study.finish(summary)


def dispatch(study: Study) -> None:
    inputs = study.prepare(closed_loop=False)
    if study.direct:
        with err.status("Solving"):
            result = aggregate_dispatch(inputs, optimise_period(inputs.period()))
        write_result(result, study.out)
        study.finish(result.summary)
        return

    from hubtariff.flows.dispatch import dispatch as flow

    with server(), err.status("Solving"):
        summary = flow(study.scenario, study.out, study.overrides, study.cache)
    study.finish(summary)
