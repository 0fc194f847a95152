"""An optimisation problem as plain arrays, and its solution."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from hubtariff.data.common.arrays import Array, Indices


@dataclass(frozen=True, eq=False)
class Solution:
    values: Array
    gap: float = 0.0
    stopped_early: bool = False
    bound: float = -np.inf
    """Of a MILP: no solution's objective lies below it."""
    duals: Array | None = None
    """What a rise of each row's bound adds to the objective, where that is known."""
    local: bool = False
    """The duals hold only while the integers stay as they are."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise `cost . x + squares . x^2 + offset`.

    The rows bound `matrix . x + square_rows . x^2`. No square has a negative factor, and a row
    with squares has no lower bound, so only the integers make it non-convex. HiGHS takes `squares`
    or `integers` but not both, and no `square_rows`: `milp.solve` takes all three.
    """

    cost: Array
    lower: Array
    upper: Array
    matrix: sparse.csc_array
    row_lower: Array
    row_upper: Array
    integers: Indices = field(default_factory=lambda: np.empty(0, dtype=np.int32))
    offset: float = 0.0
    squares: Array | None = None
    square_rows: sparse.csc_array | None = None
    tie_breaks: Array | None = None
    """The part of `cost` that only ranks equal optima. It would shift the optimum of a square."""
    basic: Indices | None = None
    """Where the simplex method starts: for the first rows their basic column, or -1."""

    def terms(self, values: Array) -> Array:
        """Each column's part of the objective."""
        return values * (self.cost if self.squares is None else self.cost + self.squares * values)

    def activity(self, values: Array) -> Array:
        """Each row's value."""
        curved = 0 if self.square_rows is None else self.square_rows @ values**2
        return np.asarray(self.matrix @ values + curved)

    def with_fixed(self, columns: Indices, values: ArrayLike) -> "Problem":
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = values
        still = np.setdiff1d(self.integers, columns).astype(np.int32)
        return replace(self, lower=lower, upper=upper, integers=still)

    def minimising(self, cost: Array, squares: Array | None = None) -> "Problem":
        return replace(self, cost=cost, squares=squares, tie_breaks=None)

    def relaxed(self) -> "Problem":
        return replace(self, integers=self.integers[:0])

    def blocks(self, is_open: NDArray[np.bool_]) -> Iterator[tuple[Indices, Indices]]:
        """The columns and rows of each group of open columns that shares no row with another."""
        columns = np.flatnonzero(is_open).astype(np.int32)
        links = (
            abs(self.matrix) if self.square_rows is None else abs(self.matrix) + self.square_rows
        )
        binding = np.isfinite(self.row_lower) | np.isfinite(self.row_upper)
        links = (sparse.diags_array(binding * 1.0) @ links[:, columns]) > 0
        graph = sparse.block_array([[None, links.T], [links, None]])
        _, labels = sparse.csgraph.connected_components(graph)  # SciPy loads it on first use
        order = np.argsort(labels, kind="stable").astype(np.int32)
        for group in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
            own = group < len(columns)
            if own.any():
                yield columns[group[own]], group[~own] - len(columns)

    def part(self, columns: Indices, rows: Indices, values: Array) -> "Problem":
        """These columns and rows alone, with the other columns held at their `values`."""
        held = values.copy()
        held[columns] = 0
        rest = self.activity(held)[rows]
        return Problem(
            self.cost[columns],
            self.lower[columns],
            self.upper[columns],
            self.matrix[:, columns][rows].tocsc(),
            self.row_lower[rows] - rest,
            self.row_upper[rows] - rest,
            np.flatnonzero(np.isin(columns, self.integers)).astype(np.int32),
            squares=None if self.squares is None else self.squares[columns],
            square_rows=None if self.square_rows is None else self.square_rows[:, columns][rows],
        )

    def with_columns(self, entries: sparse.csc_array, upper: ArrayLike) -> "Problem":
        """With further columns from 0 to `upper`, at no cost."""
        zeros = np.zeros(entries.shape[1])
        return replace(
            self,
            cost=np.r_[self.cost, zeros],
            squares=None if self.squares is None else np.r_[self.squares, zeros],
            tie_breaks=None if self.tie_breaks is None else np.r_[self.tie_breaks, zeros],
            lower=np.r_[self.lower, zeros],
            upper=np.r_[self.upper, zeros + np.asarray(upper)],
            matrix=sparse.hstack([self.matrix, entries], format="csc"),
            square_rows=_grown(self.square_rows, 0, len(zeros)),
        )

    def with_rows(
        self, entries: sparse.csc_array, upper: Array, squares: sparse.csc_array | None = None
    ) -> "Problem":
        """With the further rows `entries . x + squares . x^2 <= upper`."""
        square_rows = _grown(self.square_rows, len(upper), 0)
        if squares is not None and squares.count_nonzero():
            above = self.square_rows
            above = sparse.csc_array(self.matrix.shape) if above is None else above
            square_rows = sparse.vstack([above, squares], format="csc")
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, entries], format="csc"),
            row_lower=np.r_[self.row_lower, np.full(len(upper), -np.inf)],
            row_upper=np.r_[self.row_upper, upper],
            square_rows=square_rows,
        )


def _grown(matrix: sparse.csc_array | None, rows: int, columns: int) -> sparse.csc_array | None:
    if matrix is not None:
        matrix = matrix.copy()
        matrix.resize(matrix.shape[0] + rows, matrix.shape[1] + columns)
    return matrix
