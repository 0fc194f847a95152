"""A compiled linear program: its sparsity, and where each input's numbers go."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hubtariff.data.common.arrays import Array, Indices

P = TypeVar("P")

StateBounds = Callable[[P, Array, slice], tuple[Array, Array]]
"""Given the start value and the steps being solved, gives a state's bounds on (boundary, ...)."""


def from_start(
    start: Array, steps: slice, lower: ArrayLike, upper: ArrayLike
) -> tuple[Array, Array]:
    """A state's bounds, from those after each of the steps. A start of NaN is free from 0 up."""
    low, high = np.empty((2, steps.stop - steps.start + 1, *start.shape))
    low[0], high[0] = np.where(np.isnan(start), 0, start), np.where(np.isnan(start), np.inf, start)
    low[1:], high[1:] = lower, upper
    return low, high


Target = Literal[
    "lower", "upper", "cost", "square_cost", "emission", "square_emission", "rhs", "matrix"
]


@dataclass(frozen=True, eq=False)
class Binding(Generic[P]):
    """Where one input goes. `positions[t, k]` takes `sign[k] * input[t].ravel()[used[k]]`."""

    part: type[P]
    source: Callable[[P], ArrayLike]
    """Gives the input for a whole window: an array that broadcasts to (time, ...)."""
    target: Target
    shape: tuple[int, ...]
    used: Indices
    positions: Indices
    sign: Array


@dataclass(frozen=True, eq=False)
class StateVariable(Generic[P]):
    part: type[P]
    bounds: StateBounds[P]
    columns: Indices


@dataclass(frozen=True, eq=False)
class Balances:
    """The balance rows on (time, node), and the ports through which devices enter them."""

    nodes: list[tuple[int, str]]
    """Hub and carrier."""
    rows: Indices
    ports: list[tuple[int, str]]
    """Device and carrier."""
    port_columns: Indices
    port_entries: Indices
    """Each port's coefficient, as a position among the matrix's values."""


@dataclass(frozen=True, eq=False)
class Program:
    """Immutable, so threads share it. The matrix is stored by column."""

    steps: int
    column_starts: Indices
    entry_rows: Indices
    is_open: NDArray[np.bool_]
    """On (end, row): whether a row has no lower bound, and whether it has no upper one."""
    numbers: Mapping[Target, Array]
    bindings: list[Binding[Any]]
    variables: Mapping[str, Indices]
    """Columns on (time, ...), with -1 where a variable is masked."""
    states: Mapping[str, StateVariable[Any]]
    owners: Mapping[str, type]
    """The part that declared each variable and state."""
    step_rows: Indices
    """On (time, row): the rows that each step has alike."""
    exclusive: Indices
    """On (time, pair, 2): columns of which at most one may be positive."""
    eager: NDArray[np.bool_]
    """For each pair, whether an LP mixes it as a rule."""
    integers: Indices
    emitters: Indices
    """On (time, emitter): the columns that can emit."""
    emitter_hubs: Indices
    penalties: Indices
    """Columns whose cost is not money."""
    tie_breaks: Array
    """Tiny costs that the solver sees on top of `numbers["cost"]`."""
    balances: Balances

    @cached_property
    def step_states(self) -> Indices:
        """Columns on (boundary, state)."""
        held = (x.columns.reshape(self.steps + 1, -1) for x in self.states.values())
        return np.hstack([np.empty((self.steps + 1, 0), dtype=np.int32), *held])

    @cached_property
    def step_columns(self) -> Indices:
        """On (time, column): each step's variables, and then the states after it."""
        plain = np.hstack([x.reshape(self.steps, -1) for x in self.variables.values()])
        return np.hstack([plain[:, plain[0] >= 0], self.step_states[1:]])

    def row_bounds(self, rows: NDArray[np.intp] | slice, rhs: Array) -> tuple[Array, Array]:
        below, above = self.is_open
        return np.where(below[rows], -np.inf, rhs), np.where(above[rows], np.inf, rhs)
