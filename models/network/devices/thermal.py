"""What both kinds of building are: a linear thermal model, with a comfort band on its zones.

    dx/dt = A x + B (heating - cooling - aired) + drive     continuous, in hours
    C x = inside - too_cold + too_warm,   low <= inside <= high       at the end of each step
    aired <= shade + window * (inside - outdoor)            blinds, and windows while it is cool

A building is never heated in a step in which it is cooled or aired.

Inputs are held over a step, for which the discretisation is exact. Buildings of one type are
padded with idle nodes, inputs and zones to the size of the largest.
"""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
import pandas as pd
import xarray as xr
from scipy.linalg import expm

from hubtariff.data.common.arrays import Array
from hubtariff.data.inputs.window import Window
from hubtariff.data.schema.clock import minute_of_day, minutes_within
from hubtariff.data.schema.devices.base import COOLING, ELECTRICITY, HEAT
from hubtariff.data.schema.devices.buildings import Comfort, ThermalSpec
from hubtariff.models.network.checks import Audit
from hubtariff.models.network.component import labelled
from hubtariff.models.network.devices.base import Device, Units
from hubtariff.models.network.devices.physics import Physics
from hubtariff.models.network.entries import Holding, Node, Total
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.network.state import Carried, State
from hubtariff.models.solver.builder import Builder
from hubtariff.models.solver.expression import Expression, Variable
from hubtariff.models.solver.program import from_start

Spec = TypeVar("Spec", bound=ThermalSpec)


# Where heating or cooling has no limit, a step may move the air by this much.
_FAR_K = 100


