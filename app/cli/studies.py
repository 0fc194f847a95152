"""`run`, `dispatch`, `elastic` and `game`."""

from functools import partial
from pathlib import Path

from hubtariff.cli.options import Cluster, ScenarioFile, ScenarioOrExample, Workers
from hubtariff.cli.study import Bar, Study


def run(
    scenario: ScenarioOrExample = None,
    cluster: Cluster = None,
    workers: Workers = None,
    *,
    study: Study,
) -> None:
    """Simulate the closed loop: each day a tariff, and the hubs' answer to it.

    Separate controllers run side by side. With --direct, only if --workers or --cluster asks.
    """
    from hubtariff.data.common.workers import require_dask
    from hubtariff.models.closed_loop.simulation import compile_ahead, simulate_run

    if cluster:
        require_dask()
    inputs = study.read(scenario, closed_loop=True)
    label = "Days, with the forecasts and with perfect ones" if inputs.forecasts else "Days"
    bar = Bar(label, (inputs.scenario.days or 0) * (2 if inputs.forecasts else 1), "mpc")
    here = partial(simulate_run, inputs, workers=workers or 1, cluster=cluster)
    meanwhile = partial(compile_ahead, inputs)
    study.conduct(scenario, "week:week", here, bar, meanwhile, cluster=cluster, workers=workers)


def dispatch(scenario: ScenarioFile, study: Study) -> None:
    """Optimise the whole period at once, at cost and with perfect foresight."""
    from hubtariff.models.studies.dispatch import solve_dispatch

    inputs = study.read(scenario, closed_loop=False)
    study.conduct(scenario, "dispatch:dispatch", lambda _: solve_dispatch(inputs)(), Bar("Solving"))


def elastic(scenario: ScenarioFile, study: Study) -> None:
    """Price the hubs' outputs and let the load answer, up to a fixed point."""
    _settle("elastic", scenario, study)


def game(scenario: ScenarioFile, study: Study) -> None:
    """Find the hubs' equilibrium under prices that rise with their purchases."""
    _settle("game", scenario, study)


def _settle(name: str, scenario: Path, study: Study) -> None:
    from hubtariff.models.studies.steps import DAILY

    inputs = study.read(scenario, closed_loop=False)
    DAILY[name].check(inputs)
    bar = Bar("Days", len(inputs.period().by_day()), name)
    study.conduct(scenario, f"responsive:{name}", partial(DAILY[name].run, inputs), bar)
