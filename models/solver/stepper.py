"""Sliding a compiled program along a window. Only NumPy and HiGHS run in the loop."""

from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from hubtariff.data.common.arrays import Array, Indices
from hubtariff.models.solver.crash import crash_basis
from hubtariff.models.solver.highs import Limits
from hubtariff.models.solver.part import Part
from hubtariff.models.solver.problem import Problem, Solution
from hubtariff.models.solver.program import Binding, Program, Target
from hubtariff.models.solver.ring import Ring


def program_for(parts: Sequence[Part], steps: int) -> Program:
    """The compiled program of these parts. A build takes longer than a day of solves."""
    return _compiled(tuple((type(part), part.layout()) for part in parts), steps)


@lru_cache(maxsize=128)
def _compiled(layouts: tuple[tuple[type[Part], Hashable], ...], steps: int) -> Program:
    # Importing linopy takes seconds, which a run served from the cache need not pay.
    from hubtariff.models.solver.compiler import compile_program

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
        self._first = 0
        # For each target, the inputs that change within the window: positions and values.
        self._moving: dict[Target, tuple[NDArray[np.intp], Array]] = {}
        self._happened: list[tuple[Target, Indices, Array]] = []
        self.surprises = np.zeros(length, dtype=bool)
        """The steps in which something happens that was not expected."""
        for target in self.numbers:
            self._fill(target, length)
        self._is_quadratic = "square_cost" in self._moving or self.numbers["square_cost"].any()
        self._recedes, self._limits = length > steps and not self._is_quadratic, limits

    @cached_property
    def _ring(self) -> Ring:
        return Ring(self.program, self._limits)

    def move_to(self, first: int, start: Mapping[str, Array]) -> None:
        """Make `first` the step being decided, with the states at `start`."""
        self._first, steps = first, slice(first, first + self.program.steps)
        for target, (positions, table) in self._moving.items():
            self.numbers[target][positions] = table[steps]
        for target, missed, table in self._happened:
            self.numbers[target][missed] = table[first]
        for name, state in self.program.states.items():
            if name not in start:
                raise KeyError(f"{state.part.__name__} restores no {name}; known are {[*start]}")
            lower, upper = state.bounds(self._parts[state.part], start[name], steps)
            self.numbers["lower"][state.columns] = lower
            self.numbers["upper"][state.columns] = upper

    def solve(self) -> Solution | None:
        """Solve from the last basis, with the integers relaxed.

        None means only: ask a new solver about `problem()`.
        """
        return self._ring.solve(self.numbers, self._first) if self._recedes else None

    def problem(self) -> Problem:
        """The current step's problem, valid until the next move."""
        program, numbers = self.program, self.numbers
        matrix = sparse.csc_array(
            (numbers["matrix"], program.entry_rows, program.column_starts),
            shape=(len(numbers["rhs"]), len(numbers["cost"])),
        )
        row_bounds = program.row_bounds(slice(None), numbers["rhs"])
        cost = numbers["cost"] + program.tie_breaks
        squares = numbers["square_cost"] if self._is_quadratic else None
        bounds = numbers["lower"], numbers["upper"]
        is_lp = squares is None and not program.integers.size
        return Problem(
            cost,
            *bounds,
            matrix,
            *row_bounds,
            program.integers,
            squares=squares,
            tie_breaks=program.tie_breaks,
            basic=crash_basis(program, numbers) if is_lp else None,
        )

    def _fill(self, target: Target, length: int) -> None:
        bindings = [binding for binding in self.program.bindings if binding.target == target]
        if not bindings:
            return
        steps = self.program.steps
        positions = np.hstack([binding.positions for binding in bindings])
        table = _tabulate(bindings, self._parts, length)
        self.numbers[target][positions] = table[:steps]
        changes = (table != table[0]).any(axis=0)
        if self._actual:
            happened = _tabulate(bindings, self._actual, length)
            missed = (happened != table).any(axis=0)
            self.surprises |= (happened != table).any(axis=1)
            self._happened.append((target, positions[0, missed], happened[:, missed]))
            changes |= missed
        if changes.any():
            self._moving[target] = positions[:, changes].astype(np.intp), table[:, changes]


def _tabulate(bindings: Sequence[Binding[Any]], parts: Mapping[type, Part], length: int) -> Array:
    tables = []
    for binding in bindings:
        table = np.empty((length, *binding.shape))
        table[:] = binding.source(parts[binding.part])
        tables.append(table.reshape(length, -1).take(binding.used, axis=1) * binding.sign)
    return np.hstack(tables)
