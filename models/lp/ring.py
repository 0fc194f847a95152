"""A receding horizon as a ring of time slots inside one HiGHS instance.

A step keeps its slot for as long as it is in the horizon, and the slot of the step just applied
becomes the new last step's. So the basis and its factors stay right for all the other steps, and
only the numbers that differ are pushed. Each slot has its own copy of the states before it, tied
to the slot before by a row that is opened where the ring is cut.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from hubtariff.data.arrays import Array, Indices
from hubtariff.data.errors import NoSolutionError
from hubtariff.models.lp import highs
from hubtariff.models.lp.highs import Limits
from hubtariff.models.lp.problem import Problem, Solution
from hubtariff.models.lp.program import Program, Target


class _Shape(NamedTuple):
    """A program's columns, rows and matrix entries on (time, ...), and their places in a slot.

    Time goes round twice, so that each turn of the ring is a slice.
    """

    columns: NDArray[np.intp]
    rows: NDArray[np.intp]
    entries: NDArray[np.intp]
    entry_rows: Indices
    entry_columns: Indices
    states: int


@lru_cache(maxsize=16)
def _shape(program: Program) -> _Shape:
    steps, rows = program.steps, program.step_rows
    plain = np.hstack([x.reshape(steps, -1) for x in program.variables.values()])
    held = [x.columns.reshape(steps + 1, -1) for x in program.states.values()]
    states = np.hstack([np.empty((steps + 1, 0), dtype=np.int32), *held])
    columns = np.hstack([states[:-1], states[1:], plain[:, plain[0] >= 0]])
    numbered = np.arange(1, len(program.entry_rows) + 1)
    matrix = sparse.csc_array((numbered, program.entry_rows, program.column_starts)).tocsr()
    slots = [
        matrix[own][:, at].sorted_indices().tocoo() for own, at in zip(rows, columns, strict=True)
    ]
    entries = np.array([slot.data - 1 for slot in slots], dtype=np.int32)
    assert entries.size == matrix.nnz, "a row may span only one step, and each step has its like"
    twice = [np.vstack([at, at], dtype=np.intp) for at in (columns, rows, entries)]
    return _Shape(twice[0], twice[1], twice[2], slots[0].row, slots[0].col, states.shape[1])


class Ring:
    """Solves a program's LP relaxation again and again, each time from the last basis."""

    def __init__(self, program: Program, limits: Limits) -> None:
        self._program, self._limits, self._shape = program, limits, _shape(program)
        self._highs: highspy.Highs | None = None
        self._known: dict[str, Array] = {}
        steps = program.steps
        self._tie_breaks = np.tile(program.tie_breaks[self._shape.columns[0]], steps)
        self._width = self._shape.columns.shape[1]
        self._height = self._shape.rows.shape[1]
        self._ties = steps * self._height + np.arange(steps * self._shape.states, dtype=np.int32)
        self._cut = 0
        self._play = np.repeat([0.0, np.inf], self._shape.states)

    def solve(self, numbers: Mapping[Target, Array], first: int) -> Solution | None:
        """None means only that a new solver should be asked."""
        steps, shape = self._program.steps, self._shape
        cut = first % steps
        turn = slice(steps - cut, 2 * steps - cut)
        columns, rows, entries = shape.columns[turn].ravel(), shape.rows[turn], shape.entries[turn]
        now = {
            "lower": numbers["lower"][columns],
            "upper": numbers["upper"][columns],
            "cost": numbers["cost"][columns] + self._tie_breaks,
            "rhs": numbers["rhs"][rows],
            "matrix": numbers["matrix"][entries],
        }
        try:
            if self._highs is None:
                self._highs = highs.load(self._problem(now), self._limits)
            else:
                self._push(self._highs, now)
            self._known = now
            self._move_cut(self._highs, cut)
            solution = highs.run(self._highs, self._limits)
        except NoSolutionError:
            solution = None
        if solution is None or self._highs is None or not highs.is_clean(self._highs):
            self._highs = None
            return None
        values = np.empty(len(numbers["cost"]))
        values[columns] = solution.values
        return Solution(values)

    def _problem(self, now: Mapping[str, Array]) -> Problem:
        shape, slot = self._shape, np.arange(self._program.steps)[:, None]
        before = (slot * self._width + np.arange(shape.states)).ravel()
        after = np.roll(before, shape.states) + shape.states
        ones = np.ones(len(before))
        rows = np.r_[(slot * self._height + shape.entry_rows).ravel(), self._ties, self._ties]
        columns = np.r_[(slot * self._width + shape.entry_columns).ravel(), before, after]
        size = (now["rhs"].size + len(before), len(now["cost"]))
        matrix = sparse.csc_array(
            (np.r_[now["matrix"].ravel(), ones, -ones], (rows, columns)), size
        )
        ends = self._program.row_bounds(shape.rows[0], now["rhs"])
        low, high = (np.append(end, 0 * ones) for end in ends)
        return Problem(now["cost"], now["lower"], now["upper"], matrix, low, high)

    def _move_cut(self, solver: highspy.Highs, slot: int) -> None:
        """Tie the last cut's states again, and open those of this slot."""
        ties = self._ties.reshape(self._program.steps, -1)
        if slot == self._cut:
            rows, play = ties[slot], self._play[ties.shape[1] :]
        else:
            rows, play = np.concatenate([ties[self._cut], ties[slot]]), self._play
        _change_rows(solver, rows, -play, play)
        self._cut = slot

    def _push(self, solver: highspy.Highs, now: Mapping[str, Array]) -> None:
        changed = {name: values != self._known[name] for name, values in now.items()}
        at = (changed["lower"] | changed["upper"]).nonzero()[0].astype(np.int32)
        highs.check(solver.changeColsBounds(len(at), at, now["lower"][at], now["upper"][at]))
        if (at := changed["cost"].nonzero()[0].astype(np.int32)).size:
            highs.check(solver.changeColsCost(len(at), at, now["cost"][at]))
        slot, row = changed["rhs"].nonzero()
        rhs, at = now["rhs"][slot, row], (slot * self._height + row).astype(np.int32)
        _change_rows(solver, at, *self._program.row_bounds(self._shape.rows[0, row], rhs))
        if changed["matrix"].any():
            self._push_entries(solver, now["matrix"])

    def _push_entries(self, solver: highspy.Highs, matrix: Array) -> None:
        slot, entry = np.nonzero(matrix != self._known["matrix"])
        for row_number, column, value in zip(
            (slot * self._height + self._shape.entry_rows[entry]).tolist(),
            (slot * self._width + self._shape.entry_columns[entry]).tolist(),
            matrix[slot, entry].tolist(),
            strict=True,
        ):
            solver.changeCoeff(row_number, column, value)


def _change_rows(solver: highspy.Highs, rows: Indices, lower: Array, upper: Array) -> None:
    highs.check(solver.changeRowsBounds(len(rows), rows, lower, upper))  # type: ignore[attr-defined]
