"""Local calendar days on a UTC axis."""

from datetime import UTC, date, datetime, time, timedelta
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

import pandas as pd

from hubtariff.data.common.errors import InputError
from hubtariff.data.schema.fields import format_duration

if TYPE_CHECKING:  # `read` needs format_time, and should not wait for the whole schema
    from hubtariff.data.schema.scenario import Scenario


def steps_before(scenario: "Scenario", day: int) -> int:
    """The number of steps from the start to the midnight that begins day number `day`."""
    when = scenario.start + timedelta(days=day)
    steps, rest = divmod(
        _midnight(when, scenario.timezone) - _midnight(scenario.start, scenario.timezone),
        scenario.step,
    )
    if rest:
        raise InputError(
            f"step: the clock of {scenario.timezone} moves by less than "
            f"{format_duration(scenario.step)} before {when}; use a shorter step"
        )
    return steps


def period_steps(scenario: "Scenario") -> int:
    return scenario.steps or steps_before(scenario, scenario.days or 0)


def horizon_steps(scenario: "Scenario") -> int:
    return scenario.control.horizon // scenario.step


def step_edges(scenario: "Scenario", steps: int) -> pd.DatetimeIndex:
    """The `steps + 1` instants that bound the first steps, in the scenario's zone."""
    start = _midnight(scenario.start, scenario.timezone)
    edges = pd.date_range(start, periods=steps + 1, freq=scenario.step, unit="ns")
    return edges.tz_convert(scenario.timezone)


def format_time(instant: pd.Timestamp) -> str:
    """For messages. The offset tells the two 02:00 of an autumn night apart."""
    return instant.isoformat(sep=" ", timespec="minutes")


def _midnight(day: date, timezone: str) -> datetime:
    return datetime.combine(day, time(), ZoneInfo(timezone)).astimezone(UTC)
