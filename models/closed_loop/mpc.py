"""The day's third step: the hubs answer the tariff by receding-horizon control."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.errors import NoSolutionError
from hubtariff.data.inputs.window import Window
from hubtariff.models.closed_loop.messages import Response, Tariff
from hubtariff.models.controller.fleet import Fleet
from hubtariff.models.network.entries import gain
from hubtariff.models.network.network import Network
from hubtariff.models.network.schedule import Schedule, join
from hubtariff.models.network.state import State


def respond(day: Window, tariff: Tariff, state: State, *morning: Response) -> Response:
    """The hubs' steps from midnight's `state` to the day's end, or to where it pauses.

    After a pause they go on from the `morning`.
    """
    fleet, (now, first) = Fleet(day, tariff.prices, tariff.by_hub), _resumed(state, morning)
    steps, earlier = range(first, day.pause or day.steps), [x.schedule for x in morning]
    schedule, looked_to_a_cap = fleet.control(now, steps)
    schedule = join([*earlier, schedule])
    precaution = np.sum([(0.0, 0.0), *(x.precaution for x in morning)], axis=0)
    if looked_to_a_cap:
        with suppress(NoSolutionError):
            carefree = join([*earlier, fleet.control(now, steps, later_caps=False).schedule])
            so_far = Network(replace(day, steps=steps.stop).without_look_ahead(), tariff.prices)
            precaution += _spent(so_far, schedule) - _spent(so_far, carefree)
    end = _end_state(fleet.network, schedule, state)
    return Response(schedule=schedule, end=end, precaution=tuple(precaution.tolist()))


def expect_midnight(day: Window, tariff: Tariff, state: State, *morning: Response) -> State:
    """The state from which the operator designs tomorrow: where the hubs' plans lead."""
    fleet, (now, first) = Fleet(day, tariff.prices, tariff.by_hub), _resumed(state, morning)
    rest = [fleet.plan(now, first)] if first < day.steps else []
    return _end_state(fleet.network, join([*(x.schedule for x in morning), *rest]), state)


def _resumed(state: State, morning: tuple[Response, ...]) -> tuple[State, int]:
    return (morning[0].end, len(morning[0].schedule.flow_kw)) if morning else (state, 0)


def _end_state(network: Network, schedule: Schedule, start: State) -> State:
    balance = start.dso_balance + network.operator_gain(schedule)
    return State(devices=network.save(schedule.end), dso_balance=balance)


def _spent(network: Network, schedule: Schedule) -> Array:
    """The kg emitted, and the hubs' bill."""
    bought_kg = network.window.hours * (schedule.values["import_kw"] * network.markets.carbon).sum()
    burnt_kg = sum(device.emitted_kg(schedule).sum() for device in network.devices)
    return np.array([bought_kg + burnt_kg, -gain("hub", network.payments(schedule))])
