"""What both kinds of building are: a linear thermal model, with a comfort band on its zones.

    dx/dt = A x + B heating - B cooling + drive       continuous, in hours
    low - too_cold <= C x <= high + too_warm          at the end of each step

Inputs are held over a step, for which the discretisation is exact. Buildings of one type are
padded with idle nodes, inputs and zones to the size of the largest.
"""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd
import xarray as xr
from scipy.linalg import expm

from hubtariff.data.common.arrays import Array
from hubtariff.data.inputs.window import Window
from hubtariff.data.schema.devices.base import COOLING, ELECTRICITY, HEAT
from hubtariff.data.schema.devices.buildings import Comfort, ThermalSpec
from hubtariff.data.schema.fields import minute_of_day, minutes_within
from hubtariff.models.network.checks import Audit
from hubtariff.models.network.component import Entry, labelled
from hubtariff.models.network.devices.base import Device, Holding, Units
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.network.state import Carried, State

if TYPE_CHECKING:
    from hubtariff.models.solver.builder import Builder
    from hubtariff.models.solver.expression import Expression, Variable

Spec = TypeVar("Spec", bound=ThermalSpec)


@dataclass(frozen=True, eq=False)
class Physics:
    """One building in continuous time."""

    a: Array
    b: Array
    c: Array
    drive: Array
    """On (time, node), in K per hour."""
    heating_kw: Array
    """On (time, input)."""
    cooling_kw: Array
    initial_c: Array
    capacity_kwh_per_k: Array | None
    node_names: Sequence[str]


class _Layout(NamedTuple):
    units: Units
    kind: str
    cools: bool
    shape: tuple[int, int, int]
    """Nodes, inputs and zones."""
    c: bytes
    """Mostly zeros, which a parameter would keep in the program."""


