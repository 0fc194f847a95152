"""Keeping opposite flows apart, with binaries only where the LP has shown a need."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from hubtariff.data.common.arrays import Array, Indices
from hubtariff.models.solver import milp
from hubtariff.models.solver.highs import Limits
from hubtariff.models.solver.problem import Problem, Solution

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
    eager: NDArray[np.bool_] | None = None
    """The pairs that an LP mixes as a rule. Once it has, they get binaries in every step."""

    def clashes(self, values: Array) -> NDArray[np.bool_]:
        """On (time, pair)."""
        both = values.take(self.pairs) > _ZERO_KW
        return both[..., 0] & both[..., 1]

    def solve(self, problem: Problem) -> Solution | None:
        binary = np.zeros(self.pairs.shape[:2], dtype=bool)
        eager = np.zeros(self.pairs.shape[1], dtype=bool) if self.eager is None else self.eager
        # A first look is cheap only while the problem is an LP.
        binary |= eager & (problem.integers.size > 0)
        solution = self.solve_with_binaries(problem, binary)
        rounds = 0
        while solution and (clashes := self.clashes(solution.values) & ~binary).any():
            rounds += 1
            binary |= eager | (clashes & ~eager).any(axis=1, keepdims=True)
            binary |= rounds > _CAUTIOUS_ROUNDS
            solution = self.solve_with_binaries(problem, binary)
        return solution

    def solve_with_binaries(self, problem: Problem, which: NDArray[np.bool_]) -> Solution | None:
        """Let a binary choose the direction of these pairs, given on (time, pair) or on time."""
        pairs = self.pairs[which].reshape(-1, 2)
        first, second = pairs[(problem.upper[pairs] > 0).all(axis=1)].T
        wider = _with_binaries(problem, first, second) if first.size else problem
        solution = milp.solve(wider, self.limits, self.penalties)
        return solution and replace(solution, values=solution.values[: len(problem.cost)])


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
    integers = np.r_[problem.integers, binaries].astype(np.int32)
    return replace(wider.with_rows(entries, limits), integers=integers)
