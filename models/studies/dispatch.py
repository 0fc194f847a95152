"""One optimisation over the whole period, with perfect foresight and at cost.

    minimise   cost_weight * bill + (1 - cost_weight) * emissions + penalties

Demand response comes first, and the hubs coordinate centrally, not at all, or in an order.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from hubtariff.data.common.arrays import Array, Record, StoredArray
from hubtariff.data.common.errors import NoSolutionError
from hubtariff.data.inputs.inputs import Inputs
from hubtariff.data.inputs.window import Window
from hubtariff.data.results.result import Result, amended
from hubtariff.models.books.accounts import hub_accounts
from hubtariff.models.books.balance import balanced
from hubtariff.models.books.result import conclude, to_dataset
from hubtariff.models.controller.problem import HubsProblem
from hubtariff.models.grid.result import DayPowerFlow, day_power_flow, with_power_flow
from hubtariff.models.network.component import labelled
from hubtariff.models.network.devices.ev import Ev
from hubtariff.models.network.network import Network
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.solver.problem import Problem
from hubtariff.models.studies.demand_response import Loads, fixed_load_bills

_UNITS = ("generator", "chp", "converter")

# With no weight on cost, the cheapest of the cleanest schedules is wanted. So cost keeps this
# weight, and the objective is scaled up until that outweighs the tie-breaks.
_LEAST_WEIGHT, _SCALE = 1e-6, 100.0


class Optimum(Record):
    schedule: Schedule
    cap_prices: tuple[float | None, ...] = ()
    """For each period of each cap that has steps."""
    local: bool = False
    unshifted_kw: StoredArray | None = None
    load_bills: dict[str, float] = {}
    unshifted_bills: dict[str, float] = {}


class Dispatched(Record):
    optimum: Optimum
    without_response: Schedule | None = None
    notes: tuple[str, ...] = ()


def optimise_period(period: Window) -> Dispatched:
    period = replace(period, one_shot=True)
    responds = period.scenario.dispatch.demand_response
    optimum = _coordinate(period, responds)
    if not responds or (optimum.unshifted_kw is None and not period.sessions):
        return Dispatched(optimum=optimum)
    try:
        return Dispatched(optimum=optimum, without_response=_coordinate(period, False).schedule)
    except NoSolutionError as error:
        note = f"without demand response there is no dispatch: {str(error).splitlines()[0]}"
        return Dispatched(optimum=optimum, notes=(note,))


def _coordinate(period: Window, responds: bool) -> Optimum:
    order = period.scenario.dispatch.coordination
    if order == "central":
        return _optimise(Network(period), responds, {})
    if order == "isolated":
        return _optimise(Network(_changed(period, trading=False)), responds, {})
    outputs: dict[str, Array] = {}
    for count in range(1, len(order) + 1):
        joined = _only(period, order[:count])
        if joined.scenario.devices():
            network = Network(joined)
            try:
                optimum = _optimise(network, responds, outputs)
            except NoSolutionError as error:
                stage = f"with {', '.join(order[:count])} dispatched, of the order given"
                raise type(error)(f"{error}\n({stage})") from None
            outputs = dict(_outputs(network, optimum.schedule))
    # The last stage's duals take the earlier stages as given, though a cap has shaped those too.
    return optimum.model_copy(update={"cap_prices": (None,) * len(optimum.cap_prices)})


def _changed(period: Window, **keys: Any) -> Window:
    return replace(period, scenario=period.scenario.model_copy(update=keys))


def _only(period: Window, hubs: tuple[str, ...] | str) -> Window:
    scenario = period.scenario
    links = tuple(link for link in scenario.links if set(link.hubs) <= set(hubs))
    return _changed(period, hubs={hub: scenario.hubs[hub] for hub in hubs}, links=links)


def _outputs(network: Network, schedule: Schedule) -> Iterator[tuple[str, Array]]:
    """What each unit gives of the grid carrier."""
    scenario = network.window.scenario
    for column in np.flatnonzero(network.markets.on_grid):
        for row, (_, _, spec) in enumerate(scenario.devices()):
            if spec.type in _UNITS:
                yield network.device_names[row], schedule.flow_kw[:, row, column]


def _optimise(network: Network, responds: bool, least_kw: Mapping[str, Array]) -> Optimum:
    steps, weight = network.window.steps, network.window.scenario.dispatch.cost_weight
    hubs = HubsProblem(network, steps, applied=steps, firm=steps)
    problem = hubs.problem(start := network.restore(network.initial_state()))
    for cars in [] if responds else network.of(Ev):
        problem = problem.with_fixed(hubs.program.variables["ev_kw"], cars.on_arrival(start)[0])
    loads = Loads(network, hubs.program) if network.loads else None
    unshifted_kw = loads.unshifted_kw(problem) if loads else None
    if loads and unshifted_kw is not None:
        as_they_come = problem.with_fixed(loads.columns, unshifted_kw)
        problem = loads.with_least_bills(problem) if responds else as_they_come
    scale = _SCALE if weight < 1 / _SCALE else 1.0
    problem = _with_floors(_weighted(problem, hubs, weight, scale), hubs, network, least_kw)
    solution = hubs.solution_of(problem)
    prices = hubs.cap_prices(solution, len(problem.row_upper))
    bills = unshifted_bills = fixed_load_bills(network)
    if loads and unshifted_kw is not None:
        bills, unshifted_bills = map(loads.bills, (solution.values[loads.columns], unshifted_kw))
    return Optimum(
        schedule=hubs.schedule(solution),
        cap_prices=tuple(price and price / scale for price in prices),
        local=solution.local,
        unshifted_kw=unshifted_kw,
        load_bills=bills,
        unshifted_bills=unshifted_bills,
    )


def _weighted(problem: Problem, hubs: HubsProblem, weight: float, scale: float) -> Problem:
    if weight == 1:
        return problem
    numbers, on_cost = hubs.numbers, np.full(len(problem.cost), max(weight, _LEAST_WEIGHT))
    on_cost[hubs.program.penalties] = 1
    cost = on_cost * numbers["cost"] + (1 - weight) * numbers["emission"]
    squares = on_cost * numbers["square_cost"] + (1 - weight) * numbers["square_emission"]
    return replace(problem, cost=scale * cost + hubs.program.tie_breaks, squares=scale * squares)


def _with_floors(
    problem: Problem, hubs: HubsProblem, network: Network, least_kw: Mapping[str, Array]
) -> Problem:
    """No unit of an earlier hub may give less than it did before the next hub joined."""
    lower, ports = problem.lower.copy(), hubs.program.balances
    for port, (device, carrier) in enumerate(ports.ports):
        name = network.device_names[device]
        if name in least_kw and carrier == network.window.scenario.grid_carrier:
            columns, factor = (
                ports.port_columns[:, port],
                hubs.numbers["matrix"][ports.port_entries[:, port]],
            )
            floor = np.divide(least_kw[name], factor, out=np.zeros(len(factor)), where=factor > 0)
            lower[columns] = floor.clip(lower[columns], problem.upper[columns])
    return replace(problem, lower=lower)


def solve_dispatch(
    inputs: Inputs,
    optimise: Callable[[Window], Dispatched] = optimise_period,
    power_flow: DayPowerFlow = day_power_flow,
) -> Callable[[], Result]:
    """Solve, with the value of `tariff.balance_by` found. The call that it gives does the books."""
    inputs, dispatched = balanced(inputs, lambda x: optimise(x.period()), aggregate_dispatch)
    return partial(aggregate_dispatch, inputs, dispatched, power_flow)


def aggregate_dispatch(
    inputs: Inputs, dispatched: Dispatched, power_flow: DayPowerFlow = day_power_flow
) -> Result:
    network, optimum = Network(replace(inputs.period(), one_shot=True)), dispatched.optimum
    curves, notes = {}, list(dispatched.notes)
    if optimum.unshifted_kw is not None:
        names = [name for load in network.loads for name in load.names]
        curves["unshifted_kw"] = labelled(optimum.unshifted_kw, "time", "kW", load=names)
    if optimum.local and any(price is not None for price in optimum.cap_prices):
        notes.append("the caps' prices are local: they hold while every on-or-off choice stays")
    fields = _cap_fields(network, optimum)
    result = conclude(
        "dispatch", inputs, network, optimum.schedule, curves=curves, fields=fields, notes=notes
    )
    summary, weight = result.summary, inputs.scenario.dispatch.cost_weight
    objective = summary["objective"] + (1 - weight) * (summary["emissions_kg"] - summary["bill"])
    bills = _bills(network, dispatched)
    totals = {name: float(bills[name].sum()) for name in bills.columns}
    result = amended(replace(result, hubs=result.hubs.join(bills)), objective=objective, **totals)
    return with_power_flow(result, inputs, power_flow)


def _cap_fields(network: Network, optimum: Optimum) -> dict[str, Any]:
    if not network.caps:
        return {}
    found = iter(optimum.cap_prices)
    prices: dict[str, list[float | None]] = {name: [] for name in network.caps.names}
    for cap, span in network.caps.periods:
        prices[network.caps.names[cap]].append(next(found) if span.steps.size else 0.0)
    return {"cap_prices": prices, "cap_prices_local": optimum.local}


def _bills(network: Network, dispatched: Dispatched) -> pd.DataFrame:
    """The further columns of the hubs' accounts, where they apply."""
    bills, optimum = pd.DataFrame(index=pd.Index(network.hubs, name="hub")), dispatched.optimum
    if unshifted := dispatched.without_response:
        accounts = hub_accounts(network, unshifted, to_dataset(network, unshifted))
        bills["bill_without_response"] = accounts["bill"]
    if optimum.load_bills:
        bills["load_bill"] = pd.Series(optimum.load_bills)
        bills["load_bill_without_response"] = pd.Series(optimum.unshifted_bills)
    return bills
