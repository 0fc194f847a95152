"""The closed loop over the days of a period."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from hubtariff.data.common.errors import NoSolutionError
from hubtariff.data.inputs.inputs import Inputs
from hubtariff.data.inputs.window import Window
from hubtariff.data.results.result import Result, amended
from hubtariff.data.results.state_file import StateFile
from hubtariff.data.schema.timeline import horizon_steps
from hubtariff.models.books.result import conclude
from hubtariff.models.closed_loop.flexibility import report_flexibility
from hubtariff.models.closed_loop.forecast_error import forecast_error
from hubtariff.models.closed_loop.messages import DayOutcome
from hubtariff.models.closed_loop.mpc import respond
from hubtariff.models.closed_loop.tariffs import design_tariff
from hubtariff.models.closed_loop.trajectory import Course
from hubtariff.models.closed_loop.yardstick import Yardstick
from hubtariff.models.grid.result import DayPowerFlow, day_power_flow, with_power_flow
from hubtariff.models.network.component import labelled
from hubtariff.models.network.network import Network
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.network.state import State
from hubtariff.models.solver.stepper import program_for


def initial_state(day: Window) -> State:
    return Network(day).initial_state()


def compile_ahead(day: Window) -> None:
    """Build the model that a day's solves will share, for a caller that is waiting anyway."""
    program_for(Network(day).components, horizon_steps(day.scenario))


def simulate_days(days: Sequence[Window]) -> Iterator[DayOutcome]:
    """The loop of the week flow, in this process and with no cache."""
    state = initial_state(days[0])
    for day in days:
        expected = day.expected()
        flexibility = report_flexibility(expected, state)
        tariff = design_tariff(expected, flexibility, state)
        response = respond(day, tariff, state)
        state = response.end
        yield DayOutcome(flexibility=flexibility, tariff=tariff, response=response)


def simulate_run(inputs: Inputs, after_day: Callable[[], None] = lambda: None) -> Result:
    """The whole study in this process. With forecasts it goes through the days twice."""

    def run(seen: Inputs) -> Iterator[DayOutcome]:
        for outcome in simulate_days(seen.days()):
            after_day()
            yield outcome

    course = Course(inputs, run(inputs))
    try:
        perfect = Course(inputs, run(inputs.with_perfect_forecasts())) if inputs.forecasts else None
    except NoSolutionError as error:
        return conclude_run(inputs, course, error)
    return conclude_run(inputs, course, perfect)


def conclude_run(
    inputs: Inputs,
    course: Course,
    perfect: Course | NoSolutionError | None,
    power_flow: DayPowerFlow = day_power_flow,
) -> Result:
    """The result, set against the days with perfect forecasts if a series has a forecast."""
    result = aggregate_days(inputs, course, power_flow=power_flow)
    if isinstance(perfect, NoSolutionError):
        note = f"the comparison with perfect forecasts has no solution: {perfect}"
        return amended(result, notes=[*result.summary["notes"], note])
    if perfect is None:
        return result
    error = forecast_error(inputs, result, aggregate_days(replace(inputs, feeder=None), perfect))
    return amended(result, forecast_error=error)


def aggregate_days(
    inputs: Inputs,
    course: Course,
    yardstick: Callable[[Window, Schedule], Yardstick] | None = None,
    power_flow: DayPowerFlow = day_power_flow,
) -> Result:
    """The audited result, with its distance from the yardstick if given a way to measure that."""
    result = conclude(
        "run",
        inputs,
        Network(inputs.period(), course.prices, lean=True),
        course.schedule,
        curves={name: labelled(values, "time", "kW") for name, values in course.curves.items()},
        fields={"days_computed": course.computed, "days_cached": course.cached},
        notes=course.notes,
    )
    end = StateFile(
        format=1,
        time=inputs.period().edges[-1].to_pydatetime(),
        currency=inputs.scenario.currency,
        state=course.end.model_dump(mode="json"),
    )
    result = with_power_flow(replace(result, state=end.model_dump(mode="json")), inputs, power_flow)
    if yardstick is None:
        return result
    try:
        least_kg = yardstick(inputs.period(), course.schedule).emissions_kg
    except NoSolutionError as error:
        return amended(result, notes=[*result.summary["notes"], f"no yardstick: {error}"])
    return amended(result, yardstick_gap_kg=max(result.summary["emissions_kg"] - least_kg, 0.0))
