"""The day's first step: the hubs report how little and how much they could import."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hubtariff.data.common.arrays import Array, positions
from hubtariff.data.inputs.window import Window
from hubtariff.models.closed_loop.messages import Flexibility
from hubtariff.models.controller.problem import HubsProblem
from hubtariff.models.network.component import Terms
from hubtariff.models.network.markets import grid_cost
from hubtariff.models.network.network import Network
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.network.state import State

# At a price of zero the three solves would ask nothing of the hubs.
_LEAST_PRICE = 1e-3


def report_flexibility(day: Window, state: State) -> Flexibility:
    """Three solves over the day, with storage closed and a constant price."""
    day = day.without_look_ahead()
    price = max(float(np.abs(grid_cost(day)).mean()), _LEAST_PRICE)
    least = Terms(tariff=np.full(day.steps, price), stores_closed=True)
    baseline = replace(least, hold_reference=True)
    most = replace(
        least, tariff=np.full(day.steps, -price), net_metering=True, waste_price=2 * price
    )
    lows, curves, highs, short = zip(
        *(_import(day, terms, state) for terms in (least, baseline, most)), strict=True
    )
    note = (
        f"{day.date}: the hubs depend on their stores, or their supply or a cap runs short; "
        "the flexibility leaves that part out"
    )
    return Flexibility(
        # A building that was kept warm needs less later, so the curves can cross.
        low_kw=np.min(lows, axis=0),
        baseline_kw=curves[1],
        high_kw=np.max(highs, axis=0),
        notes=(note,) if any(short) else (),
    )


def _import(day: Window, terms: Terms, state: State) -> tuple[Array, Array, Array, bool]:
    """The summed import between its two ends, and whether a balance was left unmet."""
    network = Network(day, terms)
    problem = HubsProblem(network, day.steps, applied=day.steps, firm=0)
    start = network.restore(state)
    schedule = problem.solve(start)
    import_kw = schedule.values["import_kw"]
    low, high = _with_loads_moved(network, schedule, start)
    low, middle, high = (network.markets.grid_total(x).clip(0) for x in (low, import_kw, high))
    return low, middle, high, problem.fell_short


def _with_loads_moved(
    network: Network, schedule: Schedule, start: Mapping[str, Array]
) -> tuple[Array, Array]:
    """The imports with each step's shiftable loads at their least, and at their most.

    At a constant price a solve puts such loads anywhere, so it says nothing of their range.
    """
    bought, sold = schedule.values["import_kw"], schedule.values["export_kw"]
    moved = np.zeros((*bought.shape[1:], len(bought), 2))
    for load in network.loads:
        nodes = positions(load.hubs, network.hubs), positions(load.carriers, network.carriers)
        np.add.at(moved, nodes, (np.stack(load.envelope(start)) - load.power_kw(schedule)).T)
    low, high = (bought - sold + moved.transpose(3, 2, 0, 1)).clip(0, network.markets.limit_kw)
    return np.minimum(low, bought), np.maximum(high, bought)
