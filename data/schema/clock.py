"""Local clock times, and windows between two of them."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

DAY_MINUTES = 1440


def minute_of_day(clock: str) -> int:
    hours, minutes = clock.split(":")
    return 60 * int(hours) + int(minutes)


def minutes_within(window: tuple[str, str]) -> int:
    """A clock window's length. One that ends where it starts is the whole day."""
    return (minute_of_day(window[1]) - minute_of_day(window[0])) % DAY_MINUTES or DAY_MINUTES


def _clock_time(value: Any) -> str:
    if not (found := re.fullmatch(r"((?:[01]?\d|2[0-3]):[0-5]\d|24:00)(?::00)?", str(value))):
        raise ValueError(f"'{value}' is not a clock time; write it as in \"06:00\"")
    return found[1].zfill(5)


ClockTime = Annotated[str, BeforeValidator(_clock_time)]


def _one_or_more(windows: Any) -> Any:
    is_list = isinstance(windows, list | tuple)
    if not is_list or not any(isinstance(item, list | tuple) for item in windows):
        windows = [windows]
    if not all(isinstance(item, list | tuple) and len(item) == 2 for item in windows):
        raise ValueError('needs a start and an end, as in ["17:00", "21:00"], or a list of those')
    return windows


_Window = tuple[ClockTime, ClockTime]
Windows = Annotated[
    tuple[_Window, ...],
    Field(min_length=1),
    BeforeValidator(_one_or_more, json_schema_input_type=_Window | tuple[_Window, ...]),
]
