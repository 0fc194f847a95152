"""What to do with balances that cannot be met: find the least that is missing, and where."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from hubtariff.data.common.arrays import Array, Indices
from hubtariff.models.solver.exclusive import ExclusiveSolver
from hubtariff.models.solver.problem import Problem, Solution

_NONE_KW = 1e-7


class Relaxation:
    """The problem with a missing and a surplus flow in each balance on (time, node)."""

    def __init__(self, problem: Problem, rows: Indices, solver: ExclusiveSolver) -> None:
        self._solver, self._width, self._shape = solver, len(problem.cost), (2, *rows.shape)
        entries = sparse.csc_array(
            (
                np.repeat([1.0, -1.0], rows.size),
                (np.tile(rows.ravel(), 2), np.arange(2 * rows.size)),
            ),
            shape=(problem.matrix.shape[0], 2 * rows.size),
        )
        self._problem = problem.with_columns(entries, upper=np.inf)
        self._step = np.broadcast_to(np.arange(len(rows))[:, None], self._shape).ravel()

    def solve(self, firm_steps: int) -> Solution | None:
        """Meet the first steps in full and the others as far as can be; then minimise cost."""
        least = self._least(self._limited(np.where(self._step < firm_steps, 0, np.inf)), 1.0)
        if least is None:
            return None
        needed = least.values[self._width :]
        allowed = np.where(needed > 0, needed + _NONE_KW, 0)
        return self._solver.solve(self._limited(allowed))

    def excess(self, last_rows: int, firm_steps: int) -> Array | None:
        """The least by which the last rows' bounds must rise for the first steps to be met."""
        problem = self._limited(np.where(self._step < firm_steps, 0, np.inf))
        height, width = problem.matrix.shape
        entries = -sparse.eye_array(height, last_rows, k=last_rows - height, format="csc")
        cost = np.r_[np.zeros(width), np.ones(last_rows)]
        wider = problem.with_columns(entries, upper=np.inf).minimising(cost)
        least = self._solver.solve(wider)
        return least.values[width:] if least else None

    def missing_kw(self, firm_steps: int, lifted_rows: int = 0) -> Array | None:
        """On (time, node) for the first steps; a surplus is negative. None if no energy helps.

        This many of the last rows are left out.
        """
        weights = np.where(self._step < firm_steps, 1.0, 0.0)
        row_upper = self._problem.row_upper.copy()
        row_upper[len(row_upper) - lifted_rows :] = np.inf
        problem = replace(self._limited(np.full(len(weights), np.inf)), row_upper=row_upper)
        least = self._least(problem, weights)
        if least is None:
            return None
        missing, surplus = least.values[self._width :].reshape(self._shape)[:, :firm_steps]
        return np.where(np.abs(missing - surplus) > _NONE_KW, missing - surplus, 0)

    def _least(self, problem: Problem, weights: Array | float) -> Solution | None:
        # Of equal answers, take the one that fails last, and at the hub that has the demand.
        cost = np.zeros(self._width)
        cost[self._solver.pairs] = 1e-4
        lateness = 1 - 0.01 * self._step / self._shape[1]
        cost = np.r_[cost, weights * lateness]
        return self._solver.solve(problem.minimising(cost))

    def _limited(self, allowed: Array) -> Problem:
        return replace(self._problem, upper=np.r_[self._problem.upper[: self._width], allowed])