class Thermal(Device[Spec]):
    @abstractmethod
    def physics(self, spec: Spec) -> Physics: ...

    def __init__(self, window: Window, units: Sequence[tuple[str, str, Spec]]) -> None:
        super().__init__(window, units)
        self.kind = self.specs[0].type
        self.models = models = [self.physics(spec) for spec in self.specs]
        steps = [
            _discretise(model.a.astype(float).tobytes(), len(model.a), self.hours)
            for model in models
        ]
        held = [(model, integral) for model, (_, integral) in zip(models, steps, strict=True)]
        self.a = _padded([transition for transition, _ in steps])
        self.b = _padded([integral @ model.b for model, integral in held])
        self.c = _padded([model.c for model in models])
        self.drive = _over_time([model.drive @ integral.T for model, integral in held])
        self.heating_kw = _over_time([model.heating_kw for model in models])
        self.cooling_kw = _over_time([model.cooling_kw for model in models])
        self.electricity_kw = self.table(spec.electricity_kw for spec in self.specs)
        self.is_node = _padded([np.ones(len(model.a)) for model in models]) > 0
        self.is_zone = _padded([np.ones(len(model.c)) for model in models]) > 0
        bands = np.stack([self._band(spec.comfort) for spec in self.specs], axis=2)[..., None]
        # On (boundary, device, zone). An idle zone is always at 0, and so is its band.
        self.low_c, self.high_c = bands * self.is_zone
        self.cools = any(getattr(spec, "cooling_kw", 0.0) != 0.0 for spec in self.specs)
        self.state_name = f"{self.kind}_c"

    def _band(self, comfort: Comfort) -> Array:
        since = (self.window.clock_minutes - minute_of_day(comfort.occupied[0])) % 1440
        occupied = since < minutes_within(comfort.occupied)
        return np.where(occupied[:, None], comfort.occupied_c, comfort.unoccupied_c).T

    def layout(self) -> _Layout:
        shape = (self.a.shape[1], self.b.shape[2], self.c.shape[1])
        return _Layout(self.units, self.kind, self.cools, shape, self.c.tobytes())

    @classmethod
    def build(cls, model: "Builder[Thermal[Any]]", layout: _Layout) -> None:
        house, units, kind = model.parameters, layout.units, layout.kind
        device = units.dimension
        node, feed, zone = map(model.dimension, ("node", "input", "zone"), layout.shape)
        before, after = model.state(f"{kind}_c", device, node, bounds=Thermal.start_bounds)
        heating = model.variable(
            f"{kind}_heating_kw", device, feed, upper=house.heating_kw, tie_break=1
        )
        units.connect(model, heating, "draws", HEAT)
        reached = _product(house.a, before, node) + _product(house.b, heating, node) + house.drive
        if layout.cools:
            cooling = model.variable(
                f"{kind}_cooling_kw", device, feed, upper=house.cooling_kw, tie_break=1
            )
            units.connect(model, cooling, "draws", COOLING)
            reached -= _product(house.b, cooling, node)
        model.constraint(f"{kind}_dynamics", after == reached)

        inside = model.variable(
            f"{kind}_inside_c", device, zone, lower=house.low_c[1:], upper=house.high_c[1:]
        )
        too_cold, too_warm = (
            model.variable(f"{kind}_{name}_k", device, zone, penalty=house.miss_penalty())
            for name in ("too_cold", "too_warm")
        )
        c = np.frombuffer(layout.c).reshape(len(device), len(zone), len(node))
        zones = (after * xr.DataArray(c, coords=[device, zone, node])).sum("node")
        model.constraint(f"{kind}_comfort", zones == inside - too_cold + too_warm)
        load = model.variable(
            f"{kind}_load_kw", device, lower=house.electricity_kw, upper=house.electricity_kw
        )
        units.connect(model, load, "draws", ELECTRICITY)

    def miss_penalty(self) -> float:
        return self.hours * self.window.scenario.control.comfort_penalty

    def waste(self) -> dict[str, float]:
        return {f"{self.kind}_cooling_kw": 1} if self.cools else {}

    def start_bounds(self, start: Array, steps: slice) -> tuple[Array, Array]:
        upper = np.full((steps.stop - steps.start + 1, *start.shape), np.inf)
        lower = -upper
        lower[0] = upper[0] = start
        return lower, upper

    def drawn(self) -> set[str]:
        return {ELECTRICITY, HEAT, COOLING} if self.cools else {ELECTRICITY, HEAT}

    def sizes_kw(self) -> list[Array]:
        return [self.electricity_kw, self.heating_kw, self.cooling_kw]

    def initial_state(self) -> Carried:
        return self.save({self.state_name: _padded([model.initial_c for model in self.models])})

    def save(self, values: Mapping[str, Array]) -> Carried:
        nodes = zip(self.names, values[self.state_name], self.is_node, strict=True)
        return {name: {"node_c": tuple(row[real].tolist())} for name, row, real in nodes}

    def restore(self, state: State) -> dict[str, Array]:
        sizes = zip(self.names, self.is_node.sum(axis=1), strict=True)
        rows = [np.array(state.numbers(name, "node_c", size)) for name, size in sizes]
        return {self.state_name: _padded(rows)}

    def _labels(self, parts: Sequence[Sequence[Any]]) -> list[str]:
        """`hub/name` where a building has one such part, else `hub/name/part` for each."""
        return [
            name if len(own) == 1 else f"{name}/{part}"
            for name, own in zip(self.names, parts, strict=True)
            for part in own
        ]

    def _zones(self) -> list[str]:
        return self._labels([range(1, len(model.c) + 1) for model in self.models])

    def _nodes(self) -> list[str]:
        return self._labels([model.node_names for model in self.models])

    def _inputs(self) -> tuple[list[str], Any]:
        counts = [model.b.shape[1] for model in self.models]
        real = _padded([np.ones(count) for count in counts]) > 0
        return self._labels([range(1, count + 1) for count in counts]), real

    def results(self, schedule: Schedule) -> dict[str, xr.DataArray]:
        nodes = schedule.states[self.state_name]
        zones = {
            "temperature_c": np.einsum("dzn,tdn->tdz", self.c, nodes),
            "comfort_low_c": self.low_c,
            "comfort_high_c": self.high_c,
        }
        heaters, is_heater = self._inputs()
        heating = schedule.values[f"{self.kind}_heating_kw"][:, is_heater]
        return {
            **{
                name: labelled(values[:, self.is_zone], "boundary", "degC", zone=self._zones())
                for name, values in zones.items()
            },
            "node_c": labelled(nodes[:, self.is_node], "boundary", "degC", node=self._nodes()),
            "heating_kw": labelled(heating, "time", "kW", heater=heaters),
        }

    def _node_c(self, result: xr.Dataset) -> Array:
        return _unpack(result["node_c"].sel(node=self._nodes()).values, self.is_node)

    def ledger(self, result: xr.Dataset) -> Iterator[Entry]:
        zones = _unpack(result["temperature_c"].sel(zone=self._zones()).values, self.is_zone)
        miss = np.abs(zones - zones.clip(self.low_c, self.high_c))[1:]
        yield Entry("discomfort_kelvin_hours", self.hubs, self.hours * miss.sum(axis=(0, 2)))

    def holdings(self, result: xr.Dataset) -> Iterator[Holding]:
        nodes = self._node_c(result)
        for hub, model, rise in zip(self.hubs, self.models, nodes[-1] - nodes[0], strict=True):
            if model.capacity_kwh_per_k is not None:
                yield Holding(hub, HEAT, float(model.capacity_kwh_per_k @ rise[: len(model.a)]))

    def audit(self, result: xr.Dataset, audit: Audit) -> None:
        names, nodes, (heaters, is_heater) = self.names, self._node_c(result), self._inputs()
        heating = _unpack(result["heating_kw"].sel(heater=heaters).values, is_heater)
        audit.within("heating", heaters, heating[:, is_heater], 0, self.heating_kw[:, is_heater])
        audit.equal("heat drawn", names, -self.flow(result, HEAT), heating.sum(axis=2))
        audit.equal("load served", names, -self.flow(result, ELECTRICITY), self.electricity_kw)
        if self.cools:  # only the type with a single input can cool
            cooling = -self.flow(result, COOLING)
            audit.within("cooling", names, cooling, 0, self.cooling_kw[:, :, 0])
            heating = heating - cooling[:, :, None]
        free = np.einsum("dij,tdj->tdi", self.a, nodes[:-1]) + self.drive
        expected = free + np.einsum("dik,tdk->tdi", self.b, heating)
        real = np.s_[:, self.is_node]
        audit.equal("temperature step", self._nodes(), nodes[1:][real], expected[real])
        initial = np.concatenate([model.initial_c for model in self.models])
        audit.equal("initial temperature", self._nodes(), nodes[:1][real], initial)


