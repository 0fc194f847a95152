"""A receding horizon as a ring of time slots inside one HiGHS instance.

A step keeps its slot for as long as it is in the horizon. So the basis and its factors stay right
for all the other steps, and only the numbers that differ are pushed. The ring has one slot more
than the horizon, for the step that has just passed: its states are the start values, its other
columns are held at 0, and its rows are open. At the next move it becomes the new last step's.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from hubtariff.data.common.arrays import Array, Indices
from hubtariff.data.common.errors import NoSolutionError
from hubtariff.models.solver import highs
from hubtariff.models.solver.crash import crash_basis
from hubtariff.models.solver.highs import Limits
from hubtariff.models.solver.problem import Problem, Solution
from hubtariff.models.solver.program import Program, Target


class _Shape(NamedTuple):
    """A program's columns, rows and matrix entries on (slot, ...), and their places in a slot.

    The past step comes first, and borrows the first step's for all but its states. The slots go
    round twice, so that each turn of the ring is a slice.
    """

    columns: NDArray[np.intp]
    rows: NDArray[np.intp]
    entries: NDArray[np.intp]
    entry_rows: Indices
    entry_columns: Indices
    """Counted from the slot's first column, so negative for the states of the slot before."""
    plain: int
    """How many of a slot's columns come before its states."""


@lru_cache(maxsize=128)
def _shape(program: Program) -> _Shape:
    steps, rows, states = program.steps, program.step_rows, program.step_states
    plain = program.step_columns[:, : program.step_columns.shape[1] - states.shape[1]]
    numbered = np.arange(1, len(program.entry_rows) + 1)
    matrix = sparse.csc_array((numbered, program.entry_rows, program.column_starts)).tocsr()
    slots = [
        matrix[own][:, at].sorted_indices().tocoo()
        for own, at in zip(rows, np.hstack([states[:-1], program.step_columns]), strict=True)
    ]
    entries = np.array([slot.data - 1 for slot in slots], dtype=np.int32)
    assert entries.size == matrix.nnz, "a row may span only one step, and each step has its like"
    step = np.tile(np.r_[0, :steps], 2)
    return _Shape(
        np.hstack([plain[step], np.tile(states, (2, 1))], dtype=np.intp),
        rows[step].astype(np.intp),
        entries[step].astype(np.intp),
        slots[0].row,
        slots[0].col - states.shape[1],
        plain.shape[1],
    )


class _Numbers(NamedTuple):
    """What the solver holds, on (slot, ...)."""

    cost: Array
    lower: Array
    upper: Array
    matrix: Array
    row_lower: Array
    row_upper: Array


class Ring:
    """Solves a program's LP relaxation again and again, each time from the last basis."""

    def __init__(self, program: Program, limits: Limits) -> None:
        self._program, self._limits, self._shape = program, limits, _shape(program)
        self._kept: tuple[highspy.Highs, _Numbers] | None = None
        self._slots = program.steps + 1
        self._tie_breaks = program.tie_breaks[self._shape.columns[0]]

    def solve(self, numbers: Mapping[Target, Array], first: int) -> Solution | None:
        """None means only that a new solver should be asked."""
        past = first % self._slots
        turn = slice(self._slots - past, 2 * self._slots - past)
        now = self._turned(numbers, turn, past)
        kept, self._kept = self._kept, None
        try:
            if kept:
                solver, known = kept
                # The past step counts for nothing, so it need not change twice.
                now.cost[past], now.matrix[past] = known.cost[past], known.matrix[past]
                self._push(solver, known, now)
            else:
                solver = highs.load(
                    self._problem(now, self._basic(numbers, turn, past)), self._limits
                )
            solution = highs.run(solver, self._limits)
        except NoSolutionError:
            return None
        if solution is None or not highs.is_clean(solver):
            return None
        if not kept:
            highs.keep_warm(solver)
        self._kept = solver, now
        found, columns = solution.values.reshape(self._slots, -1), self._shape.columns[turn]
        values, after = np.empty(len(numbers["cost"])), (past + 1) % self._slots
        values[columns] = found
        values[columns[after]] = found[after]  # over what the past step has borrowed
        return Solution(values)

    def _turned(self, numbers: Mapping[Target, Array], turn: slice, past: int) -> _Numbers:
        shape = self._shape
        columns, rows = shape.columns[turn], shape.rows[turn]
        now = _Numbers(
            numbers["cost"][columns] + self._tie_breaks,
            numbers["lower"][columns],
            numbers["upper"][columns],
            numbers["matrix"][shape.entries[turn]],
            *self._program.row_bounds(rows[0], numbers["rhs"][rows]),
        )
        now.lower[past, : shape.plain] = now.upper[past, : shape.plain] = 0
        now.row_lower[past], now.row_upper[past] = -np.inf, np.inf
        return now

    def _places(self, slot: NDArray[np.intp], entry: NDArray[np.intp]) -> tuple[Indices, Indices]:
        """The solver's rows and columns of these matrix entries."""
        shape = self._shape
        height, width = shape.rows.shape[1], shape.columns.shape[1]
        columns = (slot * width + shape.entry_columns[entry]) % (self._slots * width)
        return (slot * height + shape.entry_rows[entry]).astype(np.int32), columns.astype(np.int32)

    def _problem(self, now: _Numbers, basic: Indices | None) -> Problem:
        cost, lower, upper, entries, row_lower, row_upper = (x.ravel() for x in now)
        places = self._places(*np.indices(now.matrix.shape).reshape(2, -1))
        matrix = sparse.csc_array((entries, places), (len(row_lower), len(cost)))
        return Problem(cost, lower, upper, matrix, row_lower, row_upper, basic=basic)

    def _basic(self, numbers: Mapping[Target, Array], turn: slice, past: int) -> Indices | None:
        """The crash basis, by the solver's rows and columns."""
        if (basic := crash_basis(self._program, numbers)) is None:
            return None
        columns, ahead = self._shape.columns[turn], np.arange(self._slots) != past
        places = np.full(len(numbers["cost"]) + 1, -1, dtype=np.int32)
        places[columns[ahead]] = np.arange(columns.size).reshape(columns.shape)[ahead]
        return np.where(ahead[:, None], places[basic[self._shape.rows[turn]]], -1).ravel()

    def _push(self, solver: highspy.Highs, known: _Numbers, now: _Numbers) -> None:
        at = _where((now.lower != known.lower) | (now.upper != known.upper))
        highs.check(solver.changeColsBounds(len(at), at, now.lower.take(at), now.upper.take(at)))
        if (at := _where(now.cost != known.cost)).size:
            highs.check(solver.changeColsCost(len(at), at, now.cost.take(at)))
        at = _where((now.row_lower != known.row_lower) | (now.row_upper != known.row_upper))
        bounds = now.row_lower.take(at), now.row_upper.take(at)
        highs.check(solver.changeRowsBounds(len(at), at, *bounds))  # type: ignore[attr-defined]
        if (changed := now.matrix != known.matrix).any():
            rows, columns = (x.tolist() for x in self._places(*changed.nonzero()))
            for entry in zip(rows, columns, now.matrix[changed].tolist(), strict=True):
                solver.changeCoeff(*entry)


def _where(changed: NDArray[np.bool_]) -> Indices:
    return changed.ravel().nonzero()[0].astype(np.int32)
