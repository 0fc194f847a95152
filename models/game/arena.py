"""One day of the network model, taken apart into the problems of its players.

A slot is a step and a carrier whose price has a slope. Each player's problem ends in one column
for each slot: its purchase there.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from hubtariff.data.arrays import Array, Indices, positions
from hubtariff.data.errors import NoSolutionError
from hubtariff.data.timeline import format_time
from hubtariff.models.hubs_problem import HubsProblem
from hubtariff.models.lp.exclusive import ExclusiveSolver
from hubtariff.models.lp.highs import Limits
from hubtariff.models.lp.interior import InfeasibleError
from hubtariff.models.lp.problem import Problem, Solution
from hubtariff.models.network import Network
from hubtariff.models.records import Schedule

# How far a purchase may move, as a share of the largest, to reach a schedule that is exact.
_PLAY = (1e-8, 1e-6)
_ROUNDING = 1e-7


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


class Arena:
    def __init__(self, network: Network, start: Mapping[str, Array]) -> None:
        self.network, self._start, steps = network, start, network.window.steps
        self._hubs = HubsProblem(network, steps, applied=steps, firm=steps)
        self._program = program = self._hubs.program
        self._problem = self._hubs.problem(0, start).relaxed()
        self.sloped = network.markets.slope > 0
        self.weights = network.window.hours * network.markets.slope[self.sloped]
        """A slot's rise in the cost of a kW, for each kW that is bought in all."""
        self._imports = program.variables["import_kw"].swapaxes(1, 2)[self.sloped]
        self.seconds = network.window.scenario.solver.time_limit
        self._untied = self._problem.cost - program.tie_breaks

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
        squares = np.zeros(len(is_free)) if whole.squares is None else whole.squares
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
                squares=squares[at],
            )
            bought = purchases[:, at]
            buys = np.minimum(bought.sum(axis=1), 1)
            shares.append(Share(members, at, with_sums(block, bought), is_money[at], buys))
        return shares

    def _players(self, matrix: sparse.csr_array) -> list[Indices]:
        """The player of each hub, row and column. What touches no hub goes to the first."""
        balances, count = self._program.balances, len(self.network.hubs)
        owners = positions((hub for hub, _ in balances.nodes), self.network.hubs)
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
        self._hubs.solve(0, self._start)
        raise error

    def schedule(
        self, shares: Sequence[Share], choices: Sequence[Array], *, settled: bool = True
    ) -> Schedule:
        """An exact schedule with these purchases, and with no opposite flows.

        The rounds on the way may buy more than a hub has a use for. Unless they have `settled`,
        that is left out.
        """
        whole = self._problem
        values = np.where(whole.lower < whole.upper, 0, whole.lower)
        for share, choice in zip(shares, choices, strict=True):
            values[share.columns] = choice[: len(share.columns)]
        squares = np.zeros(len(values)) if whole.squares is None else whole.squares
        is_import = self._imports >= 0
        totals = (values[self._imports] * is_import).sum(axis=1)
        cost = whole.cost + 2 * squares * values
        cost[self._imports[is_import]] += ((self.weights * totals)[:, None] * is_import)[is_import]
        held = np.r_[self._imports[is_import], np.flatnonzero(squares)]
        limits = Limits(self.network.window.scenario.solver.gap, self.seconds, sub_mips=False)
        solver = ExclusiveSolver(self._program.exclusive, self._program.penalties, limits)
        for play in np.multiply(_PLAY, values[held].max(initial=1)):
            lower, upper = whole.lower.copy(), whole.upper.copy()
            upper[held] = np.minimum(upper[held], values[held] + play)
            if settled or play > _PLAY[0] * values[held].max(initial=1):
                lower[held] = np.maximum(lower[held], values[held] - play)
            exact = solver.solve(replace(whole, cost=cost, squares=None, lower=lower, upper=upper))
            if exact and (not settled or self._costs_no_more(cost, exact.values, values)):
                return self._hubs.schedule(Solution(exact.values))
        raise NoSolutionError("\n".join(self._waste(values)))

    def _costs_no_more(self, cost: Array, exact: Array, values: Array) -> bool:
        untied = cost - self._program.tie_breaks
        allowed = 1e-6 * np.abs(untied * values).sum() + np.abs(self._program.tie_breaks) @ values
        return bool(untied @ (exact - values) <= allowed + _ROUNDING)

    def _waste(self, values: Array) -> Iterator[str]:
        pairs, ports = self._program.exclusive, self._program.balances
        both = values[pairs].min(axis=2)
        if not both.any():
            yield "no exact schedule has the purchases that were found"
            return
        step, pair = divmod(int(both.argmax()), both.shape[1])
        column, links = pairs[step, pair, 0], self.network.links
        names = dict(zip(ports.port_columns[step], (name for name, _ in ports.ports), strict=True))
        if links:
            names |= dict(zip(self._program.variables["sent_kw"][step], links.names, strict=True))
        yield (
            f"{names[column]} makes the game non-convex at "
            f"{format_time(self.network.window.edges[step])}: it pays to waste energy by running "
            "it both ways at once. Add a dump for its carrier, which wastes without that"
        )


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
