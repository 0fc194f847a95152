"""Problems with squares and no integers.

HiGHS's QP solver is exact but slow and unsure on a large, mostly linear problem, and it takes no
squares in rows. So tangent cuts come close first, and the QP is only asked about what they leave
open. Where it fails, the cuts' solution stands.
"""

from dataclasses import replace

import highspy
import numpy as np
from scipy import sparse

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.errors import NoSolutionError, SolverError
from hubtariff.models.solver import highs
from hubtariff.models.solver.highs import Limits
from hubtariff.models.solver.problem import Problem, Solution
from hubtariff.models.solver.tangents import Tangents, squared_columns

_MOST_ROUNDS = 100
_CLOSE = 1e-9
"""The error in the objective, as a share of its terms, at which the cuts stop."""
_HELD = 1e-7
"""How far a row with squares may lie above its bound."""
_SETTLED = 1e-2
"""A column whose reduced cost is this share of the squared columns' gradient stays at its bound."""
_PLAY = 1e-8
"""The QP meets its rows only to about this share of its values."""
_MOST_QP_COLUMNS = 2000
_NEWTON_STEPS = 4


def solve(problem: Problem, limits: Limits, *, exact: bool = True) -> Solution | None:
    """Without `exact` the objective is as good, but the squared columns are only close."""
    if not squared_columns(problem).size:
        return highs.solve(replace(problem, squares=None, square_rows=None), limits)
    close = _by_cuts(problem, limits)
    if close is None or not exact:
        return close
    try:
        return _by_qp(problem, close, limits) or close
    except NoSolutionError:
        return close


def _by_cuts(problem: Problem, limits: Limits) -> Solution | None:
    tangents, (height, width) = Tangents(problem), problem.matrix.shape
    solver = highs.load(tangents.linear, limits)
    row_upper = problem.row_upper.copy()
    for _ in range(_MOST_ROUNDS):
        solution = _rerun(solver, limits)
        if solution is None:
            return None
        values, terms = solution.values[:width], problem.terms(solution.values[:width])
        error = terms.sum() - tangents.linear.cost @ solution.values
        excess = _excess(problem, values)
        entries, upper = tangents.cut_off(solution.values)
        if not excess.any() and (error <= _CLOSE * np.abs(terms).sum() or not upper.size):
            duals = highs.with_duals(solution, solver).duals
            return Solution(values, duals=None if duals is None else duals[:height])
        lower = np.full(len(upper), -np.inf)
        solver.addRows(
            len(upper), lower, upper, entries.nnz, entries.indptr, entries.indices, entries.data
        )
        # What is left lies within HiGHS's tolerance on the tangents, so the rows must give way.
        for row in () if upper.size else np.flatnonzero(excess):
            row_upper[row] -= 2 * excess[row]
            solver.changeRowBounds(int(row), -np.inf, row_upper[row])
    raise SolverError("the tangent cuts did not settle")


def _rerun(solver: highspy.Highs, limits: Limits) -> Solution | None:
    """From the last basis, and from cold if that leaves a doubt."""
    try:
        if (solution := highs.run(solver, limits)) and highs.is_clean(solver):
            return solution
    except SolverError:
        solver.setOptionValue("presolve", "off")
    solver.clearSolver()
    return highs.run(solver, limits)


def _excess(problem: Problem, values: Array) -> Array:
    if problem.square_rows is None:
        return np.zeros(len(problem.row_upper))
    excess = problem.activity(values) - problem.row_upper
    wrong = excess > _HELD + 1e-10 * np.abs(problem.row_upper)
    return np.where(wrong & (problem.square_rows.sum(axis=1) > 0), excess, 0)


