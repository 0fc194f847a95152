"""Keeping opposite flows apart, with binaries only where the LP has shown a need."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from hubtariff.data.arrays import Array, Indices
from hubtariff.data.errors import SolverError
from hubtariff.models.lp.highs import Limits, Problem, Solution, solve

_ZERO_KW = 1e-7
# Waste that is shut out of one step tends to move to the next. After this many rounds, one
# solve with every binary is quicker than chasing it.
_CAUTIOUS_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class ExclusiveSolver:
    """Solves problems in which, of each pair on (time, pair, 2), at most one is positive.

    The pairs' columns need finite upper bounds.
    """

    pairs: Indices
    penalties: Indices
    limits: Limits

    def clashing_steps(self, values: Array) -> NDArray[np.bool_]:
        return np.asarray((values[self.pairs].min(axis=2) > _ZERO_KW).any(axis=1))

    def solve(self, problem: Problem) -> Solution | None:
        solution = solve(problem, self.limits)
        binary = np.zeros(len(self.pairs), dtype=bool)
        rounds = 0
        while solution and (clashing := self.clashing_steps(solution.values)).any():
            rounds += 1
            binary |= clashing | (rounds > _CAUTIOUS_ROUNDS)
            solution = self.solve_with_binaries(self._on_turnover(problem, solution), binary)
        return solution

    def _on_turnover(self, problem: Problem, near: Solution) -> Problem:
        """Shift the objective, so that the gap is relative to all the money that changes hands.

        The objective itself will not do. In a heat wave its penalties dwarf the bill and the gap
        would allow anything; where sales cancel purchases it would allow nothing.
        """
        terms = problem.cost * near.values
        turnover = np.abs(np.delete(terms, self.penalties)).sum()
        return replace(problem, offset=float(turnover - terms.sum()))

    def solve_with_binaries(self, problem: Problem, steps: NDArray[np.bool_]) -> Solution | None:
        """Let a binary choose the direction of each pair in these steps."""
        pairs = self.pairs[steps].reshape(-1, 2)
        first, second = pairs[(problem.upper[pairs] > 0).all(axis=1)].T
        if not first.size:
            return solve(problem, self.limits)
        choice = solve(_with_binaries(problem, first, second), self.limits)
        if choice is None:
            return None
        # A binary is only nearly 0 or 1, and that lets a little through. So close the side that
        # it did not choose, and solve the LP.
        upper = problem.upper.copy()
        upper[np.where(choice.values[len(upper) :] > 0.5, second, first)] = 0
        exact = solve(replace(problem, upper=upper), self.limits)
        if exact is None:
            raise SolverError("HiGHS chose directions of flow that leave no solution")
        return replace(choice, values=exact.values)


def _with_binaries(problem: Problem, first: Indices, second: Indices) -> Problem:
    """`first <= its limit * z` and `second <= its limit * (1 - z)`."""
    height, width = problem.matrix.shape
    count = len(first)
    rows, binaries = np.arange(2 * count), width + np.arange(count)
    entries = sparse.csc_array(
        (
            np.r_[np.ones(2 * count), -problem.upper[first], problem.upper[second]],
            (np.r_[rows, rows], np.r_[first, second, binaries, binaries]),
        )
    )
    wider = problem.with_columns(sparse.csc_array((height, count)), upper=1)
    limits = np.r_[np.zeros(count), problem.upper[second]]
    return replace(wider.with_rows(entries, limits), binaries=count)
