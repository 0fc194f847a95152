"""Cars, which must have their session's energy by the time they leave.

    due after = due before + arriving - h * power - uncharged,   0 <= power <= charge_kw
    due after <= what the rest of the stay can give

The bounds on `due` alone keep the power within each stay, also where that begins or ends inside
a step. So a controller that is told of no arrival but the present one knows nothing of the others.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Self

import numpy as np
import xarray as xr

from hubtariff.data.common.arrays import Array
from hubtariff.data.inputs.window import Window
from hubtariff.data.schema.devices.ev import EvSpec
from hubtariff.models.network.checks import Audit
from hubtariff.models.network.component import labelled
from hubtariff.models.network.devices.base import Units
from hubtariff.models.network.devices.memory import Stateful
from hubtariff.models.network.entries import Holding, Node, Total
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.solver.builder import Builder

DUE = "ev_due_kwh"


class Ev(Stateful[EvSpec]):
    """Its tables are on (time, car). Those of what is due hold after each step."""

    kind = "ev"
    sees_arrivals = True

    def __init__(self, window: Window, units: Sequence[tuple[str, str, EvSpec]]) -> None:
        super().__init__(window, units)
        self.charge_kw = np.array([spec.charge_kw for spec in self.specs])
        tables = np.zeros((5, window.length, len(units)))
        self.arriving_kwh, self.impossible_kwh, self.plugged_hours = tables[:3]
        self.least_due_kwh, self.most_due_kwh = tables[3:]
        self._session = np.full(tables.shape[1:], -1)
        self._first_due_kwh = np.zeros(len(units))
        start, ends = window.edges[0].timestamp(), self.hours * np.arange(1.0, window.length + 1)
        for car, name in enumerate(self.names):
            for number, (arrive, depart, kwh) in enumerate(window.sessions.get(name, ())):
                if depart > start and (since := (arrive - start) / 3600) < ends[-1]:
                    self._add(car, number, since, (depart - start) / 3600, kwh, ends)

    def _add(
        self, car: int, number: int, arrive: float, depart: float, kwh: float, ends: Array
    ) -> None:
        """Times are hours from the window's start."""
        power_kw = self.charge_kw[car]
        possible = min(kwh, power_kw * (depart - arrive))
        plugged = np.minimum(ends, depart) - np.maximum(ends - self.hours, arrive)
        self.plugged_hours[:, car] += plugged.clip(0)
        stays = (arrive < ends) & (ends < depart)
        self._session[stays, car] = number
        self.most_due_kwh[stays, car] = np.minimum(possible, power_kw * (depart - ends[stays]))
        if arrive < 0:
            self._first_due_kwh[car] = max(possible + power_kw * arrive, 0)
            return
        step = int(arrive // self.hours)
        self.arriving_kwh[step, car] += possible
        self.impossible_kwh[step, car] += kwh - possible
        if stays[step]:
            left = max(possible - power_kw * plugged[step], 0)
            self.least_due_kwh[step, car] = min(left, self.most_due_kwh[step, car])

    def hide_arrivals(self) -> None:
        """For a look-ahead, whose first step takes its numbers from what happens."""
        self.arriving_kwh, self.sees_arrivals = 0 * self.arriving_kwh, False

    def due_bounds(self, start: Array, steps: slice) -> tuple[Array, Array]:
        known = self.sees_arrivals | (self._session[steps] == self._session[steps.start])
        least, most = (x[steps] * known for x in (self.least_due_kwh, self.most_due_kwh))
        return self.bounded(start, steps, least, most)

    @classmethod
    def build(cls, model: Builder[Self], units: Units) -> None:
        car = model.parameters
        power = model.variable("ev_kw", units.dimension, upper=car.charge_kw, cost=car.tie_cost)
        units.connect(model, power, "draws")
        uncharged = model.variable("uncharged_kwh", units.dimension, penalty=car.penalty())
        before, after = model.state(DUE, units.dimension, bounds=cls.due_bounds)
        model.constraint(
            "ev_served", after == before + car.arriving_kwh - car.hours * power - uncharged
        )

    def penalty(self) -> Array:
        """Per kWh. It falls a little with time, so that no charge is given up before it must be."""
        size = max(self.window.scenario.control.comfort_penalty, 1000)
        return size + 1e-5 * np.arange(self.window.length, 0, -1.0)[:, None]

    def earliest(self, now: Mapping[str, Array], step: int) -> tuple[Array, dict[str, Array]]:
        """A step's power for a car that charges on arrival, and what is due after that."""
        most_kwh = self.charge_kw * self.plugged_hours[step]
        due = now[DUE] + self.arriving_kwh[step]
        charged = (due - self.least_due_kwh[step]).clip(0, most_kwh)
        return charged / self.hours, {DUE: np.minimum(due - charged, self.most_due_kwh[step])}

    def on_arrival(self, start: Mapping[str, Array]) -> tuple[Array, Array]:
        """The power and what is due, on (time, car) and (boundary, car)."""
        power, states = [], [start]
        for step in range(self.window.length):
            power_kw, after = self.earliest(states[-1], step)
            power.append(power_kw)
            states.append(after)
        return np.array(power), np.array([state[DUE] for state in states])

    def envelope(self, start: Mapping[str, Array]) -> tuple[Array, Array]:
        """The least and the most power that any schedule from `start` has in each step."""
        soonest, latest = self.on_arrival(start)[1], [start[DUE]]
        for arriving, most in zip(self.arriving_kwh, self.most_due_kwh, strict=True):
            latest.append(np.minimum(latest[-1] + arriving, most))
        most_kwh = self.charge_kw * self.plugged_hours
        least = (soonest[:-1] + self.arriving_kwh - latest[1:]).clip(0, most_kwh)
        most = (latest[:-1] + self.arriving_kwh - self.least_due_kwh).clip(0, most_kwh)
        return least / self.hours, most / self.hours

    def power_kw(self, schedule: Schedule) -> Array:
        return schedule.values["ev_kw"]

    def initial_values(self) -> dict[str, Array]:
        """A car that came before the start has charged since."""
        return {"due_kwh": self._first_due_kwh}

    def drawn(self) -> set[str]:
        return set(self.carriers)

    def sizes_kw(self) -> list[Array]:
        return [self.charge_kw[None]]

    def mean_loads_kw(self) -> Iterator[tuple[Node, float]]:
        return zip(self.nodes, self.arriving_kwh.mean(axis=0) / self.hours, strict=True)

    def results(self, schedule: Schedule) -> dict[str, xr.DataArray]:
        uncharged = schedule.values["uncharged_kwh"] + self.impossible_kwh
        return {
            "due_kwh": labelled(schedule.states[DUE], "boundary", "kWh", car=self.names),
            "uncharged_kwh": labelled(uncharged, "time", "kWh", car=self.names),
            "plugged_in": labelled(self.plugged_hours / self.hours, "time", "1", car=self.names),
        }

    def totals(self, result: xr.Dataset) -> Iterator[Total]:
        yield Total("uncharged_kwh", self.hubs, result["uncharged_kwh"].values.sum(axis=0))
        yield Total("still_due_kwh", self.hubs, result["due_kwh"].values[-1])

    def holdings(self, result: xr.Dataset) -> Iterator[Holding]:
        due = result["due_kwh"].values
        return map(Holding, self.hubs, self.carriers, (due[0] - due[-1]).tolist())

    def audit(self, result: xr.Dataset, audit: Audit) -> None:
        names, due = self.names, result["due_kwh"].values
        charged, uncharged = (
            -self.hours * self.flow(result),
            result["uncharged_kwh"].values,
        )
        audit.within("charging", names, charged, 0, self.charge_kw * self.plugged_hours)
        wanted = due[:-1] + self.arriving_kwh + self.impossible_kwh
        audit.equal("the energy of its session", names, due[1:] + charged + uncharged, wanted)
        audit.within("what is due", names, due[1:], 0, self.most_due_kwh)
        audit.within("what it left without", names, uncharged, self.impossible_kwh, np.inf)
