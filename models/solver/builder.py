"""What parts write their equations with: linopy, and a note of where each input belongs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, cast

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from hubtariff.models.solver.expression import Expression, Parameter, Relation, Variable
from hubtariff.models.solver.program import P, StateBounds, Target

Labels = NDArray[Any]

# Ten times HiGHS's dual tolerance. It picks the plainest of equal optima; no rule rests on it.
_TIE_BREAK = 1e-6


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
    owners: dict[str, type] = field(default_factory=dict)
    tie_breaks: dict[str, float] = field(default_factory=dict)


class Builder(Generic[P]):
    """One part's view of the draft. Steps are relative: 0 is the step being decided."""

    def __init__(self, draft: Draft, part: type[P]) -> None:
        self._draft, self._part = draft, part
        self.time = pd.RangeIndex(draft.steps, name="time")
        self.parameters = cast(P, Parameter())
        """Stands for the part's instance. Its arrays broadcast to (time, ...) over a window."""

    def __getitem__(self, name: str) -> Variable:
        """A variable of an earlier part."""
        return Variable(self._draft.model.variables[name])

    def variable(
        self,
        name: str,
        *dims: pd.Index,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        cost: ArrayLike | None = None,
        penalty: ArrayLike | None = None,
        square_cost: ArrayLike | None = None,
        tie_break: float = 0,
        mask: ArrayLike | None = None,
    ) -> Variable:
        """On (time, *dims), by default from 0 up. Costs are per step.

        A penalty is a cost that nobody pays. `tie_break` ranks flows that could otherwise circle
        for free: of equal optima, the solver takes the one with the least of it.
        """
        present = None if mask is None else xr.DataArray(np.array(mask), coords=dims)
        self._draft.model.add_variables(0, coords=[self.time, *dims], name=name, mask=present)
        columns = self[name].labels.values
        self._bind(lower, "lower", columns=columns)
        self._bind(upper, "upper", columns=columns)
        self._bind(penalty if cost is None else cost, "cost", columns=columns)
        self._bind(square_cost, "square_cost", columns=columns)
        self._draft.owners[name] = self._part
        self._draft.tie_breaks[name] = tie_break * _TIE_BREAK
        if penalty is not None:
            self._draft.penalties.append(columns.ravel())
        return self[name]

    def emit(
        self, variable: Variable, hub: ArrayLike, kg: ArrayLike, squared: ArrayLike | None = None
    ) -> None:
        """These hubs emit `kg * variable + squared * variable^2` in each step."""
        columns = variable.labels.values
        self._bind(kg, "emission", columns=columns)
        self._bind(squared, "square_emission", columns=columns)
        hubs = np.broadcast_to(hub, columns.shape[1:]).ravel()
        self._draft.emitters.append((columns.reshape(len(self.time), -1), hubs))

    def integer(self, variable: Variable, where: ArrayLike = True) -> None:
        """Allow only integer values, `where` this broadcasts to true."""
        labels = variable.labels.values
        self._draft.integers.append(labels[np.broadcast_to(where, labels.shape)])

    def state(
        self, name: str, *dims: pd.Index, bounds: StateBounds[P], cyclic: bool = False
    ) -> tuple[Variable, Variable]:
        """A value carried from step to step: its views before and after each step."""
        boundary = pd.RangeIndex(len(self.time) + 1, name="boundary")
        self._draft.model.add_variables(coords=[boundary, *dims], name=name)
        self._draft.owners[name] = self._part
        self._draft.states[name] = (self._part, bounds)
        path = self[name]
        if cyclic:
            self.constraint(f"{name}_cycle", path.at(boundary=0) == path.at(boundary=-1))
        before, after = path.at(boundary=slice(None, -1)), path.at(boundary=slice(1, None))
        return before.along("boundary", self.time), after.along("boundary", self.time)

    def constraint(self, name: str, relation: Relation) -> None:
        labels = self._draft.model.add_constraints(relation.constraint, name=name).labels
        if relation.right_side is not None:
            self._bind(relation.right_side, "rhs", rows=labels.transpose("time", ...).values)
        for variable, factor in relation.factors:
            columns, rows = xr.broadcast(variable, labels)
            self._bind(factor, "matrix", rows=rows.values, columns=columns.values)

    def connect(
        self,
        flow: Expression,
        direction: Literal["supplies", "draws"],
        hub: ArrayLike,
        carrier: ArrayLike,
        device: ArrayLike = -1,
    ) -> None:
        """Enter a variable, or a parameter times one, in the hubs' balances.

        Hubs and devices are positions on the network's axes. They and the carriers broadcast
        against the variable's dimensions after time. An empty carrier leaves that unit out.
        """
        labels = flow.terms.labels.values
        shape = labels.shape[1:]
        hubs, carriers, devices = (
            np.broadcast_to(x, shape).ravel() for x in (hub, np.array(carrier, object), device)
        )
        columns = np.where(carriers == "", -1, labels.reshape(len(self.time), -1))
        sign = 1.0 if direction == "supplies" else -1.0
        factor = flow.factors[0][1] if flow.factors else None
        self._draft.ports.append(
            Port(self._part, columns, hubs, carriers, devices, sign, factor, shape)
        )

    def meter(
        self, name: str, reading: Variable, carrier: str, devices: Sequence[tuple[int, bool]]
    ) -> None:
        """`reading` on (time, ...) is what each of these earlier devices draws of a carrier.

        With true beside a device, what it supplies is taken off.
        """
        model, steps = self._draft.model, len(self.time)
        labels = reading.labels
        terms = [[(-1.0, column)] for column in labels.values.reshape(steps, -1).T]
        meters = {
            device: (meter, is_net) for meter, (device, is_net) in enumerate(devices) if device >= 0
        }
        entered = []
        for port in self._draft.ports:
            owners = np.full(len(port.devices), -1)
            for term in np.flatnonzero((port.carriers == carrier) & (port.columns[0] >= 0)):
                meter, is_net = meters.get(port.devices[term], (-1, False))
                if meter >= 0 and (is_net or port.sign < 0):
                    owners[term] = meter
                    terms[meter].append((-port.sign, port.columns[:, term]))
            entered.append((port, owners))
        columns = np.full((steps, len(terms), max(map(len, terms))), -1)
        signs = np.zeros(columns.shape)
        for meter, own in enumerate(terms):
            for at, (sign, column) in enumerate(own):
                signs[:, meter, at], columns[:, meter, at] = sign, column
        dims = (*labels.dims, "_term")
        columns, signs = (x.reshape(*labels.shape, -1) for x in (columns, signs))
        data = xr.Dataset({"vars": (dims, columns), "coeffs": (dims, signs)}, labels.coords)
        rows = model.add_constraints(linopy.LinearExpression(data, model) == 0, name=name).labels
        for port, owners in entered:
            if port.factor is not None and (owners >= 0).any():
                own_rows = np.where(owners >= 0, rows.values.reshape(steps, -1)[:, owners], -1)
                shaped = (x.reshape(steps, *port.shape) for x in (own_rows, port.columns))
                self._draft.inputs.append(Input(port.part, port.factor, "matrix", *shaped))

    def exclusive(self, first: Variable, second: Variable, eager: ArrayLike = False) -> None:
        """In an applied step at most one of the two may be positive.

        `eager` marks the pairs that an LP would mix even where waste does not pay.
        """
        pairs = np.stack([first.labels.values, second.labels.values], axis=-1)
        used = (pairs[0] >= 0).all(axis=-1)
        self._draft.exclusive.append(pairs[:, used].reshape(len(self.time), -1, 2))
        self._draft.eager.append(np.broadcast_to(eager, used.shape)[used].ravel())

    @staticmethod
    def dimension(name: str, size: int) -> pd.Index:
        return pd.RangeIndex(size, name=name)

    def _bind(self, number: ArrayLike | None, target: Target, **labels: Labels) -> None:
        if number is not None:
            self._draft.inputs.append(Input(self._part, number, target, **labels))
