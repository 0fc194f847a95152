"""Handing arrays to HiGHS, and checking its verdict on every solve."""

from dataclasses import dataclass, replace

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from hubtariff.data.arrays import Array
from hubtariff.data.errors import NoSolutionError, SolverError

_Status = highspy.HighsModelStatus
_STOPS = (_Status.kTimeLimit, _Status.kSolutionLimit)

# Proving a small gap can take for ever where waste pays over many steps. With no time limit, a
# search gets this many nodes times nonzeros: unlike the clock, that stops alike on every run.
_WORK_LIMIT = 10_000_000
_SUB_MIP_OPTIONS = (
    "mip_allow_restart",
    "mip_heuristic_run_rins",
    "mip_heuristic_run_rens",
    "mip_heuristic_run_root_reduced_cost",
)


class UnboundedError(NoSolutionError):
    """The objective has no lower limit."""


@dataclass(frozen=True)
class Limits:
    gap: float
    seconds: float | None = None
    sub_mips: bool = True
    """Restarts and heuristics that solve MIPs of their own, which the work limit does not see."""
    interior: bool = False
    """An interior point method, for a large LP of which only the objective is wanted."""


@dataclass(frozen=True, eq=False)
class Solution:
    values: Array
    gap: float = 0.0
    stopped_early: bool = False


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise `cost . x + squares . x^2 + offset`. The last `binaries` columns are integer."""

    cost: Array
    lower: Array
    upper: Array
    matrix: sparse.csc_array
    row_lower: Array
    row_upper: Array
    binaries: int = 0
    offset: float = 0.0
    squares: Array | None = None
    """Not negative. HiGHS takes these only in a problem with no integer column."""

    def with_columns(self, entries: sparse.csc_array, upper: ArrayLike) -> "Problem":
        """With further columns from 0 to `upper`, at no cost."""
        zeros = np.zeros(entries.shape[1])
        return replace(
            self,
            cost=np.r_[self.cost, zeros],
            squares=None if self.squares is None else np.r_[self.squares, zeros],
            lower=np.r_[self.lower, zeros],
            upper=np.r_[self.upper, zeros + np.asarray(upper)],
            matrix=sparse.hstack([self.matrix, entries], format="csc"),
        )

    def with_rows(self, entries: sparse.csc_array, upper: Array) -> "Problem":
        """With the further rows `entries . x <= upper`."""
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, entries], format="csc"),
            row_lower=np.r_[self.row_lower, np.full(len(upper), -np.inf)],
            row_upper=np.r_[self.row_upper, upper],
        )


def load(problem: Problem, limits: Limits) -> highspy.Highs:
    """A new solver, with no basis that an earlier solve could have left."""
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", limits.gap)
    for option in _SUB_MIP_OPTIONS:
        highs.setOptionValue(option, limits.sub_mips)
    if limits.interior:
        highs.setOptionValue("solver", "ipm")
        highs.setOptionValue("run_crossover", "off")
    if limits.seconds is None:
        highs.setOptionValue("mip_max_nodes", 1 + _WORK_LIMIT // (1 + problem.matrix.nnz))
    rows, columns = problem.matrix.shape
    status = highs.passModel(
        columns,
        rows,
        problem.matrix.nnz,
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize),
        problem.offset,
        problem.cost,
        problem.lower,
        problem.upper,
        problem.row_lower,
        problem.row_upper,
        problem.matrix.indptr,
        problem.matrix.indices,
        problem.matrix.data,
        (np.arange(columns) >= columns - problem.binaries).astype(np.int32),
    )
    check(status)
    if problem.squares is not None and problem.squares.any():
        _load_squares(highs, problem.squares)
    return highs


def _load_squares(highs: highspy.Highs, squares: Array) -> None:
    # With its default regularisation HiGHS fails or stalls on some well-posed QPs.
    highs.setOptionValue("qp_regularization_value", 0.0)
    columns = np.flatnonzero(squares).astype(np.int32)
    starts = np.r_[0, np.cumsum(squares != 0)].astype(np.int32)
    triangular = int(highspy.HessianFormat.kTriangular)
    values = 2 * squares[columns]
    check(highs.passHessian(len(squares), len(columns), triangular, starts, columns, values))


def check(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise NoSolutionError("HiGHS refused the model: look for a number of absurd size")


def run(highs: highspy.Highs, limits: Limits, *, integer: bool = False) -> Solution | None:
    """The solution, or None if there is proved to be none."""
    if limits.seconds is not None:
        # The limit is on a clock that runs on over all the solves of one instance.
        highs.setOptionValue("time_limit", highs.getRunTime() + limits.seconds)
    highs.run()
    status = highs.getModelStatus()
    if status == _Status.kInfeasible:
        return None
    if status in (_Status.kUnbounded, _Status.kUnboundedOrInfeasible):
        raise UnboundedError
    if status in _STOPS:
        found = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
        if not (integer and found):
            raise NoSolutionError("the search stopped with no solution; raise solver.time_limit")
    elif status != _Status.kOptimal:
        raise SolverError(f"HiGHS stopped with '{highs.modelStatusToString(status)}'")
    gap = highs.getInfo().mip_gap if integer else 0.0
    return Solution(np.array(highs.getSolution().col_value), gap, status in _STOPS)


def is_clean(highs: highspy.Highs) -> bool:
    """From a warm start HiGHS can call an LP optimal while its own tolerances are not met."""
    info = highs.getInfo()
    return info.num_primal_infeasibilities == info.num_dual_infeasibilities == 0


def solve(problem: Problem, limits: Limits) -> Solution | None:
    """Solve from cold."""
    try:
        return run(load(problem, limits), limits, integer=problem.binaries > 0)
    except SolverError:
        # Presolve's rounding, times a penalty, can fail HiGHS's own check of an optimum.
        highs = load(problem, replace(limits, interior=False))
        highs.setOptionValue("presolve", "off")
        return run(highs, limits, integer=problem.binaries > 0)


def stopped_early(what: str, gap: float) -> str:
    """The note on a solution that is valid but not proved to be within `solver.gap`."""
    return f"{what} stopped at a gap of {gap:.3%}; a longer solver.time_limit searches further"
