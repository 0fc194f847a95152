"""`run`."""

from hubtariff.cli.options import ScenarioOrExample
from hubtariff.cli.study import Study, server, task_progress
from hubtariff.console import progress


def run(scenario: ScenarioOrExample = None, *, study: Study) -> None:
    """Simulate the closed loop: each day a tariff, and the hubs' answer to it."""
    from hubtariff.models.closed_loop.simulation import compile_ahead, simulate_run

    inputs = study.read(scenario, closed_loop=True)
    days = inputs.days()
    label = "Days, with the forecasts and with perfect ones" if inputs.forecasts else "Days"
    total = len(days) * (2 if inputs.forecasts else 1)
    if study.direct:
        with progress(label, total) as advance:
            result = simulate_run(inputs, advance)
        summary = study.write(result)
    else:
        from hubtariff.flows.week import week
        from hubtariff.tasks.steps import MPC

        with server(lambda: compile_ahead(days[0])), task_progress(label, total, MPC.task.name):
            summary = week(scenario, study.out, study.overrides, study.cache)
    study.show(summary)
