"""Handing arrays to HiGHS, and checking its verdict on every solve."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

import highspy
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.errors import NoSolutionError, SolverError
from hubtariff.models.solver.problem import Problem, Solution

_Status = highspy.HighsModelStatus
_STOPS = (_Status.kTimeLimit, _Status.kSolutionLimit)

_DEVEX = 1
_MISSED = 5e-7
"""Half of what the audit allows."""
# Proving a small gap can take for ever where waste pays over many steps. With no time limit, a
# MILP gets this many nodes times nonzeros: unlike the clock, that stops alike on every run.
_WORK_LIMIT = 10_000_000

Heuristics = Literal["full", "no_sub_mips", "small"]
_LIGHT = dict.fromkeys(
    ("mip_allow_restart", "mip_heuristic_run_rens", "mip_heuristic_run_root_reduced_cost"), False
)
_HEURISTICS: dict[Heuristics, Mapping[str, bool | int | str]] = {
    "full": {},
    # Restarts and some heuristics solve MIPs of their own, which the work limit does not see.
    "no_sub_mips": {**_LIGHT, "mip_heuristic_run_rins": False},
    # With a few hundred binaries and cheap nodes, branching beats most of the work at the root.
    "small": {
        **_LIGHT,
        "mip_heuristic_run_feasibility_jump": False,
        "mip_find_analytic_centre": False,
        "mip_detect_symmetry": False,
        "mip_allow_cut_separation_at_nodes": False,
        "mip_pscost_minreliable": 2,
        "mip_pool_soft_limit": 10,
    },
}


class UnboundedError(NoSolutionError):
    """The objective has no lower limit."""


class TimeOutError(NoSolutionError):
    """Branch and bound was stopped before it had a solution."""

    def __init__(
        self, text: str = "branch and bound stopped with no solution; raise solver.time_limit"
    ):
        super().__init__(text)


@dataclass(frozen=True)
class Limits:
    gap: float
    seconds: float | None = None
    heuristics: Heuristics = "full"
    interior: bool = False
    """An interior point method, for a large LP of which only the objective is wanted."""
    share: float = 1.0
    """This MILP's part of the work limit."""
    spare_seconds: float = 0.0
    """What it may take beyond `seconds` to find a first solution."""


def load(problem: Problem, limits: Limits) -> highspy.Highs:
    """A new solver, with no basis that an earlier solve could have left."""
    assert problem.square_rows is None, "HiGHS takes no squares in rows"
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    _set(highs, "output_flag", False)
    # Which solution within the gap a parallel MILP finds depends on its threads' timing.
    _set(highs, "parallel", "off")
    _set(highs, "mip_rel_gap", limits.gap)
    for option, value in _HEURISTICS[limits.heuristics].items():
        _set(highs, option, value)
    if limits.interior:
        _set(highs, "solver", "ipm")
        _set(highs, "run_crossover", "off")
    if limits.seconds is None:
        _set(highs, "mip_max_nodes", 1 + int(limits.share * _WORK_LIMIT / (1 + problem.matrix.nnz)))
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
        np.bincount(problem.integers, minlength=columns).clip(0, 1).astype(np.int32),
    )
    check(status)
    if problem.squares is not None and problem.squares.any():
        _load_squares(highs, problem.squares)
    elif problem.basic is not None and not (problem.integers.size or limits.interior):
        check(highs.setBasis(_basis(problem.basic.astype(np.int32).tobytes(), rows, columns)))
    return highs


@lru_cache(maxsize=32)
def _basis(basic: bytes, rows: int, columns: int) -> highspy.HighsBasis:
    """It is kept, since Python hands each status over as an object."""
    chosen, status = np.frombuffer(basic, np.int32), highspy.HighsBasisStatus
    statuses = np.array([status.kLower, status.kBasic], dtype=object).repeat([columns, rows])
    statuses[chosen[chosen >= 0]] = status.kBasic
    statuses[columns + np.flatnonzero(chosen >= 0)] = status.kLower
    basis = highspy.HighsBasis()
    basis.col_status, basis.row_status = statuses[:columns].tolist(), statuses[columns:].tolist()
    basis.valid, basis.alien = True, False
    return basis


def _load_squares(highs: highspy.Highs, squares: Array) -> None:
    # With its default regularisation HiGHS fails or stalls on some well-posed QPs.
    _set(highs, "qp_regularization_value", 0.0)
    # It can also cycle. A sound solve changes each bound's status a few times at most.
    _set(highs, "qp_iteration_limit", 1000 + 10 * (len(squares) + highs.getNumRow()))
    columns = np.flatnonzero(squares).astype(np.int32)
    starts = np.r_[0, np.cumsum(squares != 0)].astype(np.int32)
    triangular = int(highspy.HessianFormat.kTriangular)
    values = 2 * squares[columns]
    check(highs.passHessian(len(squares), len(columns), triangular, starts, columns, values))


def _set(highs: highspy.Highs, option: str, value: bool | int | float | str) -> None:
    """HiGHS answers an option that it does not know with a status alone."""
    if highs.setOptionValue(option, value) != highspy.HighsStatus.kOk:
        raise SolverError(f"HiGHS {highs.version()} does not take the option {option}={value}")


def keep_warm(highs: highspy.Highs) -> None:
    """For solves from the last optimum, which perturbed costs would first lead away from.

    Without them a degenerate LP can stall. It then ends as a `SolverError`.
    """
    _set(highs, "dual_simplex_cost_perturbation_multiplier", 0.0)
    _set(highs, "simplex_iteration_limit", 1000 + 2 * highs.getNumRow())


