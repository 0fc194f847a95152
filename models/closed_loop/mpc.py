"""The day's third step: the hubs answer the tariff by receding-horizon control."""

import numpy as np

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.errors import NoSolutionError
from hubtariff.data.inputs.window import Window
from hubtariff.data.schema.timeline import horizon_steps
from hubtariff.models.closed_loop.messages import Response, Tariff
from hubtariff.models.controller.expected_peak import with_expected_peaks
from hubtariff.models.controller.problem import HubsProblem
from hubtariff.models.network.entries import gain
from hubtariff.models.network.network import Network
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.network.state import State


def respond(day: Window, tariff: Tariff, state: State) -> Response:
    """At every step, solve over the horizon and apply the first step.

    That step sees what happens, and the look-ahead sees the forecasts.
    """
    network = Network(day, tariff.prices)
    schedule, looked_to_a_cap = _control(network, state, later_caps=True)
    now = {name: path[-1] for name, path in schedule.states.items()}
    balance = state.dso_balance + network.operator_gain(schedule)
    response = Response(
        schedule=schedule, end=State(devices=network.save(now), dso_balance=balance)
    )
    if not looked_to_a_cap:
        return response
    try:
        carefree, _ = _control(Network(day, tariff.prices), state, later_caps=False)
    except NoSolutionError:
        return response
    today = Network(day.without_look_ahead(), tariff.prices)
    extra = _spent(today, schedule) - _spent(today, carefree)
    return response.model_copy(update={"precaution": tuple(extra.tolist())})


def _control(network: Network, state: State, *, later_caps: bool) -> tuple[Schedule, bool]:
    day = network.window
    seen = Network(day.expected(), network.markets.tariff) if day.forecasts else network
    if seen.caps and not later_caps:
        seen.caps.lift_after(day.steps)
    actual = network if day.forecasts else None
    problem = HubsProblem(seen, horizon_steps(day.scenario), applied=1, firm=1, actual=actual)
    start = with_expected_peaks(seen, network.restore(state), horizon_steps(day.scenario))
    return problem.solve(start, day.steps), problem.looked_to_a_cap


def _spent(network: Network, schedule: Schedule) -> Array:
    """The kg emitted, and the hubs' bill."""
    bought_kg = network.window.hours * (schedule.values["import_kw"] * network.markets.carbon).sum()
    burnt_kg = sum(device.emitted_kg(schedule).sum() for device in network.devices)
    return np.array([bought_kg + burnt_kg, -gain("hub", network.payments(schedule))])