def _by_qp(problem: Problem, close: Solution, limits: Limits) -> Solution | None:
    """The exact optimum near `close`. With no squares in rows, the first step reaches it."""
    values, duals = close.values, close.duals
    if duals is None:
        return None
    true = problem
    if problem.tie_breaks is not None:
        true = problem.minimising(problem.cost - problem.tie_breaks, problem.squares)
    for _ in range(_NEWTON_STEPS):
        model = _newton_model(true, values, duals)
        step = _solve_open_part(model, values, duals, limits)
        if step is None:
            return None
        values, duals = step
        if not _excess(problem, values).any():
            break
    exact = _settled(problem, values, duals, limits)
    if exact is None or _excess(problem, exact.values).any():
        return None
    before, after = true.terms(close.values), true.terms(exact.values)
    # What `close` gains by lying a little above a bound does not count.
    borrowed = -duals @ (problem.activity(close.values) - problem.row_upper).clip(0)
    is_better = after.sum() <= before.sum() + 2 * abs(borrowed) + _CLOSE * np.abs(before).sum()
    return Solution(exact.values, duals=duals) if is_better else None


def _settled(problem: Problem, values: Array, duals: Array, limits: Limits) -> Solution | None:
    """An LP around the QP's values, which checks them and settles the ties that they leave."""
    model, squared = _newton_model(problem, values, duals), squared_columns(problem)
    assert model.squares is not None
    linear = model.minimising(model.cost + 2 * model.squares * values)
    for play in (0, _PLAY * np.abs(values[squared]).max()):
        near = np.full(len(values), np.inf)
        near[squared] = play
        lower, upper = (
            np.maximum(model.lower, values - near),
            np.minimum(model.upper, values + near),
        )
        if solution := highs.solve(replace(linear, lower=lower, upper=upper), limits):
            return solution
    return None


def _newton_model(problem: Problem, values: Array, duals: Array) -> Problem:
    """The rows' squares as tangents at `values`, with their curvature priced in the objective."""
    if problem.square_rows is None:
        return problem
    curvature = (-duals @ problem.square_rows).clip(0)
    return replace(
        problem,
        cost=problem.cost - 2 * curvature * values,
        squares=curvature + (0 if problem.squares is None else problem.squares),
        matrix=(problem.matrix + problem.square_rows @ sparse.diags_array(2 * values)).tocsc(),
        row_upper=problem.row_upper + problem.square_rows @ values**2,
        square_rows=None,
    )


def _solve_open_part(
    model: Problem, values: Array, duals: Array, limits: Limits
) -> tuple[Array, Array] | None:
    """New values and duals, with the columns that are plainly at a bound left there."""
    assert model.squares is not None
    gradient = model.cost + 2 * model.squares * values
    reduced = gradient - duals @ model.matrix
    plain = _SETTLED * np.abs(gradient[model.squares > 0]).max(initial=0)
    at_bound = (values <= model.lower) | (values >= model.upper)
    is_open = (model.lower < model.upper) & ~(at_bound & (np.abs(reduced) > plain))
    values, duals = values.copy(), duals.copy()
    for columns, rows in model.blocks(is_open):
        if model.squares[columns].any():
            if len(columns) > _MOST_QP_COLUMNS:
                return None
            found = _solve_rescaled(model.part(columns, rows, values), values[columns], limits)
            if found is None:
                return None
            values[columns], duals[rows] = found
    return values.clip(model.lower, model.upper), duals


def _solve_rescaled(qp: Problem, near: Array, limits: Limits) -> tuple[Array, Array] | None:
    """HiGHS does not scale a QP, and takes the faint curvature of megawatts in kW for none."""
    assert qp.squares is not None
    size = max(np.abs(near[qp.squares > 0]).max() / 100, 1)
    worth = qp.squares.max() * size**2
    ends = (x / size for x in (qp.lower, qp.upper, qp.row_lower, qp.row_upper))
    lower, upper, row_lower, row_upper = ends
    cost, squares = qp.cost * size / worth, qp.squares * size**2 / worth
    rescaled = Problem(cost, lower, upper, qp.matrix, row_lower, row_upper, squares=squares)
    found = highs.solve(rescaled, limits)
    if found is None or found.duals is None:
        return None
    return found.values * size, found.duals * worth / size
