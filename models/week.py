"""The closed loop over the days of a period."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from hubtariff.data.errors import NoSolutionError
from hubtariff.data.inputs import Inputs
from hubtariff.data.results import Result, amended
from hubtariff.data.schema.scenario import Scenario
from hubtariff.data.timeline import horizon_steps
from hubtariff.data.window import Window
from hubtariff.models.component import Terms, labelled
from hubtariff.models.control import respond
from hubtariff.models.flexibility import report_flexibility
from hubtariff.models.lp.stepper import program_for
from hubtariff.models.network import Network
from hubtariff.models.outcome import conclude
from hubtariff.models.records import DayOutcome, Schedule, State, join
from hubtariff.models.tariffs import design_tariff
from hubtariff.models.yardstick import Yardstick


def initial_state(day: Window) -> State:
    return Network(day, Terms()).initial_state()


def compile_ahead(day: Window) -> None:
    """Build the model that a day's solves will share, for a caller that is waiting anyway."""
    program_for(Network(day, Terms()).components, horizon_steps(day.scenario))


def simulate_days(days: Sequence[Window]) -> Iterator[DayOutcome]:
    """The loop of the week flow, in this process and with no cache."""
    state = initial_state(days[0])
    for day in days:
        flexibility = report_flexibility(day, state)
        tariff = design_tariff(day, flexibility, state)
        response = respond(day, tariff, state)
        state = response.end
        yield DayOutcome(flexibility=flexibility, tariff=tariff, response=response)


def aggregate_days(
    inputs: Inputs,
    days: Sequence[DayOutcome],
    yardstick: Callable[[Window, Schedule], Yardstick] | None = None,
) -> Result:
    """The audited result, with its distance from the yardstick if given a way to measure that."""
    prices = np.concatenate([day.tariff.prices for day in days])
    curves = {
        name: [getattr(day.flexibility, name) for day in days]
        for name in ("low_kw", "baseline_kw", "high_kw")
    }
    projected = [day.tariff.projected_kw for day in days if day.tariff.projected_kw is not None]
    if projected:
        curves["projected_kw"] = projected
    cached = sum(day.cached for day in days)
    schedule = join([day.response.schedule for day in days])
    result = conclude(
        "run",
        inputs,
        Network(inputs.period(), Terms.billed_at(prices)),
        schedule,
        curves={name: labelled(np.concatenate(x), "time", "kW") for name, x in curves.items()},
        fields={"days_computed": len(days) - cached, "days_cached": cached},
        notes=[
            *_own_price_notes(inputs.scenario),
            *(note for day in days for note in day.flexibility.notes + day.tariff.notes),
        ],
    )
    if yardstick is None:
        return result
    try:
        least_kg = yardstick(inputs.period(), schedule).emissions_kg
    except NoSolutionError as error:
        return amended(result, notes=[*result.summary["notes"], f"no yardstick: {error}"])
    return amended(result, yardstick_gap_kg=max(result.summary["emissions_kg"] - least_kg, 0.0))


def _own_price_notes(scenario: Scenario) -> Iterator[str]:
    for name, hub in sorted(scenario.hubs.items()):
        own = hub.markets.get(scenario.grid_carrier)
        if own and {"price", "network_charge"} & own.model_fields_set:
            yield f"{name} pays the common tariff; its own price counts only as the operator's cost"
