"""One day of the network model, taken apart into the problems of its players.

A slot is a step and a carrier whose price has a slope. Each player's problem ends in one column
for each slot: its purchase there.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from hubtariff.data.common.arrays import Array, Indices
from hubtariff.data.common.errors import InputError, NoSolutionError
from hubtariff.data.schema.timeline import format_time
from hubtariff.models.controller.problem import HubsProblem
from hubtariff.models.network.caps import SPENT
from hubtariff.models.network.network import Network
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.solver.exclusive import ExclusiveSolver
from hubtariff.models.solver.highs import Limits
from hubtariff.models.solver.interior import InfeasibleError, Quadratic
from hubtariff.models.solver.problem import Problem, Solution

# How far a purchase may move down and up, as a share of the largest, to be met exactly.
_PLAY = [(1e-8, 1e-8), (1e-6, 1e-6)]
_ROUNDING = 1e-7


def price_slopes(network: Network) -> Array:
    """On (time, carrier): how far the price rises with each kW that the hubs buy in all."""
    window, slopes = network.window, np.zeros((len(network.carriers), network.window.length))
    for carrier, slope in zip(network.carriers, slopes, strict=True):
        if market := window.scenario.markets.get(carrier):
            slope[:] = market.price_scale * window.values(market.price_slope)
    return slopes.T


@dataclass(frozen=True, eq=False)
class Share:
    """What one player decides: a hub, or hubs that open links join."""

    hubs: Indices
    columns: Indices
    """Where its columns, but for the purchases, stand in the network's problem."""
    problem: Problem
    is_money: Array
    buys: Array
    """For each slot, 1 if it can buy there."""


