"""A scenario with its series read and checked, ready to be cut into days."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.errors import both, refuse
from hubtariff.data.common.limits import check_memory, check_memory_for_bands
from hubtariff.data.grid.feeder import Feeder, read_feeder
from hubtariff.data.inputs.clock_lists import list_warnings
from hubtariff.data.inputs.communities import control_faults
from hubtariff.data.inputs.load_sizes import load_notes
from hubtariff.data.inputs.sessions import known_between, read_sessions
from hubtariff.data.inputs.window import Publication, Window
from hubtariff.data.schema.clock import minute_of_day
from hubtariff.data.schema.scenario import Scenario
from hubtariff.data.schema.timeline import horizon_steps, period_steps, step_edges, steps_before
from hubtariff.data.series.ingest import Ingested, Wanted, ingest_series
from hubtariff.data.series.wanted import as_seen_at, seen_ahead, uses_by_series, wanted_forecast


@dataclass(frozen=True, eq=False)
class Inputs:
    scenario: Scenario
    edges: pd.DatetimeIndex
    series: Mapping[str, Array]
    hashes: Mapping[str, str]
    """The SHA-256 of each file that was read."""
    notes: tuple[str, ...]
    forecasts: Mapping[str, Array] = field(default_factory=dict)
    """Of the series that have one, in a closed loop."""
    sessions: Mapping[str, Array] = field(default_factory=dict)
    """Of each car, as in a Window of the whole period."""
    feeder: Feeder | None = None
    assumptions: tuple[str, ...] = ()
    """Notes that hold for most files, and that only `check` shows."""
    start: Mapping[str, Any] | None = None
    """As in a Window."""

    def with_perfect_forecasts(self) -> "Inputs":
        return replace(self, forecasts={})

    def period(self) -> Window:
        """The whole period, with no look-ahead."""
        steps = period_steps(self.scenario)
        window = Window(self.scenario, self.edges, steps, 0, self.series, sessions=self.sessions)
        return replace(window, start=self.start).without_look_ahead()

    def days(self) -> list[Window]:
        """Each day with what it may see. Tomorrow's prices are not, until they are published."""
        return [self._with_publication(day) for day in range(self.scenario.days or 0)]

    def _with_publication(self, day: int) -> Window:
        today, published = self._day(day), self.scenario.tariff.published
        if published == "24:00":
            return today
        minute = 0 if published == "ahead" else minute_of_day(published)
        reached = today.clock_minutes[: today.steps] >= minute
        step = int(reached.argmax()) if reached.any() else today.steps - 1
        tomorrow = self._day(day + 1, seen_before=today.steps - step)
        evening = self._day(day, announced=today.length if published == "ahead" else tomorrow.steps)
        publication = Publication(step, tomorrow.foreseen(step - today.steps), evening)
        return replace(today, pause=step, publication=publication)

    def _day(self, day: int, announced: int = 0, seen_before: int = 0) -> Window:
        """With prices for `announced` further steps, and forecasts from so many steps before."""
        scenario = self.scenario
        first, last = steps_before(scenario, day), steps_before(scenario, day + 1)
        end = last + horizon_steps(scenario)
        series = {
            name: values[first : end if name in self._seen_ahead else min(last + announced, end)]
            for name, values in self.series.items()
        }
        steps, forecasts = last - first, {}
        for name, values in self.forecasts.items():
            since, count = first - seen_before, seen_before + len(series[name])
            forecasts[name] = as_seen_at(scenario, name, values, since, count)[seen_before:]
            series[name] = np.concatenate([series[name][:steps], forecasts[name][steps:]])
        edges = self.edges[first : end + 1]
        sessions = known_between(self.sessions, edges[0], edges[steps])
        window = Window(scenario, edges, steps, first, series, forecasts, sessions=sessions)
        feeder = self.feeder if scenario.tariff.has_bands else None
        return replace(
            window,
            feeder=feeder,
            sections=self.feeder.sections if self.feeder else {},
            announced_ahead=announced,
            start=None if day else self.start,
        )

    @cached_property
    def _seen_ahead(self) -> set[str]:
        return seen_ahead(self.scenario)


def read_inputs(
    scenario: Scenario,
    *,
    closed_loop: bool,
    read_series: Callable[[Scenario, Mapping[str, Wanted]], Ingested] = ingest_series,
) -> Inputs:
    """Read the files. The closed loop needs whole days, a market and a look-ahead."""
    if closed_loop:
        refuse(closed_loop_faults(scenario))
    steps, hubs = period_steps(scenario), scenario.hubs.values()
    check_memory(len(hubs), sum(len(hub.devices) for hub in hubs), steps)
    feeder = read_feeder(scenario.grid, scenario.hubs) if scenario.grid else None
    if feeder and closed_loop and scenario.tariff.has_bands:
        check_memory_for_bands(len(hubs), len(feeder.grid.live) + len(feeder.grid.rated))
    # On the last afternoon, the tariff of the day after the period is published too.
    early = closed_loop and scenario.tariff.published != "24:00"
    priced = steps_before(scenario, (scenario.days or 0) + 1) if early else steps
    edges = step_edges(scenario, priced + (horizon_steps(scenario) if closed_loop else 0))
    if early and scenario.tariff.published == "ahead":
        priced = len(edges) - 1
    ahead, uses, wanted = seen_ahead(scenario), uses_by_series(scenario), {}
    foreseen = [name for name in uses if closed_loop and scenario.series[name].forecast is not None]
    announced = edges[: priced + 1]
    for name in uses:
        span = edges if name in ahead else announced
        wanted[f"series.{name}"] = actual = Wanted(scenario.series[name], uses[name], span, steps)
        if name in foreseen:
            midnight = steps if early else steps_before(scenario, (scenario.days or 1) - 1)
            wanted[f"series.{name}.forecast"] = wanted_forecast(scenario, name, actual, midnight)
    read, cars = both(
        lambda: read_series(scenario, wanted),
        lambda: read_sessions(scenario, edges[0], edges[steps]),
    )
    series = {name: read.values[f"series.{name}"] for name in uses}
    forecasts = {name: read.values[f"series.{name}.forecast"] for name in foreseen}
    hashes = {**scenario.origin.hashes, **read.hashes, **cars.hashes}
    notes = (*scenario.origin.notes, *read.notes, *load_notes(scenario, series), *cars.notes)
    notes += tuple(list_warnings(scenario, edges, steps))
    if feeder:
        hashes[str(feeder.spec.file)] = feeder.grid.digest
        notes += tuple(f"grid: {note}" for note in feeder.grid.notes)
    return Inputs(
        scenario, edges, series, hashes, notes, forecasts, cars.by_car, feeder, read.assumptions
    )


def closed_loop_faults(scenario: Scenario) -> list[str]:
    """What keeps a valid scenario from `run`."""
    faults = []
    if scenario.days is None:
        faults.append("days: is missing; run simulates whole days, and steps is for dispatch")
    if scenario.grid_carrier not in scenario.markets:
        faults.append(f"markets.{scenario.grid_carrier}: is missing; run designs a tariff for it")
    if scenario.tariff.has_bands and scenario.tariff.peak_limit_kw is None and not scenario.grid:
        faults.append("tariff.peak_limit_kw: is missing; the method 'banded' needs it or a grid")
    return [*faults, *control_faults(scenario)]
