"""The base of markets, links and devices."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from hubtariff.data.common.arrays import Array
from hubtariff.data.inputs.window import Window
from hubtariff.data.schema.fields import Varying
from hubtariff.models.network.checks import Audit
from hubtariff.models.network.entries import Payment, Route, Total
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.solver.builder import Builder


class Component(ABC):
    """All units of one kind, with their numbers for one window on (time, unit).

    A study that departs from the scenario changes those numbers before it solves.
    """

    names: tuple[str, ...] = ()
    """Of its units. By these, the schedules of separate controllers are put together."""

    def __init__(self, window: Window) -> None:
        self.window, self.hours = window, window.hours

    @abstractmethod
    def layout(self) -> Hashable:
        """All that `build` needs."""

    @classmethod
    @abstractmethod
    def build(cls, model: Builder[Any], layout: Any) -> None:
        """Declare variables, constraints and connections."""

    def audit(self, result: xr.Dataset, audit: Audit) -> None:
        """Check limits and equations on the result, without the solver."""
        return

    def results(self, schedule: Schedule) -> dict[str, xr.DataArray]:
        """Variables for the result's dataset, beyond the devices' flows."""
        return {}

    def payments(self, schedule: Schedule) -> Iterable[Payment]:
        """Over the schedule's steps, which may end before the window does."""
        return ()

    def totals(self, result: xr.Dataset) -> Iterable[Total]:
        return ()

    def routes(self) -> Iterable[Route]:
        """For the value of what is held at the end."""
        return ()

    def nonconvex(self) -> Iterable[str]:
        """For each unit that needs binaries as a rule, its name and why."""
        return ()

    def waste(self) -> Mapping[str, ArrayLike]:
        """For each variable that throws energy away, the kW lost for one more of it."""
        return {}

    def table(self, fields: Iterable[Varying]) -> Array:
        """On (time, unit)."""
        columns = list(fields)
        table = np.empty((self.window.length, len(columns)))
        for unit, field in enumerate(columns):
            table[:, unit] = field if isinstance(field, float) else self.window.values(field)
        return table

    def shrunk(self) -> Self:
        """Hold only once what a table repeats over time or units. It can then only be read."""
        for name, table in list(vars(self).items()):
            if isinstance(table, np.ndarray) and table.size:
                setattr(self, name, _without_repeats(table))
        return self


def _without_repeats(table: Array) -> Array:
    kept = table
    for axis in range(table.ndim):
        first = kept.take([0], axis)
        if kept.shape[axis] > 1 and (kept == first).all():
            kept = first
    return table if kept is table else np.broadcast_to(kept, table.shape)


def labelled(values: ArrayLike, axis: str, units: str, **dims: Sequence[str]) -> xr.DataArray:
    """A result variable on (`axis`, *dims), where `axis` is time or boundary."""
    coords = _coordinates(*((name, tuple(labels)) for name, labels in dims.items()))
    values = np.require(values, requirements="W")  # users may change a result in place
    return xr.DataArray(values, dims=[axis, *dims], coords=coords, attrs={"units": units})


@lru_cache(maxsize=32)
def _coordinates(*dims: tuple[str, tuple[str, ...]]) -> xr.Coordinates:
    """Kept, since making the indexes takes ten times as long as the rest of an array."""
    return xr.Coordinates({name: np.array(labels, dtype=object) for name, labels in dims})
