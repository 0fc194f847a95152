"""What parts write their equations with."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Generic, Literal, cast

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from hubtariff.models.solver.draft import Draft, Input, Labels, Port
from hubtariff.models.solver.expression import (
    SUMMED,
    Expression,
    Parameter,
    Relation,
    Term,
    Variable,
    spread,
)
from hubtariff.models.solver.program import P, StateBounds, Target

# Ten times HiGHS's dual tolerance. It picks the plainest of equal optima; no rule rests on it.
_TIE_BREAK = 1e-6


class Builder(Generic[P]):
    """One part's view of the draft. Steps are relative: 0 is the step being decided."""

    def __init__(self, draft: Draft, part: type[P]) -> None:
        self._draft, self._part = draft, part
        self.time = pd.RangeIndex(draft.steps, name="time")
        self.parameters = cast(P, Parameter())
        """Stands for the part's instance. Its arrays broadcast to (time, ...) over a window."""

    def __getitem__(self, name: str) -> Variable:
        """A variable of an earlier part."""
        return Variable(self._draft.variables[name])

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
        mask: ArrayLike = True,
    ) -> Variable:
        """On (time, *dims), by default from 0 up. Costs are per step.

        A penalty is a cost that nobody pays. `tie_break` ranks flows that could otherwise circle
        for free: of equal optima, the solver takes the one with the least of it. Where `mask`
        is false, on `dims`, there is no variable.
        """
        if isinstance(mask, Parameter):
            raise TypeError(f"{name}: a mask cannot be a parameter; put it in the layout")
        self._draft.add_columns(name, [self.time, *dims], mask)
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
        self._draft.add_columns(name, [boundary, *dims])
        self._draft.owners[name] = self._part
        self._draft.states[name] = (self._part, bounds)
        path = self[name]
        if cyclic:
            self.constraint(f"{name}_cycle", path.at(boundary=0) == path.at(boundary=-1))
        before, after = path.at(boundary=slice(None, -1)), path.at(boundary=slice(1, None))
        return before.renamed(boundary="time"), after.renamed(boundary="time")

    def constraint(self, name: str, relation: Relation) -> None:
        terms, sign, right = relation
        axes = [x for term in terms for x in term.labels.sizes.items() if SUMMED not in str(x[0])]
        dims = dict(sorted(axes, key=lambda axis: axis[0] != "time"))
        if len(dims) < len(set(axes)):
            raise ValueError(f"{name}: its terms differ in the length of a dimension")

        def by_row(term: Term, values: Any) -> Labels:
            own = xr.Variable(term.labels.dims, np.broadcast_to(values, term.labels.shape))
            return spread(own, dims | dict(own.sizes)).reshape(*dims.values(), -1)

        columns = np.concatenate([by_row(x, x.labels.values) for x in terms], axis=-1)
        factors = np.concatenate([by_row(x, x.coefficient) for x in terms], axis=-1, dtype=float)
        changes = isinstance(right, Parameter)
        rows = self._draft.add_rows(name, columns, factors, sign, 0 if changes else right)
        self._draft.step_rows += [rows.reshape(len(self.time), -1)] if "time" in dims else []
        self._bind(right if changes else None, "rhs", rows=rows)
        for term in (x for x in terms if x.parameter is not None):
            sizes = dict(term.labels.sizes) | dims
            own_rows, own = (spread(x, sizes) for x in (xr.Variable(dims, rows), term.labels))
            self._bind(term.parameter, "matrix", rows=own_rows, columns=own)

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
        (term,) = flow.terms
        if np.any(term.coefficient != 1) or flow.constant:
            raise ValueError("a flow takes no constant; give its factor as a parameter")
        shape = term.labels.shape[1:]
        hubs, carriers, devices = (
            np.broadcast_to(x, shape).ravel() for x in (hub, np.array(carrier, object), device)
        )
        columns = np.where(carriers == "", -1, term.labels.values.reshape(len(self.time), -1))
        sign = 1.0 if direction == "supplies" else -1.0
        self._draft.ports.append(
            Port(self._part, columns, hubs, carriers, devices, sign, term.parameter, shape)
        )

    def meter(
        self, name: str, reading: Variable, carrier: str, devices: Sequence[tuple[int, bool]]
    ) -> None:
        """`reading` on (time, ...) is what each of these earlier devices draws of a carrier.

        With true beside a device, what it supplies is taken off.
        """
        ports, sums = self._draft.ports, []
        drawing = {device: at for at, (device, _) in enumerate(devices)}
        supplying = {device: at for at, (device, net) in enumerate(devices) if net}
        for port in ports:
            meters = drawing if port.sign < 0 else supplying
            own = np.array([meters.get(device, -1) for device in port.devices])
            sums.append(np.where((port.carriers == carrier) & (port.devices >= 0), own, -1))
        columns = reading.labels.values.reshape(len(self.time), -1)
        read = replace(ports[0], columns=columns, sign=1.0, factor=None)
        self._draft.add_sums(name, [read, *ports], [np.arange(len(devices)), *sums])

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
