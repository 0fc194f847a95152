"""What is known of a day on the day before."""

from dataclasses import dataclass
from datetime import date, timedelta

import pandas as pd

from hubtariff.data.common.errors import InputError, refuse
from hubtariff.data.inputs.inputs import closed_loop_faults
from hubtariff.data.inputs.sessions import Sessions, read_sessions
from hubtariff.data.inputs.window import Window
from hubtariff.data.schema.scenario import Scenario
from hubtariff.data.schema.timeline import horizon_steps, step_edges, steps_before
from hubtariff.data.series.ingest import Wanted, ingest_series
from hubtariff.data.series.wanted import as_seen_at, seen_ahead, uses_by_series, wanted_forecast

_WITHOUT_HUBS = ("flat", "spot", "given")


@dataclass(frozen=True, eq=False)
class DayAhead:
    window: Window
    """With forecasts in place of their series, and only the series that the tariff needs."""
    notes: tuple[str, ...]


def asks_the_hubs(scenario: Scenario) -> bool:
    return scenario.tariff.method not in _WITHOUT_HUBS


def read_day_ahead(scenario: Scenario, day: date) -> DayAhead:
    """What happened to a series with a forecast is never read, nor a session from the day on."""
    if not 1900 <= day.year < 2200:
        raise InputError(f"--day {day}: must lie between 1900 and 2200")
    number, shift = (day - scenario.start).days, 0
    if not 0 <= number < (scenario.days or 0):
        # Counted in whole days, a daily or weekly list keeps to the clock across its changes.
        number, shift = 0, number * (timedelta(days=1) // scenario.step)
        scenario = scenario.model_copy(update={"start": day, "days": 1, "steps": None})
    refuse(closed_loop_faults(scenario))
    first, last = steps_before(scenario, number), steps_before(scenario, number + 1)
    beyond = horizon_steps(scenario) if scenario.tariff.method == "planned" else 0
    edges = step_edges(scenario, last + beyond)[first:]
    wanted, lengths = _wanted(scenario, edges, last - first)
    ingested = ingest_series(scenario, dict(wanted.values()))
    series = {
        name: as_seen_at(scenario, name, ingested.values[key], 0, lengths[name])
        for name, (key, _) in wanted.items()
    }
    cars = read_sessions(scenario, edges[0], edges[0]) if asks_the_hubs(scenario) else Sessions()
    window = Window(
        scenario, edges, last - first, first, series, list_shift=shift, sessions=cars.by_car
    )
    return DayAhead(window, (*ingested.notes, *cars.notes))


def _wanted(
    scenario: Scenario, edges: pd.DatetimeIndex, steps: int
) -> tuple[dict[str, tuple[str, Wanted]], dict[str, int]]:
    """For each series what to read, under which key, and for how many steps it must stand."""
    ahead, wanted, lengths = seen_ahead(scenario), {}, {}
    market = f"markets.{scenario.grid_carrier}"
    published = ("tariff.", *(f"{market}.{key}" for key in ("price", "network_charge", "feed_in")))
    for name, uses in uses_by_series(scenario).items():
        if asks_the_hubs(scenario) or any(key.startswith(published) for key in uses):
            spec, span = scenario.series[name], edges if name in ahead else edges[: steps + 1]
            own, lengths[name] = Wanted(spec, uses, span, steps), len(span) - 1
            wanted[name] = f"series.{name}", own
            if spec.forecast is not None:
                wanted[name] = f"series.{name}.forecast", wanted_forecast(scenario, name, own, 0)
    return wanted, lengths
