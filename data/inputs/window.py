"""All that one solve may know: the scenario and a stretch of its series."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property
from hashlib import sha256
from itertools import chain, cycle, pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hubtariff.data.common.arrays import Array, Indices
from hubtariff.data.grid.feeder import Feeder
from hubtariff.data.inputs.sessions import as_expected, known_between
from hubtariff.data.schema.calendar import Calendar
from hubtariff.data.schema.fields import SeriesName, Varying
from hubtariff.data.schema.scenario import Origin, Scenario
from hubtariff.data.schema.section import found_in
from hubtariff.data.schema.timeline import period_steps


@dataclass(frozen=True, eq=False)
class Window:
    """A day with its look-ahead, or a whole period with none."""

    scenario: Scenario
    edges: pd.DatetimeIndex
    """Local instants that bound the steps, those of the look-ahead included."""
    steps: int
    """How many steps are applied. The rest is look-ahead."""
    offset: int
    """Steps between the scenario's start and this window, which places a list's values."""
    series: Mapping[str, Array]
    forecasts: Mapping[str, Array] = field(default_factory=dict)
    """What was expected of some series. Past the applied steps, `series` holds the same."""
    list_shift: int = 0
    """Further steps into each list, for a day that lies outside the scenario's own period."""
    sessions: Mapping[str, Array] = field(default_factory=dict)
    """By "hub/name", sorted rows of arrival, departure (both UTC seconds) and kWh: those that
    arrive before the applied steps end, back to 28 days before they start."""
    feeder: Feeder | None = None
    """Only for a step that needs it, so that the other steps' cache outlasts a change of grid."""
    sections: Mapping[str, int] = field(default_factory=dict)
    """Each hub's part of the grid. It only sorts the controllers into batches."""
    one_shot: bool = False
    """Nothing follows the window: stores end as their keys say, and clock windows wrap round."""
    daily: bool = False
    """Each day in it is a one-shot study of its own."""
    start: Mapping[str, Any] | None = None
    """The models' `State` that an earlier run left, in place of the scenario's initial one."""
    announced_ahead: int = 0
    """For how many steps of the look-ahead the prices and the carbon are known."""
    pause: int | None = None
    """The step before which tomorrow's tariff is published, and the hubs' morning ends."""
    publication: "Publication | None" = None
    """Of a day on which tomorrow's tariff is published. It is no part of what this one knows."""

    @cached_property
    def length(self) -> int:
        return len(self.edges) - 1

    @cached_property
    def hours(self) -> float:
        """The length of one step."""
        return self.scenario.step / timedelta(hours=1)

    @property
    def date(self) -> date:
        return self.edges[0].date()

    def expected(self) -> "Window":
        """The window as it is seen beforehand, with each forecast in place of its series."""
        if not self.forecasts:
            return self
        return replace(self, series={**self.series, **self.forecasts}, forecasts={})

    def foreseen(self, step: int = 0) -> "Window":
        """As the operator expects it when this step begins, with last week's arrivals to come."""
        now = self.edges[0].timestamp() + step * self.scenario.step.total_seconds()
        sessions = {car: as_expected(rows, now) for car, rows in self.sessions.items()}
        return replace(self.expected(), sessions=sessions, publication=None)

    def seen_by(self, scenario: Scenario) -> "Window":
        """For a part of the hubs. It shares this window's clock and calendars."""
        part = replace(self, scenario=scenario)
        for name in ("clock_minutes", "_same_clock_time", "_calendars"):
            vars(part)[name] = getattr(self, name)
        return part

    def trimmed(self) -> "Window":
        """With only what its hubs' models read, so that it is quick to send to a worker."""
        scenario = self.scenario.model_copy(update={"series": {}})
        used = {name for _, name in found_in(scenario, SeriesName)}
        scenario.model_post_init({"origin": Origin()})
        cars = (f"{hub}/{name}" for hub, name, _ in scenario.devices())
        return replace(
            self,
            scenario=scenario,
            series={name: self.series[name] for name in used},
            forecasts={name: self.forecasts[name] for name in used if name in self.forecasts},
            sessions={car: self.sessions[car] for car in cars if car in self.sessions},
            feeder=None,
            sections={},
            publication=None,
        )

    @property
    def announced_steps(self) -> int:
        return min(self.steps + self.announced_ahead, self.length)

    def without_look_ahead(self) -> "Window":
        series, forecasts = (
            {name: values[: self.steps] for name, values in each.items()}
            for each in (self.series, self.forecasts)
        )
        return replace(self, edges=self.edges[: self.steps + 1], series=series, forecasts=forecasts)

    def by_day(self) -> list["Window"]:
        """A whole period, cut at each local midnight."""
        _, firsts = np.unique(self.edges[:-1].date, return_index=True)
        return [
            replace(
                self,
                edges=self.edges[first : last + 1],
                steps=last - first,
                offset=first,
                series={name: values[first:last] for name, values in self.series.items()},
                sessions=known_between(self.sessions, self.edges[first], self.edges[last]),
                start=None,
            )
            for first, last in pairwise([*firsts.tolist(), self.steps])
        ]

    def values(self, field: Varying) -> Array:
        """One value for each step."""
        if isinstance(field, str):
            return self.series[field]
        if isinstance(field, Calendar):
            return self._on_calendar(field)
        if isinstance(field, tuple):
            first = (self.offset + self.list_shift) % len(field)
            onwards = field[first : first + self.length]
            return np.fromiter(chain(onwards, cycle(field)), float, self.length)
        return np.full(self.length, field, dtype=float)

    def _on_calendar(self, calendar: Calendar) -> Array:
        if calendar not in self._calendars:
            values = calendar.over(
                self.edges[:-1], self.scenario.step, self.scenario.holidays or ()
            )
            values.flags.writeable = False
            self._calendars[calendar] = values
        return self._calendars[calendar]

    @cached_property
    def _calendars(self) -> dict[Calendar, Array]:
        """A template gives thousands of hubs the same one."""
        return {}

    def announced(self, field: Varying | Array) -> Array:
        """A price for each step, as known today: past midnight, today's at that clock time.

        Once tomorrow's are published, it is tomorrow's that repeat.
        """
        if isinstance(field, Calendar):  # it is known in advance
            return self.values(field)
        today = field if isinstance(field, np.ndarray) else self.values(field)
        return today[self._same_clock_time]

    @cached_property
    def clock_minutes(self) -> Indices:
        """The local time of each edge, in minutes after midnight."""
        return np.asarray(self.edges.hour * 60 + self.edges.minute, dtype=np.int32)

    @cached_property
    def _same_clock_time(self) -> Indices:
        # Where today lacks a clock time the nearest stands in; of two, the first.
        known = self.announced_steps
        midnight = self.steps if known > self.steps else 0
        _, today, later = np.split(self.clock_minutes[:-1], [midnight, known])
        nearest = midnight + np.abs(later[:, None] - today).argmin(axis=1)
        return np.concatenate([np.arange(known), nearest], dtype=np.int32)

    @cached_property
    def fingerprint(self) -> str:
        """A hash of everything here that can change a result: not names of files, nor `days`."""
        keys = self.scenario.model_dump(mode="json", exclude={"name", "days", "series", "publish"})
        keys["grid"] = self.feeder and self.feeder.fingerprint
        for hub in keys["hubs"].values():
            del hub["bus"]
            for device in hub["devices"].values():
                device.pop("sessions", None)  # they may tell of later days
        place = [self.offset, self.list_shift, self.steps, len(self.series)]
        place += [self.one_shot, self.daily, self.announced_ahead, self.pause or 0]
        if any(cap.per == "run" for cap in self.scenario.emission_caps):  # it ends with the period
            place.append(min(period_steps(self.scenario) - self.offset, self.length))
        digest = sha256(json.dumps([keys, place], sort_keys=True).encode())
        digest.update(self.edges.tz_localize(None).to_numpy().tobytes())
        arrays = (self.series, self.forecasts, self.sessions)
        for name, values in chain.from_iterable(sorted(each.items()) for each in arrays):
            digest.update(f"{name}/{len(values)}".encode() + values.tobytes())
        return digest.hexdigest()


class Publication(NamedTuple):
    step: int
    tomorrow: Window
    """As the operator expects it at that step."""
    evening: Window
    """Today again, with tomorrow's prices and carbon known."""
