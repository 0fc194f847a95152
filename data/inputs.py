"""A scenario with its series read and checked, ready to be cut into days."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from hubtariff.data.arrays import Array
from hubtariff.data.errors import refuse
from hubtariff.data.schema.scenario import Scenario
from hubtariff.data.schema.section import KeyPath, series_uses
from hubtariff.data.series.ingest import ingest_series
from hubtariff.data.timeline import horizon_steps, period_steps, step_edges, steps_before
from hubtariff.data.window import Window


@dataclass(frozen=True, eq=False)
class Inputs:
    scenario: Scenario
    edges: pd.DatetimeIndex
    series: Mapping[str, Array]
    hashes: Mapping[str, str]
    """The SHA-256 of each file that was read."""
    notes: tuple[str, ...]

    def period(self) -> Window:
        """The whole period, with no look-ahead."""
        steps = period_steps(self.scenario)
        return Window(self.scenario, self.edges, steps, 0, self.series).without_look_ahead()

    def days(self) -> list[Window]:
        """Each day with what it may see. Tomorrow's prices are not part of that."""
        scenario = self.scenario
        seen_ahead = _seen_ahead(scenario)
        days = []
        for day in range(scenario.days or 0):
            first, last = steps_before(scenario, day), steps_before(scenario, day + 1)
            end = last + horizon_steps(scenario)
            series = {
                name: values[first : end if name in seen_ahead else last]
                for name, values in self.series.items()
            }
            days.append(Window(scenario, self.edges[first : end + 1], last - first, first, series))
        return days


def read_inputs(scenario: Scenario, *, closed_loop: bool) -> Inputs:
    """Read the series. The closed loop needs whole days, a market and a look-ahead."""
    if closed_loop:
        refuse(closed_loop_faults(scenario))
    steps = period_steps(scenario)
    edges = step_edges(scenario, steps + (horizon_steps(scenario) if closed_loop else 0))
    ingested = ingest_series(scenario, edges, steps, _seen_ahead(scenario))
    return Inputs(scenario, edges, ingested.values, ingested.hashes, tuple(ingested.notes))


def closed_loop_faults(scenario: Scenario) -> list[str]:
    """What keeps a valid scenario from `run`."""
    faults = []
    if scenario.days is None:
        faults.append("days: is missing; run simulates whole days, and steps is for dispatch")
    if scenario.grid_carrier not in scenario.markets:
        faults.append(f"markets.{scenario.grid_carrier}: is missing; run designs a tariff for it")
    return faults


def _seen_ahead(scenario: Scenario) -> set[str]:
    """The series that the controller reads past midnight."""
    return {name for path, name in series_uses(scenario) if not _is_announced_daily(path)}


def _is_announced_daily(path: KeyPath) -> bool:
    in_market = path[0] == "markets" or (path[0] == "hubs" and path[2] == "markets")
    return path[0] == "tariff" or (in_market and path[-1] != "limit_kw")
