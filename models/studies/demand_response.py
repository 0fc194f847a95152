"""The first stage of `dispatch`: where the shiftable loads go, and what that does to the bills."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from hubtariff.data.common.arrays import Array, Indices
from hubtariff.data.schema.devices.buildings import ThermalSpec
from hubtariff.data.schema.devices.demand import DemandSpec
from hubtariff.models.network.network import Network
from hubtariff.models.solver import milp
from hubtariff.models.solver.highs import Limits
from hubtariff.models.solver.problem import Problem
from hubtariff.models.solver.program import Program


class Loads:
    """The shiftable loads' columns of a one-shot problem, all on (time, load)."""

    def __init__(self, network: Network, program: Program) -> None:
        self._network, self._balances = network, program.balances.rows
        window, loads = network.window, network.loads
        self._hubs = [hub for load in loads for hub in load.hubs]
        self.columns = np.hstack([program.variables[f"{load.kind}_kw"] for load in loads])
        self._delay = np.hstack([load.position for load in loads])
        on_grid = [x == window.scenario.grid_carrier for load in loads for x in load.carriers]
        prices = [window.values(window.scenario.hubs[hub].load_price or 0.0) for hub in self._hubs]
        self._price = window.hours * np.stack(prices, axis=1) * on_grid

    def unshifted_kw(self, problem: Problem) -> Array | None:
        """Each load as early and as fast as it can run. None if one cannot run at all."""
        values = np.zeros(len(problem.cost))
        # No load is without a price here, not even in a window of one step.
        for columns, _, own in self._least(problem, 1 + self._delay):
            if own is None:
                return None
            values[columns] = own
        return values[self.columns]

    def with_least_bills(self, problem: Problem) -> Problem:
        """The problem with only those schedules that cost the least at the hubs' `load_price`.

        There are many, and some leave the generators no way to follow. So the dispatch chooses.
        """
        for columns, price, own in self._least(problem, self._price):
            if own is not None:
                shape = (1, len(problem.cost))
                row = sparse.csc_array((price, (np.zeros_like(columns), columns)), shape)
                problem = problem.with_rows(row, np.array([price @ own]))
        return problem

    def _least(
        self, problem: Problem, price: Array
    ) -> Iterator[tuple[Indices, Array, Array | None]]:
        """Columns, prices and cheapest values of each priced load, apart from the network."""
        cost = np.zeros(len(problem.cost))
        cost[self.columns] = price
        row_lower, row_upper = problem.row_lower.copy(), problem.row_upper.copy()
        row_lower[self._balances], row_upper[self._balances] = -np.inf, np.inf
        apart = replace(problem.minimising(cost), row_lower=row_lower, row_upper=row_upper)
        held = np.where(np.isfinite(apart.lower), apart.lower, 0)
        for columns, rows in apart.blocks(apart.lower != apart.upper):
            if cost[columns].any():
                found = milp.solve(apart.part(columns, rows, held), Limits(0), columns[:0])
                yield columns, cost[columns], found.values if found else None

    def bills(self, power_kw: Array) -> dict[str, float]:
        """What each hub's loads cost at its `load_price`, the fixed ones included."""
        bills = fixed_load_bills(self._network)
        for hub, amount in zip(self._hubs, (self._price * power_kw).sum(axis=0), strict=True):
            if hub in bills:
                bills[hub] += float(amount)
        return bills


def fixed_load_bills(network: Network) -> dict[str, float]:
    window, scenario = network.window, network.window.scenario
    prices = {name: hub.load_price for name, hub in scenario.hubs.items()}
    bills = {name: 0.0 for name, price in prices.items() if price is not None}
    for hub, _, spec in scenario.devices():
        if isinstance(spec, DemandSpec) and spec.carrier == scenario.grid_carrier:
            power_kw = scenario.demand_scale * window.values(spec.power_kw)
        elif isinstance(spec, ThermalSpec):
            power_kw = window.values(spec.electricity_kw)
        else:
            continue
        if hub in bills:
            bills[hub] += window.hours * float(window.values(prices[hub] or 0.0) @ power_kw)
    return bills