def check(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise NoSolutionError("HiGHS refused the model: look for a number of absurd size")


def run(highs: highspy.Highs, limits: Limits, *, integer: bool = False) -> Solution | None:
    """The solution, or None if there is proved to be none."""
    if limits.seconds is not None:
        # The limit is on a clock that runs on over all the solves of one instance.
        _set(highs, "time_limit", highs.getRunTime() + limits.seconds)
    highs.run()
    status = highs.getModelStatus()
    if status == _Status.kInfeasible:
        return None
    if status in (_Status.kUnbounded, _Status.kUnboundedOrInfeasible):
        raise UnboundedError
    if status in _STOPS:
        found = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
        if not (integer and found):
            raise TimeOutError
    elif status != _Status.kOptimal:
        raise SolverError(f"HiGHS stopped with '{highs.modelStatusToString(status)}'")
    values = np.fromiter(highs.getSolution().col_value, float, highs.getNumCol())
    if not integer:
        return Solution(values)
    return Solution(values, stopped_early=status in _STOPS, bound=highs.getInfo().mip_dual_bound)


def with_duals(solution: Solution, highs: highspy.Highs) -> Solution:
    found = highs.getSolution()
    return replace(solution, duals=np.array(found.row_dual)) if found.dual_valid else solution


def basis_duals(problem: Problem, costs: Array) -> Array:
    """On (cost, row): the duals that each of these costs has at the LP's own optimal basis."""
    highs = load(problem, Limits(0))
    if run(highs, Limits(0)) is None:
        raise SolverError("HiGHS found no solution of an LP that always has one")
    basis, height = highs.getBasis(), problem.matrix.shape[0]
    basic = [x == highspy.HighsBasisStatus.kBasic for x in (*basis.col_status, *basis.row_status)]
    columns = sparse.hstack([problem.matrix, sparse.eye_array(height)], format="csc")[:, basic]
    padded = np.pad(costs, ((0, 0), (0, height)))
    return np.asarray(splu(columns).solve(padded[:, basic].T, trans="T").T)


def is_clean(highs: highspy.Highs) -> bool:
    """From a warm start HiGHS can call an LP optimal while its own tolerances are not met."""
    counts = ("num_primal_infeasibilities", "num_dual_infeasibilities")
    # getInfo copies all the records, which is slow beside a small solve.
    return all(highs.getInfoValue(count) == (highspy.HighsStatus.kOk, 0) for count in counts)


def solve(problem: Problem, limits: Limits, start: Array | None = None) -> Solution | None:
    """Solve from cold. A MILP may be given a solution to `start` from."""
    integer = problem.integers.size > 0
    first = highs = load(problem, limits)
    if problem.basic is not None and not integer:
        # Steepest-edge weights for a given basis take longer than its few iterations.
        _set(highs, "simplex_dual_edge_weight_strategy", _DEVEX)
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    try:
        solution = run(highs, limits, integer=integer)
        if solution and not (integer or limits.interior or _meets_rows(problem, solution.values)):
            highs = _with_care(problem, limits)
            solution = run(highs, limits)
    except SolverError:
        # Presolve's rounding, times a penalty, can fail HiGHS's own check of an optimum.
        highs = _with_care(problem, limits)
        solution = run(highs, limits, integer=integer)
    except TimeOutError:
        if limits.seconds is not None:
            if limits.spare_seconds <= 0:
                raise
            limits = replace(limits, seconds=limits.spare_seconds)
        # The work limit, or a share of the time, is there to end a proof and not to leave nothing.
        _set(highs, "mip_max_nodes", highspy.kHighsIInf)
        _set(highs, "mip_max_improving_sols", 1)
        solution = run(highs, limits, integer=integer)
    is_unchecked = highs is not first and not (integer or limits.interior)
    if solution and is_unchecked and not _meets_rows(problem, solution.values):
        solution = replace(solution, values=nearest_feasible(problem, solution.values))
    return solution and with_duals(solution, highs)


def _meets_rows(problem: Problem, values: Array) -> bool:
    """A room held at its bound for days makes a basis so ill-conditioned that HiGHS misses them."""
    if problem.squares is not None:
        return True  # convex.py judges those
    activity = problem.activity(values)
    missed = np.maximum(activity - problem.row_upper, problem.row_lower - activity)
    return bool((missed <= _MISSED * (1 + 1e-3 * np.abs(values).max(initial=0))).all())


def nearest_feasible(problem: Problem, values: Array) -> Array:
    """Values that miss their rows by a little, moved as little as will do. Zeros move last.

    This LP's basis holds few of the columns, so it is sound where the optimum's is not.
    """
    values = values.clip(problem.lower, problem.upper)
    activity, scale = problem.activity(values), 1e3
    moves = Problem(
        cost=np.tile(np.where(values == 0, 1e3, 1), 2),
        lower=np.zeros(2 * len(values)),
        upper=scale * np.r_[problem.upper - values, values - problem.lower],
        matrix=sparse.hstack([problem.matrix, -problem.matrix], format="csc"),
        row_lower=scale * (problem.row_lower - activity),
        row_upper=scale * (problem.row_upper - activity),
    )
    if (found := run(load(moves, Limits(0)), Limits(0))) is None:
        return values
    up, down = np.split(found.values, 2)
    return np.asarray(values + (up - down) / scale)


def _with_care(problem: Problem, limits: Limits) -> highspy.Highs:
    highs = load(replace(problem, basic=None), replace(limits, interior=False))
    _set(highs, "presolve", "off")
    if not problem.integers.size and problem.squares is None:
        _set(highs, "solver", "ipm")  # its crossover picks a well-conditioned basis
        _set(highs, "factor_pivot_threshold", 0.5)
    return highs


def stopped_early(what: str, gap: float) -> str:
    """The note on a solution that is valid but not proved to be within `solver.gap`."""
    return f"{what} stopped at a gap of {gap:.3%}; a longer solver.time_limit narrows it"
