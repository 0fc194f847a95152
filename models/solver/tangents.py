"""A problem's squares, bounded from below by tangents, which makes it linear."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from hubtariff.data.common.arrays import Array, Indices
from hubtariff.models.solver.problem import Problem

# Each squared column is rescaled to end here. That leaves room on both sides: HiGHS's tolerance
# on a tangent is then small beside the square, and so is its tolerance on the square's cost.
_SPAN = 30.0
_FIRST_TANGENTS = 9
# Where a column has no limit, tangents fan out from this size.
_UNLIMITED_KW = 1000.0
_SOLVER_TOLERANCE = 2e-7


def squared_columns(problem: Problem) -> Indices:
    squared = np.zeros(len(problem.cost), dtype=bool)
    if problem.squares is not None:
        squared |= problem.squares > 0
    if problem.square_rows is not None:
        squared |= problem.square_rows.sum(axis=0) > 0
    return np.flatnonzero(squared).astype(np.int32)


class Tangents:
    """`linear` has one more column for each square, and one more row for each tangent."""

    def __init__(self, problem: Problem) -> None:
        self._columns = columns = squared_columns(problem)
        self._width = len(problem.cost)
        self.linear = replace(problem, squares=None, square_rows=None)
        ends = np.stack([problem.lower[columns], problem.upper[columns]])
        finite = np.where(np.isinf(ends), np.sign(ends) * _UNLIMITED_KW, ends)
        self._scale = _SPAN / np.abs(finite).max(axis=0).clip(1e-6)
        if not columns.size:
            return
        entries = sparse.csc_array((len(problem.row_upper), len(columns)))
        if problem.square_rows is not None:
            entries = problem.square_rows[:, columns] @ sparse.diags_array(self._scale**-2)
        wider = self.linear.with_columns(entries, upper=np.inf)
        if problem.squares is not None:
            wider.cost[self._width :] = problem.squares[columns] / self._scale**2
        self.linear = wider
        for points in np.linspace(finite[0], finite[1], _FIRST_TANGENTS):
            self._add(points, np.ones(len(columns), dtype=bool))
        for end, limit in zip(finite, ends, strict=True):
            for factor in (1e1, 1e2, 1e3, 1e4):
                self._add(factor * end, np.isinf(limit))

    def touch(self, values: Array) -> None:
        """Add the tangents at a solution of the problem."""
        self._add(values[self._columns], np.ones(len(self._columns), dtype=bool))

    def cut_off(self, values: Array) -> tuple[sparse.csr_array, Array]:
        """Add and give the tangents that a solution of `linear` breaks."""
        points = values[self._columns]
        below = (self._scale * points) ** 2 - values[self._width :]
        return self._add(points, below > _SOLVER_TOLERANCE)

    def extended(self, values: Array) -> Array:
        """A solution of the problem as one of `linear`."""
        return np.append(values, (self._scale * values[self._columns]) ** 2)

    def _add(self, points: Array, wanted: Array) -> tuple[sparse.csr_array, Array]:
        """`square >= 2 p x - p^2`, all rescaled."""
        which = np.flatnonzero(wanted)
        scaled, rows = (self._scale * points)[which], np.arange(len(which))
        entries = sparse.csr_array(
            (
                np.r_[2 * scaled * self._scale[which], -np.ones(len(which))],
                (np.r_[rows, rows], np.r_[self._columns[which], self._width + which]),
            ),
            shape=(len(which), len(self.linear.cost)),
        )
        if which.size:
            self.linear = self.linear.with_rows(entries, scaled**2)
        return entries, scaled**2
