"""`run`, `dispatch`, `elastic` and `game`."""

from functools import partial
from pathlib import Path

from hubtariff.cli.options import ScenarioFile, ScenarioOrExample
from hubtariff.cli.study import Bar, Study


def run(scenario: ScenarioOrExample = None, *, study: Study) -> None:
    """Simulate the closed loop: each day a tariff, and the hubs' answer to it."""
    from hubtariff.models.closed_loop.simulation import compile_ahead, simulate_run

    inputs = study.read(scenario, closed_loop=True)
    days = inputs.days()
    label = "Days, with the forecasts and with perfect ones" if inputs.forecasts else "Days"
    bar = Bar(label, len(days) * (2 if inputs.forecasts else 1), "mpc")
    here = partial(simulate_run, inputs)
    study.conduct(scenario, "week:week", here, bar, lambda: compile_ahead(days[0]))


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
    from hubtariff.models.studies.iteration import split_days
    from hubtariff.models.studies.jobs import DAILY

    inputs = study.read(scenario, closed_loop=False)
    DAILY[name].check(inputs)
    bar = Bar("Days", len(split_days(inputs.period())), name)
    study.conduct(scenario, f"responsive:{name}", partial(DAILY[name].run, inputs), bar)
