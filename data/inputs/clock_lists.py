"""Warnings of lists that look like the hours of a day or a week, and do not keep to the clock."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import timedelta
from functools import cache
from itertools import groupby

import pandas as pd

from hubtariff.data.common.errors import gathered
from hubtariff.data.schema.calendar import WEEKDAYS
from hubtariff.data.schema.clock import DAY_MINUTES
from hubtariff.data.schema.fields import PerStep, format_duration
from hubtariff.data.schema.scenario import Scenario
from hubtariff.data.schema.section import dotted, found_in

_LOOKS = {days * DAY_MINUTES // m: (days, m) for days in (1, 7) for m in (60, 30, 15)}
"""By a list's length, the days that it seems to cover and the minutes of each value."""
_MOST_RULES = 24


def list_warnings(scenario: Scenario, edges: pd.DatetimeIndex, steps: int) -> list[str]:
    """`edges` bound the period's `steps` and the look-ahead."""
    clock = edges[:steps].tz_localize(None)
    changes = clock[1:][clock[1:] - clock[:-1] != scenario.step]

    @cache
    def warning(values: PerStep) -> str:
        # A list that is as long as the period was written for its steps.
        if len(values) not in _LOOKS or len(set(values)) == 1 or steps <= len(values) < len(edges):
            return ""
        days, minutes = _LOOKS[len(values)]
        own_step, lasts = timedelta(minutes=minutes), len(values) * scenario.step
        if own_step > scenario.step or (own_step < scenario.step and len(values) == 96):
            cause = (
                f"its {len(values)} values count steps of {format_duration(scenario.step)}, "
                f"so they repeat every {format_duration(lasts)}"
            )
        elif own_step == scenario.step and len(changes):
            cause = f"counts steps, so it slips when the clock changes on {changes[0]:%Y-%m-%d}"
        else:
            return ""
        calendar = _as_calendar(values, days, minutes, scenario.start.weekday())
        return f"{cause}; for clock times, write {calendar}"

    lists = found_in(scenario, PerStep)
    return gathered((dotted(path), text) for path, values in lists if (text := warning(values)))


def _as_calendar(values: PerStep, days: int, minutes: int, first_day: int) -> str:
    default, per_day = Counter(values).most_common(1)[0][0], len(values) // days
    on_days = defaultdict(list)
    for day in range(days):
        for rule in _rules(values[day * per_day : (day + 1) * per_day], default, minutes):
            on_days[rule].append((first_day + day) % 7)
    rules = []
    for rule, own in on_days.items():
        names = ", ".join(WEEKDAYS[day][:3] for day in sorted(own))
        rules.append(f"{{{rule}}}" if len(own) == days else f"{{days: [{names}], {rule}}}")
    if len(rules) > _MOST_RULES:
        rules[3:] = ["..."]
    return f"{{default: {_number(default)}, rules: [{', '.join(rules)}]}}"


def _rules(day: tuple[float, ...], default: float, minutes: int) -> Iterator[str]:
    windows, start = defaultdict(list), 0
    for value, run in groupby(day):
        end = start + minutes * len(list(run))
        windows[value].append(
            f'["{start // 60:02}:{start % 60:02}", "{end // 60:02}:{end % 60:02}"]'
        )
        start = end
    for value, own in windows.items():
        if value != default:
            hours = own[0] if len(own) == 1 else f"[{', '.join(own)}]"
            yield f"hours: {hours}, value: {_number(value)}"


def _number(value: float) -> str:
    return f"{value:.12g}".replace("inf", ".inf")
