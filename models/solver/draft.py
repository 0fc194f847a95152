"""A linopy model while the parts write it, with a note of where each parameter belongs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from hubtariff.data.common.arrays import Array
from hubtariff.models.solver.program import StateBounds, Target

if TYPE_CHECKING:
    import linopy

Labels = NDArray[Any]
"""linopy counts columns and rows from 0, and we leave no gaps. So a label is a position."""


@dataclass(frozen=True, eq=False)
class Input:
    """A parameter, with the linopy labels on (time, ...) of the rows and columns that it feeds."""

    part: type
    parameter: ArrayLike
    target: Target
    rows: Labels | None = None
    columns: Labels | None = None


@dataclass(frozen=True, eq=False)
class Port:
    """A variable's terms in the balances, flattened to (time, term). -1 marks no term."""

    part: type
    columns: Labels
    hubs: Labels
    carriers: Labels
    devices: Labels
    sign: float
    factor: ArrayLike | None
    shape: tuple[int, ...]


@dataclass
class Draft:
    """The linopy model, with all that the parts have declared about it."""

    steps: int
    model: "linopy.Model"
    width: int = 0
    variables: dict[str, xr.Variable] = field(default_factory=dict)
    inputs: list[Input] = field(default_factory=list)
    ports: list[Port] = field(default_factory=list)
    states: dict[str, tuple[type, StateBounds[Any]]] = field(default_factory=dict)
    step_rows: list[Labels] = field(default_factory=list)
    exclusive: list[Labels] = field(default_factory=list)
    eager: list[Labels] = field(default_factory=list)
    integers: list[Labels] = field(default_factory=list)
    emitters: list[tuple[Labels, Labels]] = field(default_factory=list)
    """Columns on (time, emitter), and their hubs."""
    penalties: list[Labels] = field(default_factory=list)
    owners: dict[str, type] = field(default_factory=dict)
    tie_breaks: dict[str, float] = field(default_factory=dict)

    def add_columns(self, name: str, dims: Sequence[pd.Index], present: ArrayLike = True) -> None:
        """From 0 up. Those that are not `present` are left out, and labelled -1."""
        present = np.broadcast_to(present, [len(dim) for dim in dims])
        if name in self.variables:
            raise ValueError(f"{name}: there is already a variable of that name")
        labels, first = np.full(present.shape, -1, dtype=np.int32), self.width
        self.width += int(present.sum())
        labels[present] = np.arange(first, self.width)
        self.variables[name] = xr.Variable([dim.name for dim in dims], labels)

    def matrices(self) -> Any:
        """It ends the draft. Each call takes linopy some 5 ms, so it gets all columns in one."""
        self.model.add_variables(xr.DataArray(np.zeros(self.width), dims="column"), name="columns")
        return self.model.matrices

    def add_rows(self, name: str, columns: Labels, factors: Array, sign: str, right: Any) -> Labels:
        """From their terms on (..., term). A row with no term is left out, and labelled -1."""
        from linopy import CSRConstraint
        from linopy.csr import Grid

        is_term = (columns >= 0) & (factors != 0)
        present = is_term.any(axis=-1)
        labels, count = np.full(present.shape, -1, dtype=np.int32), int(present.sum())
        terms = factors[is_term], (is_term[present].nonzero()[0], columns[is_term])
        rows = CSRConstraint(
            sparse.csr_array(terms, shape=(count, columns.max(initial=0) + 1)),
            np.arange(count),
            np.broadcast_to(right, present.shape)[present].astype(float),
            sign,
            Grid({name: pd.RangeIndex(count, name=name)}),
            self.model,
        )
        labels[present] = self.model.add_constraints(rows, name=name, freeze=True).active_labels()
        return labels

    def add_sums(self, name: str, ports: Sequence[Port], sums: Sequence[Labels]) -> list[Labels]:
        """Each port's terms enter these sums, or none for -1, and in each step each sum is 0.

        It gives the rows of each port's terms.
        """
        columns, into = np.hstack([port.columns for port in ports]), np.concatenate(sums)
        signs = np.repeat([port.sign for port in ports], list(map(len, sums)))
        own = np.flatnonzero((into >= 0) & (columns[0] >= 0))
        own = own[np.argsort(into[own], kind="stable")]
        places = np.arange(len(own)) - np.searchsorted(into[own], into[own])
        table = np.full((into.max() + 2, places.max() + 1), -1)
        table[into[own], places] = own
        factors = np.tile(signs[table] * (table >= 0), (self.steps, 1, 1))
        self.step_rows.append(rows := self.add_rows(name, columns[:, table], factors, "=", 0))
        found = [rows[:, at] for at in sums]
        for port, own_rows in zip(ports, found, strict=True):
            if port.factor is not None:
                shaped = (x.reshape(self.steps, *port.shape) for x in (own_rows, port.columns))
                self.inputs.append(Input(port.part, port.factor, "matrix", *shaped))
        return found
