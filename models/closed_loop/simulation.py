"""The closed loop over the days of a period."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hubtariff.data.common.errors import NoSolutionError
from hubtariff.data.common.workers import using_workers
from hubtariff.data.inputs.communities import controlled_together, only
from hubtariff.data.inputs.inputs import Inputs
from hubtariff.data.inputs.window import Window
from hubtariff.data.results.result import Result, amended
from hubtariff.data.results.state_file import StateFile
from hubtariff.data.schema.timeline import horizon_steps
from hubtariff.models.books.balance import balanced
from hubtariff.models.books.result import conclude
from hubtariff.models.closed_loop.flexibility import report_flexibility
from hubtariff.models.closed_loop.forecast_error import forecast_error
from hubtariff.models.closed_loop.messages import DayOutcome, Flexibility, Response, Tariff
from hubtariff.models.closed_loop.mpc import expect_midnight, respond
from hubtariff.models.closed_loop.tariffs import design_tariff
from hubtariff.models.closed_loop.trajectory import Trajectory
from hubtariff.models.closed_loop.yardstick import Yardstick
from hubtariff.models.grid.result import DayPowerFlow, day_power_flow, with_power_flow
from hubtariff.models.network.component import labelled
from hubtariff.models.network.network import Network
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.network.state import State
from hubtariff.models.solver.stepper import program_for


def initial_state(day: Window) -> State:
    return Network(day).initial_state()


def state_file(window: Window, step: int, state: State) -> StateFile:
    """The state that holds when this step of the window begins."""
    return StateFile(
        format=1,
        time=window.edges[step].to_pydatetime(),
        currency=window.scenario.currency,
        step=window.scenario.step,
        state=state.model_dump(mode="json"),
    )


def compile_ahead(inputs: Inputs) -> None:
    """Build the model that a day's solves will share, for a caller that is waiting anyway."""
    scenario = inputs.scenario
    if scenario.control.coordination == "central" and not scenario.tariff.has_bands:
        for hubs in controlled_together(scenario):
            day = inputs.days()[0].seen_by(only(scenario, hubs, responding=True))
            program_for(Network(day, np.zeros(day.steps)).components, horizon_steps(scenario))


class Steps(NamedTuple):
    """How a day's three steps are run. By default in this process, with no cache."""

    flexibility: Callable[[Window, State], Flexibility] = report_flexibility
    tariff: Callable[[Window, Flexibility, State], Tariff] = design_tariff
    response: Callable[..., Response] = respond
    morning: Callable[[Window, Tariff, State], Response] = respond
    """The response up to the time at which tomorrow's tariff is published."""
    outlook: Callable[..., State] = expect_midnight
    was_cached: Callable[[Window], bool] = lambda day: False


DIRECT = Steps()


def simulate_days(days: Sequence[Window], steps: Steps = DIRECT) -> Iterator[DayOutcome]:
    """Each day's tariff is designed at its midnight, or on the day before from what is known."""

    def design(day: Window, state: State) -> tuple[Flexibility, Tariff]:
        flexibility = steps.flexibility(day, state)
        return flexibility, steps.tariff(day, flexibility, state)

    state, published = initial_state(days[0]), None
    for day in days:
        flexibility, tariff = published or design(day.foreseen(), state)
        if day.publication is None:
            response, published = steps.response(day, tariff, state), None
        else:
            step, tomorrow, evening = day.publication
            morning = [steps.morning(day, tariff, state)] if step else []
            published = design(tomorrow, steps.outlook(day.foreseen(step), tariff, state, *morning))
            response = steps.response(evening, tariff.followed_by(published[1]), state, *morning)
        state, cached = response.end, steps.was_cached(day)
        yield DayOutcome(flexibility=flexibility, tariff=tariff, response=response, cached=cached)


def simulate_period(inputs: Inputs, steps: Steps = DIRECT) -> Trajectory:
    return Trajectory(inputs, simulate_days(inputs.days(), steps))


def simulate_balanced(inputs: Inputs, steps: Steps = DIRECT) -> tuple[Inputs, Trajectory]:
    """The period, and with `tariff.balance_by` the inputs that were found to balance."""
    return balanced(inputs, lambda each: simulate_period(each, steps), aggregate_days)


def with_perfect_forecasts(inputs: Inputs, steps: Steps) -> Trajectory | NoSolutionError | None:
    """The days once more, if a series has a forecast."""
    try:
        return simulate_period(inputs.with_perfect_forecasts(), steps) if inputs.forecasts else None
    except NoSolutionError as error:
        return error


def simulate_run(
    inputs: Inputs,
    after_day: Callable[[], None] = lambda: None,
    workers: int = 1,
    cluster: str | None = None,
) -> Result:
    """The whole study, with no Prefect and no cache."""

    def response(day: Window, tariff: Tariff, state: State, *morning: Response) -> Response:
        answer = respond(day, tariff, state, *morning)
        after_day()
        return answer

    steps = Steps(response=response)
    with using_workers(workers, cluster):
        inputs, trajectory = simulate_balanced(inputs, steps)
        perfect = with_perfect_forecasts(inputs, steps)
    return conclude_run(inputs, trajectory, perfect)


def conclude_run(
    inputs: Inputs,
    trajectory: Trajectory,
    perfect: Trajectory | NoSolutionError | None,
    power_flow: DayPowerFlow = day_power_flow,
) -> Result:
    """The result, set against the days with perfect forecasts if a series has a forecast."""
    result = aggregate_days(inputs, trajectory, power_flow=power_flow)
    if isinstance(perfect, NoSolutionError):
        note = f"the comparison with perfect forecasts has no solution: {perfect}"
        return amended(result, notes=[*result.summary["notes"], note])
    if perfect is None:
        return result
    error = forecast_error(inputs, result, aggregate_days(replace(inputs, feeder=None), perfect))
    return amended(result, forecast_error=error)


def aggregate_days(
    inputs: Inputs,
    trajectory: Trajectory,
    yardstick: Callable[[Window, Schedule], Yardstick] | None = None,
    power_flow: DayPowerFlow = day_power_flow,
) -> Result:
    """The audited result, with its distance from the yardstick if given a way to measure that."""
    result = conclude(
        "run",
        inputs,
        Network(inputs.period(), trajectory.prices, trajectory.by_hub, lean=True),
        trajectory.schedule,
        curves={name: labelled(values, "time", "kW") for name, values in trajectory.curves.items()},
        fields={"days_computed": trajectory.computed, "days_cached": trajectory.cached},
        notes=trajectory.notes,
    )
    end = state_file(inputs.period(), -1, trajectory.end)
    result = with_power_flow(replace(result, state=end.model_dump(mode="json")), inputs, power_flow)
    if yardstick is None:
        return result
    try:
        least_kg = yardstick(
            replace(inputs.period(), feeder=inputs.feeder), trajectory.schedule
        ).emissions_kg
    except NoSolutionError as error:
        return amended(result, notes=[*result.summary["notes"], f"no yardstick: {error}"])
    return amended(result, yardstick_gap_kg=max(result.summary["emissions_kg"] - least_kg, 0.0))
