"""Convex QPs by Clarabel's interior point method.

HiGHS's active set method does not finish the joint problem of a few dozen hubs.
"""

import clarabel
import numpy as np
from scipy import sparse

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.errors import NoSolutionError, SolverError
from hubtariff.models.solver.highs import TimeOutError, UnboundedError
from hubtariff.models.solver.problem import Problem

_Status = clarabel.SolverStatus
_SOLVED = (_Status.Solved, _Status.AlmostSolved)
# A column's error can be the square root of the objective's.
ACCURACY, _LEAST_ACCURACY = 1e-12, 1e-7


class InfeasibleError(NoSolutionError):
    """No point meets the limits."""


class Quadratic:
    """A problem with no integer column, set up once and solved for changing costs.

    Of equal optima it gives one in their midst, so opposite flows may both be positive.

    Clarabel's tolerances suit numbers near 1. So it sees columns in units of a typical bound and
    costs in units of `price`, and it solves for the step from the last solution: a penalty that
    cannot be avoided is then no part of the objective by which it measures its gap.
    """

    def __init__(
        self,
        problem: Problem,
        price: float,
        seconds: float | None = None,
        near: Array | None = None,
    ) -> None:
        self._problem, self._seconds, width = problem, seconds, len(problem.cost)
        rows = sparse.vstack([problem.matrix, sparse.eye_array(width)], format="csr")
        lower = np.r_[problem.row_lower, problem.lower]
        upper = np.r_[problem.row_upper, problem.upper]
        equal = lower == upper
        below, above = np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal
        self._rows = sparse.vstack([rows[equal], rows[below], -rows[above]], format="csc")
        self._bounds = np.r_[upper[equal], upper[below], -lower[above]]
        self._equalities = int(equal.sum())
        self._squares = np.zeros(width) if problem.squares is None else problem.squares
        self._size = _typical(self._bounds)
        self._price = price or _typical(self._squares) * self._size
        self._last = np.zeros(width) if near is None else near
        self._solver: clarabel.DefaultSolver | None = None

    def solve(self, cost: Array | None = None) -> Array:
        """The optimal columns, with `cost` in place of the problem's."""
        problem, last = self._problem, self._last
        if not last.size:
            return last
        slope = ((problem.cost if cost is None else cost) + 2 * self._squares * last) / self._price
        room = (self._bounds - self._rows @ last) / self._size
        if self._solver is None:
            self._solver = self._set_up(slope, room, careful=False)
        else:
            self._solver.update(q=slope, b=room)
        solution = self._solver.solve()
        if solution.status not in (*_SOLVED, _Status.MaxTime):
            solution = self._set_up(slope, room, careful=True).solve()
        _check(solution.status)
        self._last = np.clip(last + self._size * np.array(solution.x), problem.lower, problem.upper)
        return np.asarray(self._last)

    def _set_up(self, slope: Array, room: Array, *, careful: bool) -> "clarabel.DefaultSolver":
        settings = clarabel.DefaultSettings()
        settings.verbose = settings.presolve_enable = False
        settings.direct_solve_method = "qdldl"  # one thread, so that runs repeat
        settings.time_limit = self._seconds or np.inf
        settings.tol_infeas_abs = settings.tol_infeas_rel = ACCURACY
        for measure in ("gap_abs", "gap_rel", "feas"):
            setattr(settings, f"tol_{measure}", 1e-10 if careful else ACCURACY)
            setattr(settings, f"reduced_tol_{measure}", _LEAST_ACCURACY)
        if careful:
            settings.max_step_fraction, settings.max_iter = 0.9, 500
        hessian = sparse.diags_array(2 * self._squares * self._size / self._price, format="csc")
        cones = [
            clarabel.ZeroConeT(self._equalities),
            clarabel.NonnegativeConeT(len(room) - self._equalities),
        ]
        return clarabel.DefaultSolver(hessian, slope, self._rows, room, cones, settings)


def _typical(values: Array) -> float:
    sizes = np.abs(values[values != 0])
    return float(np.median(sizes)) if sizes.size else 1.0


def _check(status: "clarabel.SolverStatus") -> None:
    if status in (_Status.PrimalInfeasible, _Status.AlmostPrimalInfeasible):
        raise InfeasibleError("the hubs' limits leave no solution")
    if status in (_Status.DualInfeasible, _Status.AlmostDualInfeasible):
        raise UnboundedError("the hubs can earn without limit")
    if status == _Status.MaxTime:
        raise TimeOutError
    if status not in _SOLVED:
        raise SolverError(f"Clarabel stopped with '{status}'")
