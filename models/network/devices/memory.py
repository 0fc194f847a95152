"""Devices whose past binds their future: ramps, minimum times and loads under way."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.errors import InputError
from hubtariff.models.network.devices.base import Device, Spec
from hubtariff.models.network.state import Carried, State
from hubtariff.models.solver.builder import Builder
from hubtariff.models.solver.expression import Variable
from hubtariff.models.solver.program import from_start

_ROUNDING = 1e-6


class Stateful(Device[Spec]):
    """Each state is one number for a unit, NaN if it is free, or a delay line on (unit, lag).

    Its variable is `KIND_KEY`, and a `State` holds it under `KEY`: a free number as no value, and
    a delay line as the steps that are still to come.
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
        return from_start(start * np.nan if self.is_cyclic else start, steps, lower, upper)

    def delay_bounds(self, start: Array, steps: slice) -> tuple[Array, Array]:
        return self.bounded(start, steps, upper=np.append(np.full(start.shape[1] - 1, np.inf), 0))


def _stored(value: Array) -> tuple[float, ...]:
    if value.ndim:
        return tuple(np.trim_zeros(value[1:].round(9) + 0.0, "b").tolist())
    return () if np.isnan(value) else (float(value),)


def patterns(rows: list[Array]) -> Array:
    """Each unit's pattern, padded to (unit, lag)."""
    longest = max(map(len, rows))
    return np.array([np.pad(row, (0, longest - len(row))) for row in rows])


def empty_delay_line(pattern: Array) -> Array:
    return np.zeros((len(pattern), pattern.shape[1] + 1))


def build_convolution(
    model: Builder[Any], name: str, trigger: Variable, pattern: Array, lags: int, cyclic: bool
) -> Variable:
    """The sum of `pattern[lag] * trigger[t - lag]`, with what is still to come in a delay line."""
    device, lag = trigger.dimension("device"), model.dimension("lag", lags + 1)
    before, after = model.state(name, device, lag, bounds=Stateful.delay_bounds, cyclic=cyclic)
    moved_on = before.at(lag=slice(1, None))
    model.constraint(
        f"{name}_delay", after.at(lag=slice(-1)) == moved_on + pattern * trigger.repeated(lag[:-1])
    )
    return after.at(lag=0)


def convolved(events: Array, pattern: Array) -> Array:
    columns = [np.convolve(x, row)[: len(events)] for x, row in zip(events.T, pattern, strict=True)]
    return np.stack(columns, axis=1)
