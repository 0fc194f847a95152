"""Problems with integers, and maybe squares.

HiGHS has no MIQP. So a MILP over tangents chooses the integers and gives a lower bound, the convex
problem with those integers fixed gives a solution, and its tangents go into the next round.
"""

from dataclasses import replace
from time import monotonic

import numpy as np

from hubtariff.data.common.arrays import Array, Indices
from hubtariff.data.common.errors import SolverError
from hubtariff.models.solver import convex, highs
from hubtariff.models.solver.highs import Limits, TimeOutError
from hubtariff.models.solver.problem import Problem, Solution
from hubtariff.models.solver.tangents import Tangents, squared_columns

_WHOLE = 1e-9
_MOST_ROUNDS = 12
_NO_GAP = 1e-6
"""HiGHS's absolute gap."""


def is_integral(values: Array) -> bool:
    return bool((np.abs(values - values.round()) <= _WHOLE).all())


def solve(problem: Problem, limits: Limits, penalties: Indices) -> Solution | None:
    """The gap is relative to all the money that changes hands, which leaves out `penalties`.

    The objective itself will not do. In a heat wave its penalties dwarf the bill and the gap
    would allow anything; where sales cancel purchases it would allow nothing.
    """
    clock = _Clock(limits)
    relaxed = convex.solve(problem.relaxed(), limits, exact=not problem.integers.size)
    if relaxed is None or not problem.integers.size:
        return relaxed
    is_money = ~np.isin(np.arange(len(problem.cost)), penalties)
    is_integer = np.isin(np.arange(len(problem.cost)), problem.integers)
    # Hours with no store between them, or hubs with no link, are far quicker solved apart.
    blocks = [
        (columns, rows)
        for columns, rows in problem.blocks(problem.lower < problem.upper)
        if not is_integral(relaxed.values[columns[is_integer[columns]]])
    ]
    values, slack, stopped = relaxed.values.copy(), 0.0, False
    for done, (columns, rows) in enumerate(blocks):
        block = problem.part(columns, rows, values)
        terms = block.terms(values[columns])
        block = replace(block, offset=float(np.abs(terms[is_money[columns]]).sum() - terms.sum()))
        share = replace(clock.share_of(len(blocks) - done), share=1 / len(blocks))
        found = _branch_and_bound(block, values[columns], share)
        if found is None:
            return None
        values[columns] = found.values
        slack += max(_objective(block, found.values) - found.bound, 0)
        stopped |= found.stopped_early
    exact = _with_integers_of(problem, values, limits, exact=True)
    if exact is None:
        raise SolverError("HiGHS chose integers that leave no solution")
    slack += problem.terms(exact.values).sum() - problem.terms(values).sum()
    turnover = np.abs(problem.terms(exact.values)[is_money]).sum()
    gap = float(slack / max(turnover, slack)) if slack > _NO_GAP else 0.0
    return replace(exact, gap=gap, stopped_early=stopped and gap > limits.gap, local=True)


class _Clock:
    """One time limit over several MILPs."""

    def __init__(self, limits: Limits) -> None:
        self._limits, self._start = limits, monotonic()

    def share_of(self, count: int) -> Limits:
        if self._limits.seconds is None:
            return self._limits
        left = max(self._limits.seconds - (monotonic() - self._start), 0)
        spare = left - left / count + self._limits.spare_seconds
        return replace(self._limits, seconds=left / count, spare_seconds=spare)


def _objective(problem: Problem, values: Array) -> float:
    return float(problem.terms(values).sum() + problem.offset)


def _with_integers_of(
    problem: Problem, values: Array, limits: Limits, *, exact: bool
) -> Solution | None:
    """A MILP's integers are only nearly integral, and that lets a little through."""
    fixed = problem.with_fixed(problem.integers, values[problem.integers].round())
    return convex.solve(fixed, replace(limits, seconds=None), exact=exact)


def _branch_and_bound(problem: Problem, near: Array, limits: Limits) -> Solution | None:
    tangents, clock = Tangents(problem), _Clock(limits)
    if not squared_columns(problem).size:
        return highs.solve(tangents.linear, limits)
    best: Array | None = None
    bound = _objective(problem, near)
    tangents.touch(near)
    for _ in range(_MOST_ROUNDS):
        # Half the gap is left to the tangents.
        half = replace(clock.share_of(1), gap=limits.gap / 2)
        try:
            chosen = highs.solve(
                tangents.linear, half, None if best is None else tangents.extended(best)
            )
        except TimeOutError:
            break
        if chosen is None:
            return None if best is None else Solution(best, bound=_objective(problem, best))
        bound = max(bound, chosen.bound)
        tangents.cut_off(chosen.values)
        if fixed := _with_integers_of(problem, chosen.values, limits, exact=False):
            tangents.touch(fixed.values)
            if best is None or _objective(problem, fixed.values) < _objective(problem, best):
                best = fixed.values
        if best is not None:
            upper = _objective(problem, best)
            if upper - bound <= limits.gap * abs(upper) + _NO_GAP:
                return Solution(best, bound=bound)
            if chosen.stopped_early:
                break
    if best is None:
        raise TimeOutError
    return Solution(best, stopped_early=True, bound=bound)
