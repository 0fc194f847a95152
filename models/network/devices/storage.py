"""Stores of any carrier. With h the step in hours, and both flows at the hub's side:

    after = (1 - loss_per_hour)^h * before
            + h * (charge_efficiency * charge - discharge / discharge_efficiency - loss_kw)

A store is never discharged below its minimum. If it starts there, or its own losses take it
there, each kWh that it lacks is penalised above all else, so it recovers as fast as it can.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.errors import InputError
from hubtariff.data.inputs.window import Window
from hubtariff.data.schema.devices.equipment import StorageSpec
from hubtariff.data.schema.fields import Varying
from hubtariff.data.schema.timeline import format_time
from hubtariff.models.network.checks import Audit
from hubtariff.models.network.component import labelled
from hubtariff.models.network.devices.base import Device, Units
from hubtariff.models.network.entries import Holding
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.network.state import Carried, State
from hubtariff.models.solver.builder import Builder
from hubtariff.models.solver.expression import Variable

LEVEL = "level_kwh"
_ROUNDING_KWH = 1e-6


class StorageLayout(NamedTuple):
    units: Units
    has_minimum: bool
    cyclic: tuple[int, ...]


class Storage(Device[StorageSpec]):
    discharge_tie_cost: Array | float = 0.0

    def __init__(self, window: Window, units: Sequence[tuple[str, str, StorageSpec]]) -> None:
        super().__init__(window, units)
        specs = self.specs
        self.capacity_kwh = np.array([spec.capacity_kwh for spec in specs])
        self.minimum_kwh = self.capacity_kwh * self.table(spec.minimum for spec in specs)
        self.wear_cost = self.hours * self.table(spec.wear_cost for spec in specs)
        self.retention = (1 - np.array([s.loss_per_hour for s in specs])) ** self.hours
        self.drain_kwh = self.hours * self.table(spec.loss_kw for spec in specs)
        self.stored_per_kw = self.hours * self.table(spec.charge_efficiency for spec in specs)
        self.drawn_per_kw = self.hours / self.table(spec.discharge_efficiency for spec in specs)
        # No step can do more than fill or empty the store. That makes every limit finite.
        self.charge_kw = np.minimum(
            self.table(_first_given(spec.charge_kw, spec.power_kw) for spec in specs),
            (self.capacity_kwh + self.drain_kwh) / self.stored_per_kw,
        )
        self.discharge_kw = np.minimum(
            self.table(_first_given(spec.discharge_kw, spec.power_kw) for spec in specs),
            self.capacity_kwh / self.drawn_per_kw,
        )
        self.cyclic = np.array([spec.initial == "cyclic" for spec in specs]) & window.one_shot
        half_full = np.maximum(self.capacity_kwh / 2, self.minimum_kwh[0])
        given = np.array([np.nan if x.initial == "cyclic" else x.initial for x in specs])
        self.initial_kwh = np.where(np.isnan(given), half_full, self.capacity_kwh * given)
        self.final_kwh = self.capacity_kwh * [_final(spec) for spec in specs] * window.one_shot

    def layout(self) -> StorageLayout:
        cyclic = tuple(np.flatnonzero(self.cyclic).tolist())
        return StorageLayout(self.units, any(spec.minimum != 0.0 for spec in self.specs), cyclic)

    @classmethod
    def build(cls, model: Builder[Any], layout: StorageLayout) -> None:
        charge, discharge = cls.build_stores(model, layout)
        layout.units.connect(model, charge, "draws")
        layout.units.connect(model, discharge, "supplies")

    @staticmethod
    def build_stores(model: "Builder[Storage]", layout: StorageLayout) -> tuple[Variable, Variable]:
        """The stores on their own: their charge and discharge."""
        store, device = model.parameters, layout.units.dimension
        charge = model.variable("charge_kw", device, upper=store.charge_kw, cost=store.tie_cost)
        discharge = model.variable(
            "discharge_kw",
            device,
            upper=store.discharge_kw,
            cost=store.wear_cost + store.discharge_tie_cost,
            tie_break=1,
        )
        model.exclusive(charge, discharge)
        before, after = model.state(LEVEL, device, bounds=Storage.level_bounds)
        gained = store.stored_per_kw * charge - store.drawn_per_kw * discharge - store.drain_kwh
        model.constraint("storage_balance", after == store.retention * before + gained)
        if layout.has_minimum:
            lacking = model.variable("lacking_kwh", device, penalty=store.recovery_penalty())
            model.constraint("storage_minimum", after + lacking >= store.minimum_kwh)
        if cyclic := list(layout.cyclic):
            first, last = before.at(time=0, device=cyclic), after.at(time=-1, device=cyclic)
            model.constraint("storage_cycle", last == first)
        return charge, discharge

    def recovery_penalty(self) -> float:
        return 10 * self.hours * max(self.window.scenario.control.comfort_penalty, 1000)

    def level_bounds(self, start: Array, steps: slice) -> tuple[Array, Array]:
        start = np.minimum(np.maximum(start, 0), self.capacity_kwh)
        lower = np.zeros((steps.stop - steps.start + 1, len(start)))
        upper = lower + self.capacity_kwh
        if self.minimum_kwh.any():
            idle = self._levels(start, -self.drain_kwh[steps]).clip(0)
            least = self.minimum_kwh[steps]
            lower[1:] = np.where(self.cyclic, least, np.minimum(least, idle[1:]))
        given = self.window.offset > 0 or ~self.cyclic
        for bound in (lower, upper):
            np.copyto(bound[0], start, where=given)
        lower[-1] = np.maximum(lower[-1], self.final_kwh)
        return lower, upper

    def _levels(self, start: Array, gains_kwh: Array) -> Array:
        levels = [start]
        for gain in gains_kwh:
            levels.append(np.minimum(self.retention * levels[-1] + gain, self.capacity_kwh))
        return np.array(levels)

    def obstacles(self, start: Mapping[str, Array], steps: slice) -> Iterator[str]:
        lower, upper = self.level_bounds(start[LEVEL], steps)
        most = self._levels(upper[0], (self.stored_per_kw * self.charge_kw - self.drain_kwh)[steps])
        for unit in np.flatnonzero((most < lower - _ROUNDING_KWH).any(axis=0)):
            step = np.argmax(most[:, unit] < lower[:, unit] - _ROUNDING_KWH)
            yield (
                f"{self.names[unit]} must hold {lower[step, unit]:g} kWh at "
                f"{format_time(self.window.edges[steps.start + step])}, but charging at full "
                f"power leaves it {lower[step, unit] - most[step, unit]:.4g} kWh short; "
                "see its losses, power_kw and final"
            )

    def drawn(self) -> set[str]:
        return set(self.carriers)

    def sizes_kw(self) -> list[Array]:
        return [self.charge_kw, self.discharge_kw]

    def notes(self) -> Iterator[str]:
        for name, spec, kwh in zip(self.names, self.specs, self.initial_kwh, strict=True):
            if spec.initial == "cyclic" and not self.window.one_shot:
                share = kwh / (spec.capacity_kwh or 1)
                yield f"{name}: a run cannot be cyclic, so it starts {share:.0%} full"

    def operating_cost(self, schedule: Schedule) -> Array:
        return self.wear_cost * schedule.values["discharge_kw"]

    def initial_state(self) -> Carried:
        return self.save({LEVEL: self.initial_kwh})

    def save(self, values: Mapping[str, Array]) -> Carried:
        levels = values[LEVEL].tolist()
        return {name: {LEVEL: (level,)} for name, level in zip(self.names, levels, strict=True)}

    def restore(self, state: State) -> dict[str, Array]:
        levels = np.array([state.numbers(name, LEVEL, 1)[0] for name in self.names])
        for name, level, capacity in zip(self.names, levels, self.capacity_kwh, strict=True):
            if not -_ROUNDING_KWH <= level <= capacity + _ROUNDING_KWH:
                raise InputError(f"state: {name} holds {level:g} kWh, outside 0 to {capacity:g}")
        return {LEVEL: levels.clip(0, self.capacity_kwh)}

    def results(self, schedule: Schedule) -> dict[str, xr.DataArray]:
        return {
            LEVEL: labelled(schedule.states[LEVEL], "boundary", "kWh", store=self.names),
            **{
                name: labelled(schedule.values[name], "time", "kW", store=self.names)
                for name in ("charge_kw", "discharge_kw")
            },
        }

    def holdings(self, result: xr.Dataset) -> Iterator[Holding]:
        levels = result[LEVEL].values
        usable = (levels[-1] - levels[0]) * (self.hours / self.drawn_per_kw).mean(axis=0)
        return map(Holding, self.hubs, self.carriers, usable.tolist())

    def audit(self, result: xr.Dataset, audit: Audit) -> None:
        names, level = self.names, result[LEVEL].values
        charge, discharge = result["charge_kw"].values, result["discharge_kw"].values
        idle = self.retention * level[:-1] - self.drain_kwh
        change = self.stored_per_kw * charge - self.drawn_per_kw * discharge
        audit.equal("storage balance", names, level[1:], idle + change)
        audit.equal("flow", names, self.flow(result), discharge - charge)
        audit.within("charge", names, charge, 0, self.charge_kw)
        audit.within("discharge", names, discharge, 0, self.discharge_kw)
        audit.apart("charging while discharging", names, charge, discharge)
        audit.within("level", names, level, 0, self.capacity_kwh)
        audit.apart("discharging below the minimum", names, discharge, self.minimum_kwh - level[1:])
        start = np.where(self.cyclic, level[-1], self.first_values()[LEVEL])
        audit.equal("initial level", names, level[:1], start)
        audit.within("final level", names, level[-1:], self.final_kwh, np.inf)


def _first_given(*limits: Varying | None) -> Varying:
    return next(limit for limit in limits if limit is not None)


def _final(spec: StorageSpec) -> float:
    if spec.final is not None:
        return spec.final
    return 0.0 if spec.initial == "cyclic" else spec.initial