class _Layout(NamedTuple):
    units: Units
    kind: str
    cools: bool
    airs: bool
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
        self.airs = any(
            getattr(x, "window_kw_per_k", 0) or getattr(x, "blinds", 0) for x in self.specs
        )
        if self.cools or self.airs:  # only the type with a single input can; binaries need limits
            far_kw = (_FAR_K + np.abs(self.drive[..., :1])) / self.b[:, :1, 0]
            self.heating_kw, self.cooling_kw = (
                np.minimum(x, far_kw) for x in (self.heating_kw, self.cooling_kw)
            )
        if self.airs:
            self.shade_kw, self.window_kw_per_k = (
                np.stack(x, axis=1)[..., None]
                for x in zip(*(x.airing for x in models), strict=True)
            )
            self.outside_c = self.outdoor_c[:, None, None]
            self.airing_kw = self.shade_kw + self.window_kw_per_k * (
                self.high_c[1:] - self.outside_c
            )
        self.state_name = f"{self.kind}_c"

    def _band(self, comfort: Comfort) -> Array:
        since = (self.window.clock_minutes - minute_of_day(comfort.occupied[0])) % 1440
        occupied = since < minutes_within(comfort.occupied)
        return np.where(occupied[:, None], comfort.occupied_c, comfort.unoccupied_c).T

    def layout(self) -> _Layout:
        shape = (self.a.shape[1], self.b.shape[2], self.c.shape[1])
        return _Layout(self.units, self.kind, self.cools, self.airs, shape, self.c.tobytes())

    @classmethod
    def build(cls, model: Builder[Self], layout: _Layout) -> None:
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
            model.exclusive(heating, cooling)
            reached -= _product(house.b, cooling, node)
        if layout.airs:
            aired = model.variable(
                f"{kind}_aired_kw", device, feed, upper=house.airing_kw, tie_break=1
            )
            model.exclusive(heating, aired)
            reached -= _product(house.b, aired, node)
        model.constraint(f"{kind}_dynamics", after == reached)
        cls._build_comfort(model, layout, after, zone)
        if layout.airs:
            inside, opened = model[f"{kind}_inside_c"].renamed(zone="input"), house.window_kw_per_k
            most = house.shade_kw + opened * inside - opened * house.outside_c
            model.constraint(f"{kind}_airing", aired <= most)
        load = model.variable(
            f"{kind}_load_kw", device, lower=house.electricity_kw, upper=house.electricity_kw
        )
        units.connect(model, load, "draws", ELECTRICITY)

    @staticmethod
    def _build_comfort(
        model: Builder[Any], layout: _Layout, after: Variable, zone: pd.Index
    ) -> None:
        house, kind, device = model.parameters, layout.kind, layout.units.dimension
        inside = model.variable(
            f"{kind}_inside_c", device, zone, lower=house.low_c[1:], upper=house.high_c[1:]
        )
        too_cold, too_warm = (
            model.variable(f"{kind}_{name}_k", device, zone, penalty=house.miss_penalty())
            for name in ("too_cold", "too_warm")
        )
        c = np.frombuffer(layout.c).reshape(len(device), len(zone), -1)
        zones = _product(c, after, zone)
        model.constraint(f"{kind}_comfort", zones == inside - too_cold + too_warm)

    def miss_penalty(self) -> float:
        return self.hours * self.window.scenario.control.comfort_penalty

    def waste(self) -> dict[str, float]:
        ways = {"cooling": self.cools, "aired": self.airs}
        return {f"{self.kind}_{way}_kw": 1 for way, exists in ways.items() if exists}

    def start_bounds(self, start: Array, steps: slice) -> tuple[Array, Array]:
        return from_start(start, steps, -np.inf, np.inf)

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
        aired = schedule.values.get(f"{self.kind}_aired_kw")
        return {
            **{
                name: labelled(values[:, self.is_zone], "boundary", "degC", zone=self._zones())
                for name, values in zones.items()
            },
            "node_c": labelled(nodes[:, self.is_node], "boundary", "degC", node=self._nodes()),
            "heating_kw": labelled(heating, "time", "kW", heater=heaters),
            **(
                {"aired_kw": labelled(aired[..., 0], "time", "kW", building=self.names)}
                if aired is not None
                else {}
            ),
        }

    def _node_c(self, result: xr.Dataset) -> Array:
        return _unpack(result["node_c"].sel(node=self._nodes()).values, self.is_node)

    def totals(self, result: xr.Dataset) -> Iterator[Total]:
        zones = _unpack(result["temperature_c"].sel(zone=self._zones()).values, self.is_zone)
        miss = np.abs(zones - zones.clip(self.low_c, self.high_c))[1:]
        yield Total("discomfort_kelvin_hours", self.hubs, self.hours * miss.sum(axis=(0, 2)))

    def mean_loads_kw(self) -> Iterator[tuple[Node, float]]:
        for unit, (hub, model) in enumerate(zip(self.hubs, self.models, strict=True)):
            low_c, high_c = (x[:, unit, 0].mean() for x in (self.low_c, self.high_c))
            yield (hub, ELECTRICITY), self.electricity_kw[:, unit].mean()
            yield (hub, HEAT), max(model.steady(low_c, slice(None)).heating_kw, 0)
            if model.cooling_kw.any():
                yield (hub, COOLING), max(-model.steady(high_c, slice(None)).heating_kw, 0)

    def holdings(self, result: xr.Dataset) -> Iterator[Holding]:
        """Each end is judged by the weather of the week beside it."""
        nodes, week = self._node_c(result), round(7 * 24 / self.hours)
        for unit, (hub, model) in enumerate(zip(self.hubs, self.models, strict=True)):
            band = self.low_c[:, unit, 0], self.high_c[:, unit, 0]
            first, last = nodes[[0, -1], unit, : len(model.a)]
            start = model.useful_kwh(first, *band, slice(week))
            end = model.useful_kwh(last, *band, slice(-week, None))
            yield from (Holding(hub, carrier, end[carrier] - start[carrier]) for carrier in end)

    def audit(self, result: xr.Dataset, audit: Audit) -> None:
        names, nodes, (heaters, is_heater) = self.names, self._node_c(result), self._inputs()
        heating = _unpack(result["heating_kw"].sel(heater=heaters).values, is_heater)
        audit.within("heating", heaters, heating[:, is_heater], 0, self.heating_kw[:, is_heater])
        audit.equal("heat drawn", names, -self.flow(result, HEAT), heating.sum(axis=2))
        audit.equal("load served", names, -self.flow(result, ELECTRICITY), self.electricity_kw)
        removed = np.zeros_like(heating)
        if self.cools:
            removed[..., 0] = cooling = -self.flow(result, COOLING)
            audit.within("cooling", names, cooling, 0, self.cooling_kw[..., 0])
        if self.airs:
            audit.within("airing", names, result["aired_kw"].values, 0, self.airing_kw[..., 0])
            removed[..., 0] += result["aired_kw"].values
        audit.apart("heating while cooling or airing", names, heating[..., 0], removed[..., 0])
        free = np.einsum("dij,tdj->tdi", self.a, nodes[:-1]) + self.drive
        expected = free + np.einsum("dik,tdk->tdi", self.b, heating - removed)
        real = np.s_[:, self.is_node]
        audit.equal("temperature step", self._nodes(), nodes[1:][real], expected[real])
        initial = self.first_values()[self.state_name][self.is_node]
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


def _product(matrix: Array, vector: Variable, rows: pd.Index) -> Expression:
    """Each unit's matrix times its vector."""
    entries = vector.renamed(**{str(vector.labels.dims[-1]): "column"}).repeated(rows)
    return (entries * matrix.swapaxes(1, 2)).sum("column")
