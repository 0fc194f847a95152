"""Devices whose past binds their future: ramps, minimum times and loads under way."""

from abc import abstractmethod
from collections.abc import Mapping
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.errors import InputError
from hubtariff.models.network.devices.base import Device, Spec
from hubtariff.models.network.state import Carried, State

if TYPE_CHECKING:
    from linopy import Variable

    from hubtariff.models.solver.builder import Builder

_ROUNDING = 1e-6


class Remembering(Device[Spec]):
    """Each state is one number for a unit, NaN if it is free, or an echo on (unit, lag).

    Its variable is `KIND_KEY`, and a `State` holds it under `KEY`: a free number as no value, and
    an echo as the steps that are still to come.
    """

    kind: str

    @abstractmethod
    def initial_values(self) -> dict[str, Array]:
        """By key."""

    @property
    def is_cyclic(self) -> bool:
        """Whether the states end the window as they start it."""
        return False

    def initial_state(self) -> Carried:
        return self.save({f"{self.kind}_{key}": x for key, x in self.initial_values().items()})

    def save(self, values: Mapping[str, Array]) -> Carried:
        keys = list(self.initial_values())
        return {
            name: {key: _stored(values[f"{self.kind}_{key}"][unit]) for key in keys}
            for unit, name in enumerate(self.names)
            if keys
        }

    def restore(self, state: State) -> dict[str, Array]:
        return {
            f"{self.kind}_{key}": np.array([self._read(state, x, key, like) for x in self.names])
            for key, like in self.initial_values().items()
        }

    def first_values(self) -> dict[str, Array]:
        """The states at the period's start."""
        return self.restore(State(devices=self.initial_state()))

    def _read(self, state: State, name: str, key: str, like: Array) -> ArrayLike:
        given = state.devices.get(name, {}).get(key)
        room = 1 if like.ndim == 1 else like.shape[1] - 1
        may_be_empty = like.ndim == 2 or np.isnan(like).any()
        if given is None or len(given) > room or not (given or may_be_empty):
            raise InputError(f"state: {name} needs {key}, with at most {room} value(s)")
        if not all(-_ROUNDING <= value < np.inf for value in given):
            raise InputError(f"state: {name} has a negative or infinite {key}")
        values = np.clip(given, 0, None)
        if like.ndim == 1:
            return values[0] if given else np.nan
        return np.pad(values, (1, room - len(given)))

    def bounded(
        self, start: Array, steps: slice, lower: ArrayLike = 0.0, upper: ArrayLike = np.inf
    ) -> tuple[Array, Array]:
        """A state's bounds on (boundary, ...), from those after each of the steps."""
        shape = (steps.stop - steps.start, *start.shape)
        low, high = (np.broadcast_to(bound, shape) for bound in (lower, upper))
        free = np.isnan(start) | self.is_cyclic
        first = np.where(free, 0, start), np.where(free, np.inf, start)
        return np.concatenate([first[0][None], low]), np.concatenate([first[1][None], high])

    def echo_bounds(self, start: Array, steps: slice) -> tuple[Array, Array]:
        return self.bounded(start, steps, upper=np.append(np.full(start.shape[1] - 1, np.inf), 0))


def _stored(value: Array) -> tuple[float, ...]:
    if value.ndim:
        return tuple(np.trim_zeros(value[1:].round(9) + 0.0, "b").tolist())
    return () if np.isnan(value) else (float(value),)


def patterns(rows: list[Array]) -> Array:
    """Each unit's pattern, padded to (unit, lag)."""
    longest = max(map(len, rows))
    return np.array([np.pad(row, (0, longest - len(row))) for row in rows])


def no_echo(pattern: Array) -> Array:
    return np.zeros((len(pattern), pattern.shape[1] + 1))


def build_echo(
    model: "Builder[Any]", name: str, trigger: "Variable", pattern: str, lags: int, cyclic: bool
) -> "Variable":
    """What the triggers up to now amount to, where each sets off the pattern of this name.

    after[lag] = before[lag + 1] + pattern[lag] * trigger,   and after[0] is the present
    """
    device = trigger.indexes["device"]
    lag = pd.RangeIndex(lags + 1, name="lag")
    before, after = model.state(name, device, lag, bounds=Remembering.echo_bounds, cyclic=cyclic)
    moved_on = before.isel(lag=slice(1, None)).assign_coords(lag=lag[:-1])
    model.constraint(
        f"{name}_echo",
        after.isel(lag=slice(None, -1)) == moved_on + trigger,
        factors=[(trigger, attrgetter(pattern))],
    )
    present: Variable = after.isel(lag=0, drop=True)
    return present
