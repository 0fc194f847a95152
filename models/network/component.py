"""The base of markets, links and devices, and the terms under which they are solved."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from hubtariff.data.common.arrays import Array
from hubtariff.data.inputs.window import Window
from hubtariff.data.schema.fields import Varying
from hubtariff.models.network.checks import Audit
from hubtariff.models.network.schedule import Schedule

if TYPE_CHECKING:
    from hubtariff.models.solver.builder import Builder


@dataclass(frozen=True, eq=False)
class Terms:
    """How a solve departs from the scenario as written."""

    tariff: Array | None = None
    """Today's price of the grid carrier, in place of its cost."""
    peak_limited: bool = False
    """The tariff's peak limit and surcharge apply."""
    net_metering: bool = False
    """Exports of the grid carrier are settled at the tariff."""
    stores_closed: bool = False
    hold_reference: bool = False
    """The lower comfort bound is raised to the reference."""
    waste_price: float = 0.0
    """Per kWh curtailed, dumped, cooled away or lost in a link."""
    one_shot: bool = False
    """Nothing follows the window, so the stores' `final` and `cyclic` apply."""
    resumed: bool = False
    """The window follows another, so a cyclic store starts from the level that it is handed."""
    daily: bool = False
    """Each day is a one-shot study of its own, round which a clock window wraps."""
    demand_kw: Mapping[str, Array] | None = None
    """For some demands by `hub/name`, the load after its answer to prices."""
    total_kw: Mapping[str, Array] | None = None
    """For some carriers, the hubs' summed purchase at which the price slope is taken."""
    tilt: float = 0.0
    """To break ties, the solver sees each price rise by this share of its mean per hour."""
    smoothing: float = 0.0
    """The weight per hour of each store's charge^2 + discharge^2. Nobody pays it."""

    @classmethod
    def billed_at(cls, prices: Array) -> "Terms":
        """The terms under which the hubs really operate."""
        return cls(tariff=prices, peak_limited=True)


class Entry(NamedTuple):
    """Totals over the period, for a column of the hubs' accounts."""

    account: str
    hubs: Sequence[str]
    amounts: Array


class Component(ABC):
    """All units of one kind, with their numbers for one window on (time, unit)."""

    def __init__(self, window: Window, terms: Terms) -> None:
        self.window, self.terms, self.hours = window, terms, window.hours

    @abstractmethod
    def layout(self) -> Hashable:
        """All that `build` needs."""

    @classmethod
    @abstractmethod
    def build(cls, model: "Builder[Any]", layout: Any) -> None:
        """Declare variables, constraints and connections."""

    @abstractmethod
    def audit(self, result: xr.Dataset, audit: Audit) -> None:
        """Check limits and equations on the result, without the solver."""

    def results(self, schedule: Schedule) -> dict[str, xr.DataArray]:
        """Variables for the result's dataset, beyond the devices' flows."""
        return {}

    def ledger(self, result: xr.Dataset) -> Iterable[Entry]:
        return ()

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
    coords = {name: np.array(labels, dtype=object) for name, labels in dims.items()}
    values = np.require(values, requirements="W")  # users may change a result in place
    return xr.DataArray(values, dims=[axis, *dims], coords=coords, attrs={"units": units})
