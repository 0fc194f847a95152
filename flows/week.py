"""The closed loop of Behrunani et al., day by day."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, Literal

from prefect import flow

from hubtariff.data.common.errors import NoSolutionError
from hubtariff.data.inputs.inputs import Inputs
from hubtariff.data.inputs.window import Window
from hubtariff.flows.parameters import Place, due
from hubtariff.models.closed_loop.messages import DayOutcome
from hubtariff.models.closed_loop.simulation import conclude_run, initial_state
from hubtariff.models.closed_loop.trajectory import Course
from hubtariff.tasks.cache import Cache
from hubtariff.tasks.files import aggregate, ingest
from hubtariff.tasks.policy import Runner
from hubtariff.tasks.steps import FLEXIBILITY, MPC, POWER_FLOW, TARIFF


def run_days(run: Runner, inputs: Inputs) -> Course:
    return Course(inputs, _outcomes(run, inputs.days()))


def _outcomes(run: Runner, days: list[Window]) -> Iterator[DayOutcome]:
    state = initial_state(days[0])
    for day in days:
        expected = day.expected()
        flexibility = run(FLEXIBILITY, expected, state)
        tariff = run(TARIFF, expected, flexibility, state)
        response = run(MPC, day, tariff, state)
        state = response.end
        cached = day.date not in run.computed
        yield DayOutcome(flexibility=flexibility, tariff=tariff, response=response, cached=cached)


def _with_perfect_forecasts(inputs: Inputs, cache: Cache) -> Course | NoSolutionError:
    try:
        return run_days(Runner(cache, prefix="perfect-"), inputs.with_perfect_forecasts())
    except NoSolutionError as error:
        return error


@flow(name="hubtariff-week", persist_result=False)
def week(
    scenario: Path | None = None,
    out: Place = "results",
    overrides: list[str] | None = None,
    cache: Place | None = None,
    period: Literal["scenario", "last_week"] = "scenario",
) -> dict[str, Any]:
    """Each day the hubs report their flexibility, the operator sets a tariff, the hubs answer.

    Args:
        scenario: The scenario file. Without one, the bundled example with synthetic data.
        out: The folder or fsspec URL for the results. A deployment's run makes a folder in it.
        overrides: Changes to the scenario, each as KEY=VALUE.
        cache: The folder or URL for finished days. Without one, the user's cache folder.
        period: The scenario's own days, or the last Monday to Sunday before this run was due.
    """
    week_before = due() if period == "last_week" else None
    inputs = ingest(scenario, overrides or [], out, closed_loop=True, week_before=week_before)
    store = Cache(cache)
    course = run_days(Runner(store), inputs)
    perfect = _with_perfect_forecasts(inputs, store) if inputs.forecasts else None
    power_flow = partial(Runner(store), POWER_FLOW)
    return aggregate(partial(conclude_run, inputs, course, perfect, power_flow), out)
