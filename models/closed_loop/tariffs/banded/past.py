"""The past days' charging sessions, played again on the day that is being designed."""

import numpy as np

from hubtariff.data.common.arrays import Array, positions
from hubtariff.data.inputs.communities import passive_hubs
from hubtariff.data.inputs.sessions import HISTORY
from hubtariff.models.controller.fleet import Fleet
from hubtariff.models.network.devices.ev import Ev

_DAY = 86400
_LEAST_DAYS, _CHECKED_DAYS = 3, 7
# A few past days hold too few cars for the hours at the edge of a rush. So each stay is replayed
# longer at both ends, and with more energy.
_WIDER_SECONDS, _MORE_ENERGY = 3600, 1.5


class PastSessions:
    """One row for each session and past day that it touches. It has all its energy to take then."""

    def __init__(self, fleet: Fleet) -> None:
        window, names = fleet.window, fleet.network.hubs
        start, step = window.edges[0].timestamp(), 3600 * window.hours
        found = [
            np.c_[window.sessions[name], np.tile([hub, kw], (len(window.sessions[name]), 1))]
            for cars in fleet.network.of(Ev)
            for name, hub, kw in zip(
                cars.names, positions(cars.hubs, names), cars.charge_kw, strict=True
            )
        ]
        known = np.vstack([np.empty((0, 5)), *found])
        self.days = min(round((start - known[:, 0].min(initial=start)) / _DAY), HISTORY.days)
        shifts = _DAY * np.arange(1, self.days + 1)[:, None] - start
        arrive, depart = (
            known[:, 0] + shifts - _WIDER_SECONDS,
            known[:, 1] + shifts + _WIDER_SECONDS,
        )
        self.day, row = np.nonzero((arrive < step * window.steps) & (depart > 0))
        self.arrive, self.depart = arrive[self.day, row] / step, depart[self.day, row] / step
        self.kwh, self.hub, self.charge_kw = (
            _MORE_ENERGY * known[row, 2],
            known[row, 3].astype(int),
            known[row, 4],
        )
        self.hours, self.steps = window.hours, window.steps
        self.has_car = np.isin(names, [hub for cars in fleet.network.of(Ev) for hub in cars.hubs])
        self.is_passive = np.isin(names, list(passive_hubs(window.scenario)))
        self.is_too_short = bool(self.has_car.any()) and self.days < _LEAST_DAYS
        self.typical_kw = 2.0 * self.has_car
        """Only a pattern, at which the grid is linearised."""

    def replay(self) -> "Replay":
        return Replay(self)


class Replay:
    """Cars that respond take the steps in the order in which they are asked for."""

    def __init__(self, past: PastSessions) -> None:
        self._past, self._left_kwh = past, past.kwh.copy()
        self._power_kw = np.zeros((min(past.days, _CHECKED_DAYS), past.steps, len(past.has_car)))
        # The others charge on arrival, so for them a stay ends when they are full.
        full = (
            past.arrive
            + 2 * _WIDER_SECONDS / 3600 / past.hours
            + past.kwh / (past.hours * past.charge_kw).clip(1e-9)
        )
        self._until = np.where(
            past.is_passive[past.hub], np.minimum(full, past.depart), past.depart
        )

    def _plugged(self, step: int) -> Array:
        plugged = np.minimum(self._until, step + 1) - np.maximum(self._past.arrive, step)
        return np.asarray(plugged.clip(0) * (self._left_kwh > 1e-9))

    def chance(self, step: int) -> Array:
        """For each hub, that its car charges: the share that did so on the busiest day."""
        past = self._past
        if past.is_too_short:
            return past.has_car.astype(float)
        plugged, chance = self._plugged(step), np.zeros(len(past.has_car))
        for kind in (past.has_car & past.is_passive, past.has_car & ~past.is_passive):
            if kind.any():
                daily = np.bincount(past.day, plugged * kind[past.hub], past.days) / kind.sum()
                unseen = 1 / (kind.sum() * past.days)
                chance[kind] = min(daily.max() + unseen, 1)
        return chance

    def charge(self, step: int, allowed_kw: Array) -> None:
        past = self._past
        most_kw = np.minimum(past.charge_kw * self._plugged(step), allowed_kw[past.hub])
        power_kw = np.minimum(most_kw, self._left_kwh / past.hours)
        self._left_kwh -= past.hours * power_kw
        recent = past.day < len(self._power_kw)
        np.add.at(self._power_kw[:, step], (past.day[recent], past.hub[recent]), power_kw[recent])

    def recent_days(self) -> Array:
        """The cars' power on (day, time, hub)."""
        return self._power_kw
