"""What parts write their equations with: linopy, and a note of where each input belongs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, Literal

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from linopy import Variable
from linopy.constraints import ConstraintBase
from numpy.typing import ArrayLike, NDArray

from hubtariff.models.solver.program import P, Source, StateBounds, Target

Labels = NDArray[Any]

# Ten times HiGHS's dual tolerance. It picks the plainest of equal optima; no rule rests on it.
_TIE_BREAK = 1e-6


@dataclass(frozen=True, eq=False)
class Input:
    """A source, with the linopy labels on (time, ...) of the rows and columns that it feeds."""

    part: type
    source: Source[Any]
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
    factor: Source[Any] | None
    shape: tuple[int, ...]


@dataclass
class Draft:
    """The linopy model, with all that the parts have declared about it."""

    steps: int
    model: linopy.Model = field(default_factory=linopy.Model)
    inputs: list[Input] = field(default_factory=list)
    ports: list[Port] = field(default_factory=list)
    states: dict[str, tuple[type, StateBounds[Any]]] = field(default_factory=dict)
    exclusive: list[Labels] = field(default_factory=list)
    eager: list[Labels] = field(default_factory=list)
    integers: list[Labels] = field(default_factory=list)
    emitters: list[tuple[Labels, Labels]] = field(default_factory=list)
    """Columns on (time, emitter), and their hubs."""
    penalties: list[Labels] = field(default_factory=list)
    tie_breaks: dict[str, float] = field(default_factory=dict)


class Builder(Generic[P]):
    """One part's view of the draft. Steps are relative: 0 is the step being decided.

    A number that can change is given as a source, a function of the part's instance. That one
    statement serves the first solve and every later one.
    """

    def __init__(self, draft: Draft, part: type[P]) -> None:
        self._draft, self._part = draft, part
        self.time = pd.RangeIndex(draft.steps, name="time")

    def variable(
        self,
        name: str,
        *dims: pd.Index,
        lower: Source[P] | None = None,
        upper: Source[P] | None = None,
        cost: Source[P] | None = None,
        penalty: Source[P] | None = None,
        emission: Source[P] | None = None,
        square_cost: Source[P] | None = None,
        square_emission: Source[P] | None = None,
        tie_break: float = 0,
        mask: xr.DataArray | None = None,
    ) -> Variable:
        """On (time, *dims), by default from 0 up.

        A penalty is a cost that nobody pays. `tie_break` ranks flows that could otherwise circle
        for free: of equal optima, the solver takes the one with the least of it. A variable that
        emits has `hub` or `device` as its first dimension, which says whose emission it is.
        """
        variable = self._draft.model.add_variables(
            0, coords=[self.time, *dims], name=name, mask=mask
        )
        sources: dict[Target, Source[P] | None] = {
            "lower": lower,
            "upper": upper,
            "cost": cost or penalty,
            "emission": emission,
            "square_cost": square_cost,
            "square_emission": square_emission,
        }
        for target, source in sources.items():
            if source:
                self._bind(source, target, columns=variable.labels.values)
        self._draft.tie_breaks[name] = tie_break * _TIE_BREAK
        if penalty:
            self._draft.penalties.append(variable.labels.values.ravel())
        if emission or square_emission:
            columns = variable.labels.values.reshape(len(self.time), -1)
            hubs = np.array([label.partition("/")[0] for label in dims[0]], dtype=object)
            self._draft.emitters.append((columns, hubs.repeat(columns.shape[1] // len(hubs))))
        return variable

    def whole(self, variable: Variable, where: ArrayLike = True) -> None:
        """Allow only whole values, `where` this broadcasts to true."""
        labels = variable.labels.values
        self._draft.integers.append(labels[np.broadcast_to(where, labels.shape)])

    def state(
        self, name: str, *dims: pd.Index, bounds: StateBounds[P], cyclic: bool = False
    ) -> tuple[Variable, Variable]:
        """A value carried from step to step: its views before and after each step."""
        boundary = pd.RangeIndex(len(self.time) + 1, name="boundary")
        variable = self._draft.model.add_variables(coords=[boundary, *dims], name=name)
        self._draft.states[name] = (self._part, bounds)
        if cyclic:
            first, last = (variable.isel(boundary=end, drop=True) for end in (0, -1))
            self._draft.model.add_constraints(first == last, name=f"{name}_cycle")
        before, after = (
            variable.isel(boundary=ends).rename(boundary="time").assign_coords(time=self.time)
            for ends in (slice(None, -1), slice(1, None))
        )
        return before, after

    def constraint(
        self,
        name: str,
        relation: ConstraintBase,
        *,
        factors: Iterable[tuple[Variable, Source[P]]] = (),
        rhs: Source[P] | None = None,
    ) -> None:
        """Each factor multiplies its variable's coefficient; `rhs` is the right side's constant."""
        labels = self._draft.model.add_constraints(relation, name=name).labels
        if rhs:
            self._bind(rhs, "rhs", rows=labels.transpose("time", ...).values)
        for variable, source in factors:
            columns, rows = xr.broadcast(variable.labels, labels)
            self._bind(source, "matrix", rows=rows.values, columns=columns.values)

    def connect(
        self,
        variable: Variable,
        direction: Literal["supplies", "draws"],
        hub: ArrayLike,
        carrier: ArrayLike,
        *,
        device: ArrayLike = "",
        factor: Source[P] | None = None,
    ) -> None:
        """Enter `factor * variable` in the hubs' balances.

        The names broadcast against the variable's dimensions after time. An empty carrier leaves
        that unit out.
        """
        shape = variable.labels.shape[1:]
        hubs, carriers, devices = (
            np.broadcast_to(np.array(names, dtype=object), shape).ravel()
            for names in (hub, carrier, device)
        )
        columns = np.where(carriers == "", -1, variable.labels.values.reshape(len(self.time), -1))
        sign = 1.0 if direction == "supplies" else -1.0
        self._draft.ports.append(
            Port(self._part, columns, hubs, carriers, devices, sign, factor, shape)
        )

    def exclusive(self, first: Variable, second: Variable, eager: ArrayLike = False) -> None:
        """In an applied step at most one of the two may be positive.

        `eager` marks the pairs that an LP would mix even where waste does not pay.
        """
        pairs = np.stack([first.labels.values, second.labels.values], axis=-1)
        self._draft.exclusive.append(pairs.reshape(len(self.time), -1, 2))
        self._draft.eager.append(np.broadcast_to(eager, pairs.shape[1:-1]).ravel())

    @staticmethod
    def dimension(name: str, labels: Sequence[Any]) -> pd.Index:
        index: pd.Index = pd.Index(list(labels), name=name)
        return index

    def _bind(self, source: Source[P], target: Target, **labels: Labels) -> None:
        self._draft.inputs.append(Input(self._part, source, target, **labels))
