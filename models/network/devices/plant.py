"""What generators and CHP units share: a gross power that ramps, and being on or off.

    on - on before = start - stop
    on >= the starts within min_up,   1 - on >= the stops within min_down
    -h * ramp_down_kw <= power - power before <= h * ramp_up_kw

A start may jump to the least power, and a stop from it, even if that is more than a ramp.
"""

import math
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from datetime import timedelta
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hubtariff.data.common.arrays import Array, positions
from hubtariff.data.schema.devices.plants import Commitment, PlantSpec
from hubtariff.data.schema.timeline import format_time
from hubtariff.models.network.checks import Audit
from hubtariff.models.network.component import labelled
from hubtariff.models.network.devices.base import Units
from hubtariff.models.network.devices.memory import (
    Stateful,
    build_convolution,
    convolved,
    empty_delay_line,
    patterns,
)
from hubtariff.models.network.entries import Supply
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.solver.builder import Builder
from hubtariff.models.solver.expression import Variable

Spec = TypeVar("Spec", bound=PlantSpec)

_RUNNING_KW = 1e-6


class PlantLayout(NamedTuple):
    units: Units
    committed: tuple[bool, ...]
    lags: tuple[int, int]
    """The longest minimum times up and down, in steps."""
    ramps: bool


class Plant(Stateful[Spec]):
    @property
    @abstractmethod
    def range_kw(self) -> tuple[Array, Array]:
        """The least and the most power while on, on (time, unit)."""

    @abstractmethod
    def marginal_cost(self, result: xr.Dataset) -> Array:
        """Per kWh of gross power, on (time, unit)."""

    @cached_property
    def commitments(self) -> list[Commitment]:
        return [spec.commitment or Commitment() for spec in self.specs]

    @cached_property
    def committed(self) -> NDArray[np.bool_]:
        return np.array([spec.commitment is not None for spec in self.specs])

    @cached_property
    def start_cost(self) -> Array:
        return np.array([commitment.start_cost for commitment in self.commitments])

    @cached_property
    def stays_on(self) -> Array:
        return self._held([commitment.min_up for commitment in self.commitments])

    @cached_property
    def stays_off(self) -> Array:
        return self._held([commitment.min_down for commitment in self.commitments])

    def _held(self, durations: list[timedelta]) -> Array:
        step = self.window.scenario.step
        return patterns([np.ones(max(math.ceil(x / step), 1)) for x in durations])

    @cached_property
    def efficiency(self) -> Array:
        return self.table(spec.efficiency for spec in self.specs)

    @cached_property
    def rise_kw(self) -> Array:
        return self.hours * self.table(spec.ramp_up_kw for spec in self.specs)

    @cached_property
    def fall_kw(self) -> Array:
        return self.hours * self.table(spec.ramp_down_kw for spec in self.specs)

    def jump_kw(self, ramp_kw: Array) -> Array:
        """What a start or a stop may do beyond its ramp."""
        return (self.range_kw[0] - ramp_kw).clip(0)

    def least_kw(self) -> Array:
        return np.where(self.committed, 0, self.range_kw[0])

    @cached_property
    def ramps(self) -> bool:
        return any(ramp != math.inf for x in self.specs for ramp in (x.ramp_up_kw, x.ramp_down_kw))

    def plant_layout(self) -> PlantLayout:
        lags = self.stays_on.shape[1], self.stays_off.shape[1]
        committed = tuple(self.committed.tolist())
        return PlantLayout(self.units, committed, lags, self.ramps)

    @classmethod
    def build_running(
        cls, model: Builder[Any], layout: PlantLayout, power: Variable, on: Variable
    ) -> None:
        """Deliver the power, and tie it and `on` to the steps before."""
        unit, kind = model.parameters, cls.kind
        layout.units.connect(model, unit.efficiency * power, "supplies")
        most_rise, most_fall = unit.rise_kw, unit.fall_kw
        if any(layout.committed):
            start, stop = cls._build_commitment(model, layout, on)
            most_rise = most_rise + unit.jump_kw(unit.rise_kw) * start
            most_fall = most_fall + unit.jump_kw(unit.fall_kw) * stop
        if layout.ramps:
            name = f"{kind}_power_kw"
            before, after = model.state(name, layout.units.dimension, bounds=Plant.bounded)
            model.constraint(f"{name}_kept", after == power)
            model.constraint(f"{kind}_ramp_up", power - before <= most_rise)
            model.constraint(f"{kind}_ramp_down", before - power <= most_fall)

    @classmethod
    def _build_commitment(
        cls, model: Builder[Any], layout: PlantLayout, on: Variable
    ) -> tuple[Variable, Variable]:
        unit, kind, device = model.parameters, cls.kind, layout.units.dimension
        model.integer(on, layout.committed)
        start = model.variable(f"{kind}_start", device, cost=unit.start_cost)
        stop = model.variable(f"{kind}_stop", device)
        before, after = model.state(f"{kind}_on", device, bounds=Plant.bounded)
        model.constraint(f"{kind}_on_kept", after == on)
        model.constraint(f"{kind}_switches", on - before == start - stop)
        up, down = layout.lags
        held_on = build_convolution(model, f"{kind}_held_on", start, unit.stays_on, up, False)
        held_off = build_convolution(model, f"{kind}_held_off", stop, unit.stays_off, down, False)
        model.constraint(f"{kind}_min_up", on >= held_on)
        model.constraint(f"{kind}_min_down", on + held_off <= 1)
        return start, stop

    def initial_values(self) -> dict[str, Array]:
        values = {}
        if self.ramps:
            values["power_kw"] = np.array([spec.initial_kw for spec in self.specs], dtype=float)
        if self.committed.any():
            values["on"] = np.array([spec.starts_on for spec in self.specs], dtype=float)
            values |= {
                "held_on": empty_delay_line(self.stays_on),
                "held_off": empty_delay_line(self.stays_off),
            }
        return values

    def supplied(self) -> set[str]:
        return set(self.carriers)

    def sizes_kw(self) -> list[Array]:
        return [self.range_kw[1]]

    def nonconvex(self) -> Iterator[str]:
        for unit in np.flatnonzero(self.committed):
            yield f"{self.names[unit]}: its commitment switches it on and off"

    def running(self, schedule: Schedule) -> tuple[Array, Array]:
        """Gross power and `on`."""
        return schedule.values[f"{self.kind}_kw"], schedule.values[f"{self.kind}_running"]

    def start_costs(self, schedule: Schedule) -> Array | float:
        return self.start_cost * schedule.values.get(f"{self.kind}_start", 0.0)

    def results(self, schedule: Schedule) -> dict[str, xr.DataArray]:
        power, on = self.running(schedule)
        return {
            "generated_kw": labelled(power, "time", "kW", plant=self.names),
            "on": labelled(on.round() + 0.0, "time", "1", plant=self.names),
        }

    def own(self, result: xr.Dataset, name: str) -> Array:
        return result[name].values[:, positions(self.names, result["plant"].values)]

    def marginal_supplies(self, result: xr.Dataset) -> Iterator[Supply]:
        price = self.marginal_cost(result) / self.efficiency
        price = np.where(self.own(result, "generated_kw") > _RUNNING_KW, price, np.nan)
        must_kw = self.efficiency * self.least_kw()
        return map(Supply, self.names, self.hubs, self.carriers, price.T, must_kw.T)

    def obstacles(self, start: Mapping[str, Array], steps: slice) -> Iterator[str]:
        """Where a unit that must be on cannot reach its range."""
        least, most = (limit[steps] for limit in self.range_kw)
        before = start.get(f"{self.kind}_power_kw", np.full(len(self.names), np.nan))
        low, high = np.nan_to_num(before), np.nan_to_num(before, nan=np.inf)
        held = start.get(f"{self.kind}_held_on", np.zeros((len(self.names), 1)))[:, 1:]
        must_run = np.pad(held, ((0, 0), (0, len(least)))).T > 0.5
        stuck = np.zeros(len(self.names), dtype=bool)
        for step, (rise, fall) in enumerate(
            zip(self.rise_kw[steps], self.fall_kw[steps], strict=True)
        ):
            low, high = np.maximum(low - fall, least[step]), np.minimum(high + rise, most[step])
            wrong = (low > high + _RUNNING_KW) & (must_run[step] | ~self.committed) & ~stuck
            stuck |= wrong
            for unit in np.flatnonzero(wrong):
                yield (
                    f"{self.names[unit]} must give at least {low[unit]:g} kW and at most "
                    f"{high[unit]:g} kW at {format_time(self.window.edges[steps.start + step])}; "
                    "see its limits, ramps, initial_kw and commitment"
                )

    def audit(self, result: xr.Dataset, audit: Audit) -> None:
        names, (least, most) = self.names, self.range_kw
        power, on = self.own(result, "generated_kw"), self.own(result, "on")
        audit.equal("delivery", names, self.flow(result), self.efficiency * power)
        audit.within("being on", names, on, ~self.committed, 1)
        audit.within("power", names, power, least * on, np.where(on > 0, most, 0))
        first = self.first_values()
        change = np.diff(on, axis=0, prepend=first.get(f"{self.kind}_on", on[0])[None])
        starts, stops = change.clip(0), (-change).clip(0)
        before = first.get(f"{self.kind}_power_kw", power[0])
        moved = np.diff(power, axis=0, prepend=np.where(np.isnan(before), power[0], before)[None])
        low = -self.fall_kw - stops * self.jump_kw(self.fall_kw)
        audit.within("ramp", names, moved, low, self.rise_kw + starts * self.jump_kw(self.rise_kw))
        audit.within("minimum time up", names, convolved(starts, self.stays_on), 0, on)
        audit.within("minimum time down", names, convolved(stops, self.stays_off), 0, 1 - on)