class Decomposition:
    def __init__(self, network: Network, start: Mapping[str, Array]) -> None:
        self.network, self._start, steps = network, start, network.window.steps
        self._hubs = HubsProblem(network, steps, applied=steps, firm=steps)
        self._program = program = self._hubs.program
        self._problem = problem = self._capped(self._hubs.problem(start).relaxed())
        self._squares = np.zeros(len(problem.cost)) if problem.squares is None else problem.squares
        slope = price_slopes(network)
        self.sloped = slope > 0
        self.weights = network.window.hours * slope[self.sloped]
        """A slot's rise in the cost of a kW, for each kW that is bought in all."""
        self._imports = program.variables["import_kw"].swapaxes(1, 2)[self.sloped]
        self._seconds = network.window.scenario.solver.time_limit
        self._untied = self._problem.cost - program.tie_breaks

    def _capped(self, problem: Problem) -> Problem:
        if (caps := self.network.caps) is None:
            return problem
        rows = caps.rows(self._program, self._hubs.numbers, 0, self._start[SPENT])
        for row in np.flatnonzero(abs(rows.squares).sum(axis=1))[:1]:
            raise InputError(
                f"emission_caps.{rows.periods[row].cap}: covers a quadratic emission, "
                "and the game takes only linear caps"
            )
        return problem.with_rows(rows.entries, rows.left_kg)

    def solver(self, problem: Problem, near: Array | None = None) -> Quadratic:
        markets = self.network.markets
        price = markets.hours * np.abs(markets.buy).mean(axis=0).max(initial=0)
        return Quadratic(problem, float(price), self._seconds, near)

    def shares(self) -> list[Share]:
        """Without the fixed columns, the matrix falls into one block for each player."""
        whole = self._problem
        is_free = whole.lower < whole.upper
        free = np.flatnonzero(is_free)
        given = whole.matrix @ np.where(is_free, 0, whole.lower)
        lower, upper = whole.row_lower - given, whole.row_upper - given
        bounded = np.isfinite(lower) | np.isfinite(upper)
        matrix = sparse.csr_array(sparse.diags_array(1.0 * bounded) @ whole.matrix[:, free])
        matrix.eliminate_zeros()
        used = np.diff(matrix.indptr) > 0
        if (np.maximum(lower, -upper)[~used] > _ROUNDING).any() or (
            whole.lower > whole.upper
        ).any():
            self.explain(InfeasibleError("the hubs' limits leave no solution"))
        of_hub, of_row, of_column = self._players(matrix)
        slots, hubs = np.nonzero(self._imports >= 0)
        purchases = sparse.csc_array(
            (np.ones(len(slots)), (slots, self._imports[slots, hubs])),
            shape=(len(self.weights), len(is_free)),
        )
        is_money = np.ones(len(is_free))
        is_money[self._program.penalties] = 0
        shares = []
        for members, rows, own in zip(*_groups(of_hub, of_row, of_column), strict=True):
            rows, at = rows[used[rows]], free[own]
            block = Problem(
                self._untied[at],
                whole.lower[at],
                whole.upper[at],
                sparse.csc_array(matrix[rows][:, own]),
                lower[rows],
                upper[rows],
                squares=self._squares[at],
            )
            bought = purchases[:, at]
            buys = np.minimum(bought.sum(axis=1), 1)
            shares.append(Share(members, at, with_sums(block, bought), is_money[at], buys))
        return shares

    def _players(self, matrix: sparse.csr_array) -> list[Indices]:
        """The player of each hub, row and column. What touches no hub goes to the first."""
        balances, count = self._program.balances, len(self.network.hubs)
        owners = np.array([hub for hub, _ in balances.nodes])
        entries, height = matrix.tocoo(), matrix.shape[0]
        ends = (
            np.r_[np.tile(owners, len(balances.rows)), count + height + entries.col],
            count + np.r_[balances.rows.ravel(), entries.row],
        )
        size = count + sum(matrix.shape)
        graph = sparse.coo_array((np.ones(len(ends[0])), ends), shape=(size, size))
        _, labels = connected_components(graph, directed=False)
        players = np.zeros(size, dtype=np.int32)
        with_hubs = np.unique(labels[:count])
        players[with_hubs] = np.arange(len(with_hubs))
        return np.split(players[labels], [count, count + height])

    def explain(self, error: NoSolutionError) -> NoReturn:
        """The plain problem has the same limits, and names the hub and the step that fail."""
        self._hubs.plan(self._start)
        raise error

    def schedule(
        self, shares: Sequence[Share], choices: Sequence[Array], *, settled: bool = True
    ) -> Schedule:
        """An exact schedule with these purchases, and with no opposite flows.

        It is the LP at the marginal costs, with all that enters a square held in place. A round
        that has not `settled` may buy more than its hub has a use for, which is left out.
        """
        whole, is_import = self._problem, self._imports >= 0
        values = np.where(whole.lower < whole.upper, 0, whole.lower)
        for share, choice in zip(shares, choices, strict=True):
            values[share.columns] = choice[: len(share.columns)]
        rise = self.weights * (values[self._imports] * is_import).sum(axis=1)
        cost = whole.cost + 2 * self._squares * values
        cost[self._imports[is_import]] += rise[np.nonzero(is_import)[0]]
        held = np.r_[self._imports[is_import], np.flatnonzero(self._squares)]
        limits = Limits(self.network.window.scenario.solver.gap, self._seconds, "no_sub_mips")
        program, size = self._program, np.abs(values[held]).max(initial=1)
        solver = ExclusiveSolver(program.exclusive, program.penalties, limits, program.eager)
        for below, above in _PLAY if settled else [*_PLAY, (np.inf, _PLAY[-1][1])]:
            lower, upper = whole.lower.copy(), whole.upper.copy()
            lower[held] = np.maximum(lower[held], values[held] - below * size - 2 * _ROUNDING)
            upper[held] = np.minimum(upper[held], values[held] + above * size + 2 * _ROUNDING)
            exact = solver.solve(replace(whole, cost=cost, squares=None, lower=lower, upper=upper))
            if exact and (not settled or self._costs_no_more(cost, exact.values, values)):
                return self._hubs.schedule(Solution(exact.values))
        raise NoSolutionError(self._waste(values))

    def _costs_no_more(self, cost: Array, exact: Array, values: Array) -> bool:
        untied = cost - self._program.tie_breaks
        turnover = np.abs(np.delete(untied * values, self._program.penalties)).sum()
        allowed = 1e-6 * turnover + np.abs(self._program.tie_breaks * values).sum()
        return bool(untied @ (exact - values) <= allowed + _ROUNDING)

    def _waste(self, values: Array) -> str:
        """Name what the convex problem uses in a way that no device can."""
        pairs, network = self._program.exclusive, self.network
        both = values[pairs].min(axis=2)
        if not (both > _ROUNDING).any():
            return "no exact schedule has the purchases that were found"
        step, pair = divmod(int(both.argmax()), both.shape[1])
        name = self._unit_of(pairs[step, pair, 0], step)
        return (
            f"{name} makes the game non-convex at {format_time(network.window.edges[step])}: "
            "it pays to waste energy in it. Add a dump for the carrier, which wastes without that"
        )

    def _unit_of(self, column: int, step: int) -> str:
        """The device or link with that column, or with one that its own equations reach."""
        ports, links = self._program.balances, self.network.links
        devices = (self.network.device_names[device] for device, _ in ports.ports)
        names = dict(zip(ports.port_columns[step], devices, strict=True))
        if links:
            names |= dict(zip(self._program.variables["sent_kw"][step], links.names, strict=True))
        rows = np.setdiff1d(np.arange(len(self._program.numbers["rhs"])), ports.rows)
        equations = abs(sparse.csr_array(self._problem.matrix)[rows])
        reached = breadth_first_order(equations.T @ equations, column, return_predecessors=False)
        return next((names[x] for x in reached if x in names), "a device")


def with_sums(problem: Problem, sums: sparse.csc_array) -> Problem:
    """With a further free column for each row of `sums`, equal to that sum of the columns."""
    assert problem.squares is not None
    zeros = np.zeros(sums.shape[0])
    blocks = [[problem.matrix, None], [sums, -sparse.eye_array(len(zeros))]]
    return Problem(
        np.r_[problem.cost, zeros],
        np.r_[problem.lower, zeros - np.inf],
        np.r_[problem.upper, zeros + np.inf],
        sparse.block_array(blocks, format="csc"),
        np.r_[problem.row_lower, zeros],
        np.r_[problem.row_upper, zeros],
        squares=np.r_[problem.squares, zeros],
    )


def priced(problem: Problem, cost: Array, squares: Array) -> Problem:
    """With these costs on the last columns."""
    assert problem.squares is not None
    first = len(problem.cost) - len(cost)
    return replace(
        problem,
        cost=np.r_[problem.cost[:first], cost],
        squares=np.r_[problem.squares[:first], squares],
    )


def _groups(*labellings: Indices) -> Iterator[list[Indices]]:
    """For each labelling, the positions that have each label."""
    count = labellings[0].max() + 1
    for labels in labellings:
        sizes = np.bincount(labels, minlength=count)
        yield np.split(np.argsort(labels, kind="stable").astype(np.int32), np.cumsum(sizes)[:-1])
