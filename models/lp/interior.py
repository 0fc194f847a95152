"""Convex QPs by Clarabel's interior point method.

HiGHS's active set method does not finish the joint problem of a few dozen hubs.
"""

from dataclasses import replace

import clarabel
import numpy as np
from scipy import sparse

from hubtariff.data.arrays import Array
from hubtariff.data.errors import NoSolutionError, SolverError
from hubtariff.models.lp.highs import TimeOutError, UnboundedError
from hubtariff.models.lp.problem import Problem

_Status = clarabel.SolverStatus
ACCURACY, _LEAST_ACCURACY = 1e-10, 1e-7


class InfeasibleError(NoSolutionError):
    """No point meets the limits."""


class Quadratic:
    """A problem with no integer column, set up once and solved for changing costs.

    Of equal optima it gives one in their midst, so opposite flows may both be positive.
    """

    def __init__(self, problem: Problem, seconds: float | None = None) -> None:
        self.problem, self._seconds = problem, seconds
        self._solver = self._set_up(problem, careful=False)

    def solve(self, cost: Array | None = None) -> Array:
        """The optimal columns, with `cost` in place of the problem's."""
        problem = self.problem if cost is None else replace(self.problem, cost=cost)
        self._solver.update(q=problem.cost)
        solution = self._solver.solve()
        if solution.status not in (_Status.Solved, _Status.AlmostSolved, _Status.MaxTime):
            # The kept solver's scaling is that of the first cost.
            solution = self._set_up(problem, careful=True).solve()
        status = solution.status
        if status in (_Status.PrimalInfeasible, _Status.AlmostPrimalInfeasible):
            raise InfeasibleError("the hubs' limits leave no solution")
        if status in (_Status.DualInfeasible, _Status.AlmostDualInfeasible):
            raise UnboundedError("the hubs can earn without limit")
        if status == _Status.MaxTime:
            raise TimeOutError
        if status not in (_Status.Solved, _Status.AlmostSolved):
            raise SolverError(f"Clarabel stopped with '{status}'")
        return np.asarray(np.clip(solution.x, problem.lower, problem.upper))

    def _set_up(self, problem: Problem, *, careful: bool) -> "clarabel.DefaultSolver":
        width = len(problem.cost)
        rows = sparse.vstack([problem.matrix, sparse.eye_array(width)], format="csr")
        lower = np.r_[problem.row_lower, problem.lower]
        upper = np.r_[problem.row_upper, problem.upper]
        equal = lower == upper
        below, above = np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal
        settings = clarabel.DefaultSettings()
        settings.verbose = settings.presolve_enable = False
        settings.direct_solve_method = "qdldl"  # one thread, so that runs repeat
        settings.time_limit = self._seconds or np.inf
        for measure in ("gap_abs", "gap_rel", "feas"):
            setattr(settings, f"tol_{measure}", ACCURACY)
            setattr(settings, f"reduced_tol_{measure}", _LEAST_ACCURACY)
        if careful:
            settings.max_step_fraction, settings.max_iter = 0.9, 500
        squares = np.zeros(width) if problem.squares is None else problem.squares
        return clarabel.DefaultSolver(
            sparse.diags_array(2 * squares, format="csc"),
            problem.cost,
            sparse.vstack([rows[equal], rows[below], -rows[above]], format="csc"),
            np.r_[upper[equal], upper[below], -lower[above]],
            [
                clarabel.ZeroConeT(int(equal.sum())),
                clarabel.NonnegativeConeT(int(below.sum() + above.sum())),
            ],
            settings,
        )
