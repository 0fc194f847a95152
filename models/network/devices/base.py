"""What every device type has in common."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, Generic, Literal, NamedTuple, TypeVar

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from hubtariff.data.common.arrays import Array, positions
from hubtariff.data.inputs.window import Window
from hubtariff.data.schema.devices.base import ELECTRICITY, DeviceSpec
from hubtariff.models.network.checks import Audit
from hubtariff.models.network.component import Component
from hubtariff.models.network.entries import Conversion, Holding, Node, Payment, Supply
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.network.state import Carried, State
from hubtariff.models.solver.builder import Builder
from hubtariff.models.solver.expression import Expression, Variable

Spec = TypeVar("Spec", bound=DeviceSpec)


class Units(NamedTuple):
    """One type's units, as positions on the network's axes. Like networks share a program."""

    devices: tuple[int, ...]
    hubs: tuple[int, ...]
    carriers: tuple[str, ...]

    @property
    def dimension(self) -> pd.Index:
        return pd.RangeIndex(len(self.devices), name="device")

    def connect(
        self,
        model: Builder[Any],
        flow: Expression,
        direction: Literal["supplies", "draws"],
        carrier: str | Sequence[str] = "",
    ) -> None:
        """Enter a flow on (time, device, ...) at each unit's hub, by default as its own carrier."""
        shape = (-1,) + (1,) * (flow.terms[0].labels.ndim - 2)
        places = self.hubs, carrier or self.carriers, self.devices
        model.connect(flow, direction, *(np.reshape(x, shape) for x in places))

    def emit(
        self,
        model: Builder[Any],
        variable: Variable,
        kg: ArrayLike,
        squared: ArrayLike | None = None,
    ) -> None:
        model.emit(variable, self.hubs, kg, squared)


class Device(Component, Generic[Spec]):
    """All units of one device type."""

    tie_cost: Array | float = 0.0
    """Per kW and step, a cost that nobody pays, by which a controller ranks equal schedules."""

    def __init__(self, window: Window, units: Sequence[tuple[str, str, Spec]]) -> None:
        super().__init__(window)
        self.specs = [spec for _, _, spec in units]
        self.hubs = tuple(hub for hub, _, _ in units)
        self.names = tuple(f"{hub}/{name}" for hub, name, _ in units)

    @cached_property
    def units(self) -> Units:
        scenario = self.window.scenario
        devices = positions(self.names, [f"{hub}/{name}" for hub, name, _ in scenario.devices()])
        return Units(
            tuple(devices), tuple(positions(self.hubs, sorted(scenario.hubs))), self.carriers
        )

    @cached_property
    def carriers(self) -> tuple[str, ...]:
        """Each unit's own. A type with no key `carrier` has electricity."""
        return tuple(getattr(spec, "carrier", ELECTRICITY) for spec in self.specs)

    @property
    def nodes(self) -> list[Node]:
        return list(zip(self.hubs, self.carriers, strict=True))

    def layout(self) -> Any:
        return self.units

    @abstractmethod
    def audit(self, result: xr.Dataset, audit: Audit) -> None:
        """Every device has limits or equations to check."""

    def supplied(self) -> set[str]:
        """The carriers that these devices produce."""
        return set()

    def drawn(self) -> set[str]:
        """The carriers that these devices take."""
        return set()

    def sizes_kw(self) -> Iterable[Array]:
        """Power ratings on (time, ...), from which the network's order of magnitude follows."""
        return ()

    def conversions(self) -> Iterable[Conversion]:
        return ()

    def marginal_supplies(self, result: xr.Dataset) -> Iterable[Supply]:
        return ()

    def operating_cost(self, schedule: Schedule) -> Array:
        """Money per step on (time, unit), beyond what the carriers cost."""
        return np.zeros((len(schedule.flow_kw), len(self.names)))

    def emitted_kg(self, schedule: Schedule) -> Array:
        """Per step on (time, unit), beyond the carbon of what is bought."""
        return np.zeros((len(schedule.flow_kw), len(self.names)))

    def payments(self, schedule: Schedule) -> Iterable[Payment]:
        yield Payment("operating_costs", "hub", "market", self.hubs, self.operating_cost(schedule))

    def mean_loads_kw(self) -> Iterable[tuple[Node, float]]:
        """What these devices need whatever the price, for the value of what is held at the end."""
        return ()

    def holdings(self, result: xr.Dataset) -> Iterable[Holding]:
        return ()

    def notes(self) -> Iterable[str]:
        """What users should know about how their keys were taken."""
        return ()

    def first_values(self) -> dict[str, Array]:
        """The states at the period's start."""
        return self.restore(State(**self.window.start or {"devices": self.initial_state()}))

    def initial_state(self) -> Carried:
        return {}

    def restore(self, state: State) -> dict[str, Array]:
        """The start value of each state variable, checked."""
        return {}

    def save(self, values: Mapping[str, Array]) -> Carried:
        """The inverse of `restore`."""
        return {}

    def obstacles(self, start: Mapping[str, Array], steps: slice) -> Iterable[str]:
        """Why these devices have no solution over the steps, whatever their hubs supply."""
        return ()

    def flow(self, result: xr.Dataset, carrier: str | Sequence[str] = "") -> Array:
        """Each unit's flow into its hub on (time, unit): of its own carrier, or of those given."""
        carriers = np.broadcast_to(carrier or self.carriers, len(self.names))
        rows = positions(self.names, result["device"].values)
        return result["flow_kw"].values[:, rows, positions(carriers, result["carrier"].values)]

    @cached_property
    def outdoor_c(self) -> Array:
        temperature = self.window.scenario.weather.temperature
        assert temperature is not None, "the schema requires it of devices that ask for it"
        return self.window.values(temperature)

    @cached_property
    def irradiance_w_m2(self) -> Array:
        return self.window.values(self.window.scenario.weather.irradiance or 0.0)
