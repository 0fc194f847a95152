"""Sliding a compiled program along a window. Only NumPy and HiGHS run in the loop."""

from collections.abc import Hashable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from hubtariff.data.arrays import Array, Indices
from hubtariff.data.errors import SolverError
from hubtariff.models.lp import highs
from hubtariff.models.lp.highs import Limits, UnboundedError
from hubtariff.models.lp.problem import Problem, Solution
from hubtariff.models.lp.program import Binding, Part, Program, Target


def program_for(parts: Sequence[Part], steps: int) -> Program:
    """The compiled program of these parts. A build takes longer than a week of solves."""
    return _compiled(tuple((type(part), part.layout()) for part in parts), steps)


@lru_cache(maxsize=16)
def _compiled(layouts: tuple[tuple[type[Part], Hashable], ...], steps: int) -> Program:
    # Importing linopy takes seconds, which a run served from the cache need not pay.
    from hubtariff.models.lp.compiler import compile_program

    return compile_program(layouts, steps)


class Stepper:
    """A program filled with the numbers of one window of `length` steps.

    It owns its solver, so the basis passes from step to step and never from day to day. That is
    why a resumed run equals an unbroken one. Where `parts` hold a forecast, `actual` holds what
    happened, and the step being decided takes its numbers from there.
    """

    def __init__(
        self,
        parts: Sequence[Part],
        steps: int,
        length: int,
        limits: Limits,
        actual: Sequence[Part] = (),
    ) -> None:
        self.program = program = program_for(parts, steps)
        self.numbers = {target: values.copy() for target, values in program.numbers.items()}
        self._parts = {type(part): part for part in parts}
        self._actual = {type(part): part for part in actual}
        self._limits = limits
        self._highs: highspy.Highs | None = None
        # For each target, the inputs that change within the window: positions and values.
        self._moving: dict[Target, tuple[Indices, Array]] = {}
        self._happened: list[tuple[Target, Indices, Array]] = []
        for target in self.numbers:
            self._fill(target, length)
        squares = (self.numbers["square_cost"], self._moving["square_cost"][0])
        self._is_quadratic = bool(squares[0].any() or squares[1].size)
        states = [state.columns for state in program.states.values()]
        self._bounded = _union(self._moving["lower"][0], self._moving["upper"][0], *states)
        self._priced, self._rows, self._entries = (
            _union(self._moving[target][0]) for target in ("cost", "rhs", "matrix")
        )
        self._moving = {target: x for target, x in self._moving.items() if x[0].size}
        self._entry_columns = np.searchsorted(program.column_starts, self._entries, "right") - 1

    def move_to(self, first: int, start: Mapping[str, Array]) -> None:
        """Make `first` the step being decided, with the states at `start`."""
        steps = slice(first, first + self.program.steps)
        for target, (positions, table) in self._moving.items():
            self.numbers[target][positions] = table[steps]
        for target, positions, table in self._happened:
            self.numbers[target][positions] = table[first]
        for name, state in self.program.states.items():
            lower, upper = state.bounds(self._parts[state.part], start[name], steps)
            self.numbers["lower"][state.columns] = lower
            self.numbers["upper"][state.columns] = upper

    def solve(self) -> Solution | None:
        """Solve from the last basis, with the integers relaxed.

        None means only: ask a new solver about `problem()`.
        """
        if self._is_quadratic:
            return None
        if self._highs is None:
            self._highs = highs.load(self.problem().relaxed(), self._limits)
        else:
            self._push(self._highs)
        try:
            solution = highs.run(self._highs, self._limits)
        except (SolverError, UnboundedError):
            solution = None
        if solution is None or not highs.is_clean(self._highs):
            self._highs = None
            return None
        return solution

    def problem(self) -> Problem:
        """The current step's problem, valid until the next move."""
        program, numbers = self.program, self.numbers
        matrix = sparse.csc_array(
            (numbers["matrix"], program.entry_rows, program.column_starts),
            shape=(len(numbers["rhs"]), len(numbers["cost"])),
        )
        row_bounds = self._row_bounds(slice(None))
        cost = numbers["cost"] + program.tie_breaks
        squares = numbers["square_cost"] if self._is_quadratic else None
        bounds = numbers["lower"], numbers["upper"]
        return Problem(
            cost,
            *bounds,
            matrix,
            *row_bounds,
            program.integers,
            squares=squares,
            tie_breaks=program.tie_breaks,
        )

    def _fill(self, target: Target, length: int) -> None:
        bindings = [binding for binding in self.program.bindings if binding.target == target]
        steps = self.program.steps
        positions = np.hstack([np.empty((steps, 0), np.int32), *(b.positions for b in bindings)])
        table = _tabulate(bindings, self._parts, length)
        self.numbers[target][positions] = table[:steps]
        changes = (table != table[0]).any(axis=0)
        if self._actual:
            happened = _tabulate(bindings, self._actual, length)
            missed = (happened != table).any(axis=0)
            self._happened.append((target, positions[0, missed], happened[:, missed]))
            changes |= missed
        self._moving[target] = positions[:, changes], table[:, changes]

    def _row_bounds(self, rows: Indices | slice) -> tuple[Array, Array]:
        senses, rhs = self.program.senses[rows], self.numbers["rhs"][rows]
        return np.where(senses == "<", -np.inf, rhs), np.where(senses == ">", np.inf, rhs)

    def _push(self, solver: highspy.Highs) -> None:
        numbers, bounded, priced, rows = self.numbers, self._bounded, self._priced, self._rows
        lower, upper = numbers["lower"][bounded], numbers["upper"][bounded]
        highs.check(solver.changeColsBounds(len(bounded), bounded, lower, upper))
        cost = numbers["cost"][priced] + self.program.tie_breaks[priced]
        highs.check(solver.changeColsCost(len(priced), priced, cost))
        change_rows = solver.changeRowsBounds  # type: ignore[attr-defined]
        highs.check(change_rows(len(rows), rows, *self._row_bounds(rows)))
        for row, column, value in zip(
            self.program.entry_rows[self._entries].tolist(),
            self._entry_columns.tolist(),
            numbers["matrix"][self._entries].tolist(),
            strict=True,
        ):
            solver.changeCoeff(row, column, value)


def _tabulate(bindings: Sequence[Binding[Any]], parts: Mapping[type, Part], length: int) -> Array:
    tables = [np.empty((length, 0))]
    for binding in bindings:
        given = np.asarray(binding.source(parts[binding.part]), dtype=float)
        table = np.broadcast_to(given, (length, *binding.shape)).reshape(length, -1)
        tables.append(table[:, binding.used] * binding.sign)
    return np.hstack(tables)


def _union(*positions: Indices) -> Indices:
    return np.unique(np.concatenate([array.ravel() for array in positions])).astype(np.int32)
