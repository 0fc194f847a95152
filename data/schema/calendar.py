"""Values by the local clock time, the day of the week and the month, and public holidays."""

import math
import re
from collections.abc import Sequence
from datetime import date, timedelta
from functools import cache
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import (
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationInfo,
    model_validator,
)

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.errors import suggestion
from hubtariff.data.schema.clock import DAY_MINUTES, Windows, minute_of_day, minutes_within
from hubtariff.data.schema.section import Section, one_or_more

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MONTHS = (
    "january", "february", "march", "april", "may", "june", "july", "august", "september",
    "october", "november", "december",
)  # fmt: skip
_SPECIAL_DAYS = ("holiday", "workday")


def _position(value: Any, names: Sequence[str]) -> int | None:
    """Of a name, or of its first three letters or more."""
    text = str(value).strip().lower()
    return next((at for at, x in enumerate(names) if len(text) > 2 and x.startswith(text)), None)


def _day(value: Any) -> str:
    if (special := str(value).lower().removesuffix("s")) in _SPECIAL_DAYS:
        return special
    if (at := _position(value, WEEKDAYS)) is None:
        days = ", ".join([*(name[:3] for name in WEEKDAYS), *_SPECIAL_DAYS])
        raise ValueError(f"'{value}' is not a day; list some of {days}")
    return WEEKDAYS[at][:3]


def _month(value: Any) -> int:
    if str(value).isdecimal() and 1 <= int(value) <= 12:
        return int(value)
    if (at := _position(value, _MONTHS)) is None:
        raise ValueError(f"'{value}' is not a month; list numbers from 1 to 12, or names")
    return at + 1


_Days = Annotated[tuple[Annotated[str, BeforeValidator(_day)], ...], Field(min_length=1)]
_Months = Annotated[tuple[Annotated[int, BeforeValidator(_month)], ...], Field(min_length=1)]


def _place_or_date(value: Any) -> str:
    from holidays import list_supported_countries

    text = str(value).strip()
    if re.match(r"\d", text):
        try:
            return date.fromisoformat(text).isoformat()
        except ValueError:
            raise ValueError(f"'{text}' is not a date; write it as in 2018-12-24") from None
    places = {
        place.upper(): place
        for country, parts in list_supported_countries(include_aliases=False).items()
        if country == text[:2].upper()
        for place in (country, *(f"{country}-{part}" for part in parts))
    }
    if text.upper() not in places:
        hint = suggestion(text, places.values()) if places else "write an ISO code, as in CH-ZH"
        raise ValueError(f"no holidays are known for '{text}'; {hint}")
    return places[text.upper()]


Holidays = Annotated[tuple[Annotated[str, BeforeValidator(_place_or_date)], ...], one_or_more(str)]
"""Countries or their parts by ISO 3166, and single dates."""


@cache
def _holidays_in(entry: str, year: int) -> list[date]:
    from holidays import country_holidays

    if entry[0].isdigit():
        return [date.fromisoformat(entry)]
    country, _, part = entry.partition("-")
    return list(country_holidays(country, subdiv=part or None, years=year))


class LocalTimes:
    """Instants as a calendar on the wall sees them."""

    def __init__(self, instants: pd.DatetimeIndex, holidays: Sequence[str]) -> None:
        wall = instants.tz_localize(None).to_numpy().astype("datetime64[m]")
        self.days = wall.astype("datetime64[D]")
        self.minutes = (wall - self.days).astype(int)
        self.months = self.days.astype("datetime64[M]").astype(int) % 12 + 1
        self._weekdays = (self.days.astype(int) + 3) % 7  # 1970 began on a Thursday
        years = range(instants[0].year, instants[-1].year + 1)
        free = [day for entry in holidays for year in years for day in _holidays_in(entry, year)]
        self._is_holiday = np.isin(self.days, np.array(free, dtype="datetime64[D]"))

    def on(self, day: str) -> NDArray[np.bool_]:
        if day == "holiday":
            return self._is_holiday
        if day == "workday":
            return np.asarray((self._weekdays < 5) & ~self._is_holiday)
        return np.asarray(self._weekdays == _position(day, WEEKDAYS))


class TimeMask(Section):
    """Some hours of some days of some months. Each instant is judged by its own date."""

    hours: Windows | None = None
    """A start and an end, or a list of such. It may pass midnight, and its second part then belongs
    to the next day. Default: all."""
    days: Annotated[_Days, one_or_more(str)] | None = None
    """Some of `mon` to `sun`, `holiday`, and `workday`, which is Monday to Friday less holidays.
    Default: all."""
    months: Annotated[_Months, one_or_more(int | str)] | None = None
    """Numbers or English names. Default: all."""

    def covers(self, times: LocalTimes) -> NDArray[np.bool_]:
        inside = np.ones(len(times.days), dtype=bool)
        if self.hours:
            since = [(times.minutes - minute_of_day(x[0])) % DAY_MINUTES for x in self.hours]
            lengths = np.array([minutes_within(window) for window in self.hours])
            inside &= (np.array(since) < lengths[:, None]).any(axis=0)
        if self.days:
            inside &= np.any([times.on(day) for day in self.days], axis=0)
        if self.months:
            inside &= np.isin(times.months, self.months)
        return inside


def _value(value: Any, info: ValidationInfo) -> float:
    """By the rule of the key that the calendar stands at."""
    assert info.context is not None
    return float(info.context["number"](value))


_Value = Annotated[
    float,
    PlainValidator(_value, json_schema_input_type=float | Literal[".inf"]),
    PlainSerializer(lambda value: ".inf" if value == math.inf else value),
]


class Rule(TimeMask):
    place = "in a calendar's rule"
    value: _Value
    """The number that holds where the rule fits."""

    @model_validator(mode="after")
    def _names_a_time(self) -> Self:
        if not (self.hours or self.days or self.months):
            raise ValueError("needs hours, days or months; what holds otherwise is the default")
        return self


class Calendar(Section):
    """The first rule that fits counts."""

    place = "in a calendar"
    default: _Value
    """The number that holds where no rule fits."""
    rules: tuple[Rule, ...] = ()
    """A list of rules. The first that fits counts."""

    def over(self, starts: pd.DatetimeIndex, step: timedelta, holidays: Sequence[str]) -> Array:
        """The mean over each step, since a rule may begin or end inside one."""
        minutes = step // timedelta(minutes=1)
        clocks = (x for rule in self.rules for window in rule.hours or () for x in window)
        part = math.gcd(minutes, *map(minute_of_day, clocks))
        parts = minutes // part
        lead = np.tile(np.arange(parts) * np.timedelta64(part, "m"), len(starts))
        times = LocalTimes(starts.repeat(parts) + pd.TimedeltaIndex(lead), holidays)
        values = np.full(len(lead), self.default)
        for rule in reversed(self.rules):
            values[rule.covers(times)] = rule.value
        table = values.reshape(-1, parts)
        return np.where((table == table[:, :1]).all(axis=1), table[:, 0], table.mean(axis=1))
