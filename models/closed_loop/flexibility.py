"""The day's first step: the hubs report how little and how much they could import."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hubtariff.data.common.arrays import Array, positions
from hubtariff.data.inputs.window import Window
from hubtariff.models.closed_loop.messages import Flexibility
from hubtariff.models.controller.batches import Situation, for_each, stacked
from hubtariff.models.controller.fleet import Fleet
from hubtariff.models.controller.merge import merge
from hubtariff.models.controller.problem import Costs, HubsProblem
from hubtariff.models.controller.ties import serve_early
from hubtariff.models.network.devices.ev import Ev
from hubtariff.models.network.devices.shiftable import Shiftable
from hubtariff.models.network.devices.storage import Storage
from hubtariff.models.network.devices.thermal import Thermal
from hubtariff.models.network.markets import grid_cost
from hubtariff.models.network.network import Network
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.network.state import State

# At a price of zero the three solves would ask nothing of the hubs.
_LEAST_PRICE = 1e-3


def report_flexibility(day: Window, state: State) -> Flexibility:
    """Three solves over the day, with storage closed and a constant price.

    The hubs that follow rules add the same load to all three curves.
    """
    fleet = Fleet(day.without_look_ahead(), None)
    fixed_kw = np.zeros(day.steps)
    if fleet.ruled:
        ruled = fleet.by_rules(day, state, range(day.steps), firm=False)
        fixed_kw = fleet.network.markets.grid_total(
            merge(fleet.network, [ruled]).values["import_kw"]
        )
    if not fleet.groups:
        return Flexibility(low_kw=fixed_kw, baseline_kw=fixed_kw, high_kw=fixed_kw)
    stacks = stacked(day.scenario, fleet.groups)
    reports, short = zip(*for_each(_report, fleet.situation(state), stacks), strict=True)
    lows, curves, highs = np.sum(reports, axis=0)
    note = (
        f"{day.date}: the hubs depend on their stores, or their supply or a cap runs short; "
        "the flexibility leaves that part out"
    )
    return Flexibility(
        # A building that was kept warm needs less later, so the curves can cross.
        low_kw=fixed_kw + lows.min(axis=0),
        baseline_kw=fixed_kw + curves[1],
        high_kw=fixed_kw + highs.max(axis=0),
        notes=(note,) if any(short) else (),
    )


def _report(own: Situation) -> tuple[Array, bool]:
    """Some hubs' low, middle and high curve on (curve, solve, time), and if they fell short."""
    day = own.window
    price = max(float(np.abs(grid_cost(day)).mean()), _LEAST_PRICE)
    least, baseline, most = (_with_stores_closed(day, x) for x in (price, price, -price))
    serve_early(baseline, baseline.of(Ev))
    for building in baseline.of(Thermal):
        reference_c = np.array([[spec.comfort.reference_c] for spec in building.specs])
        building.low_c = np.clip(reference_c, building.low_c, building.high_c)
    # Paid to import, the hubs must neither sell it on at a gain nor throw it away.
    markets = most.markets
    markets.sell = np.where(markets.on_grid & markets.sells, markets.buy, markets.sell)
    waste = {
        x: np.multiply(2 * price * day.hours, kw)
        for y in most.components
        for x, kw in y.waste().items()
    }
    cases: list[tuple[Network, Costs]] = [(least, {}), (baseline, {}), (most, waste)]
    *curves, short = zip(*(_import(x, own.state, y) for x, y in cases), strict=True)
    return np.array(curves), any(short)


def _with_stores_closed(day: Window, price: float) -> Network:
    network = Network(day, np.full(day.steps, price), charged=False)
    if network.peak:
        network.peak.limit_kw[:], network.peak.price[:] = np.inf, 0
    for store in network.of(Storage):
        store.retention[:] = 1
        for table in (store.charge_kw, store.discharge_kw, store.drain_kwh, store.minimum_kwh):
            table[:] = 0
    return network


def _import(network: Network, state: State, costs: Costs) -> tuple[Array, Array, Array, bool]:
    """The summed import between its two ends, and whether a balance was left unmet."""
    steps, start = network.window.steps, network.restore(state)
    problem = HubsProblem(network, steps, applied=steps, firm=0)
    schedule = problem.plan(start, costs)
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
    loads: list[Shiftable[Any] | Ev] = [*network.loads, *network.of(Ev)]
    for load in loads:
        nodes = positions(load.hubs, network.hubs), positions(load.carriers, network.carriers)
        np.add.at(moved, nodes, (np.stack(load.envelope(start)) - load.power_kw(schedule)).T)
    low, high = (bought - sold + moved.transpose(3, 2, 0, 1)).clip(
        0, network.markets.import_limit_kw
    )
    return np.minimum(low, bought), np.maximum(high, bought)