@lru_cache(maxsize=4096)
def _discretise(a: bytes, size: int, hours: float) -> tuple[Array, Array]:
    """exp(A h), and its integral over the step. This form also holds for a singular A."""
    widened = np.eye(2 * size, k=size)
    widened[:size, :size] = np.frombuffer(a).reshape(size, size)
    both = expm(widened * hours)
    return both[:size, :size], both[:size, size:]


def _padded(arrays: Sequence[Array]) -> Array:
    """Stack arrays of different sizes, with zeros after the smaller ones."""
    shapes = {array.shape for array in arrays}
    if len(shapes) == 1:
        return np.array(arrays, dtype=float)
    stacked = np.zeros((len(arrays), *np.max(list(shapes), axis=0)))
    for row, array in zip(stacked, arrays, strict=True):
        row[*map(slice, array.shape)] = array
    return stacked


def _over_time(arrays: Sequence[Array]) -> Array:
    return _padded(arrays).swapaxes(0, 1)


def _unpack(values: Array, real: Any) -> Array:
    padded = np.zeros((len(values), *real.shape))
    padded[:, real] = values
    return padded


def _product(matrix: Array, vector: "Variable", rows: pd.Index) -> "Expression":
    """Each unit's matrix times its vector."""
    column = str(vector.labels.dims[-1])
    entries = vector.along(column, vector.labels.indexes[column].rename("column")).repeated(rows)
    return (entries * matrix.swapaxes(1, 2)).sum("column")
