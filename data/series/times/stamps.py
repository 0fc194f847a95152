"""From the cells of a time column to clock readings, in seconds since 1970."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.errors import refuse
from hubtariff.data.schema.series import DateOrder
from hubtariff.data.series.table import Cell, as_text
from hubtariff.data.series.times.dates import DATE, DAY, HOUR, has_a_month, read_dates
from hubtariff.data.series.zones import MARK, StatedZone, mark_seconds, zone_in

_CLOCK = re.compile(
    r"[ T,:_]*(?:(?:klo|kl\.?|at|um) )?"
    r"(?:(?P<hour>\d\d?)"
    r"(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r" ?(?P<half>[AaPp])?(?(half)\.? ?[Mm]\.?|(?:Uhr|h)?))?"
    rf" ?\(?(?P<mark>{MARK})?\)?(?:\[[\w/+-]+\])?"
)
# Other ways to write a stamp, each with the usual way. They are tried only where that fails.
_SPELLINGS = [
    (re.compile(pattern), usual)
    for pattern, usual in (
        (r"""^(?:'|="(?=.*"$))|"$""", ""),  # what keeps a spreadsheet from converting it
        (r"(?<=[+-]\d{4}) (?:[A-Z]{3,5}|\(.+\))$", ""),  # Go and JavaScript
        (r" ?[A-Z]{3,5} ?(?=[+-]\d\d:?\d\d$)", ""),  # a zone's name before its offset
        (r"^(\w{3} \w{3} \d\d?) (\d\d:.+) (\d{4})$", r"\1 \3 \2"),  # C's ctime
        (r"^(\d\d?:\d\d(?::\d\d)?(?: ?[AaPp][Mm])?),? (.+)", r"\2 \1"),
        (r"(?<=\d)[AB](?=:\d\d)|(?<=:\d\d)(?: ?\*| [AB])$", ""),  # the repeated hour
        (r"(?:오전|上午|午前) ?([\d:]+)$|(?<=\d) ?π\.?μ\.?$", r"\1 AM"),
        (r"(?:오후|下午|午後) ?([\d:]+)$|(?<=\d) ?μ\.?μ\.?$", r"\1 PM"),
    )
]
_DASH = re.compile(r" (?:-|to|bis) | ?[\u2013\u2014~] ?|[-/]")
_SPACES = re.compile(r"[\s\xa0\u202f]+")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")


class _Part(NamedTuple):
    date: str
    seconds: int
    mark: str


@dataclass(frozen=True, eq=False)
class Times:
    wall: Array
    """What the clock showed."""
    offset: Array
    """The clock's lead over UTC, or NaN where the cell does not say."""

    def take(self, rows: Any) -> "Times":
        return Times(self.wall[rows], self.offset[rows])


@dataclass(frozen=True, eq=False)
class Stamps:
    times: Times
    ends: Times | None = None
    zone: StatedZone | None = None
    """The zone of the cells that have no offset."""
    counts_to_24: bool = False
    """Midnight is written as the end of the day before."""
    note: str | None = None


def is_stamp(cell: Cell) -> bool:
    """Whether a cell has the form of a date, with or without a time."""
    return len(text := as_text(cell)) < 100 and _is_stamp(text)


@lru_cache(maxsize=4096)
def _is_stamp(text: str) -> bool:
    """A file's first rows are asked about once for each separator, and again for its layout."""
    parts = _split(text)
    return parts is not None and has_a_month(parts[0].date)


def is_clock(cell: Cell) -> bool:
    """Whether a cell is a time of day, or a span of two."""
    text = as_text(cell)
    shaped = re.match(r"\d\d?(?:[:h]\d\d|\s?[AaPp]\.?[Mm]|\s?[-\u2013]\s?\d\d?$)", text)
    return bool(shaped) and is_stamp(f"2000-01-01 {text}")


def is_bare_date(cell: Cell) -> bool:
    parts = _split(as_text(cell))
    return parts is not None and parts[0].seconds == 0 and parts[1] is None


def bare_date(cell: Cell) -> str:
    text = _SPACES.sub(" ", as_text(cell))
    found = DATE.match(text)
    return found["date"] if found else text


def is_count(cell: Cell) -> bool:
    """Whether a cell could be a Unix time or a spreadsheet's number of days."""
    return not np.isnan(_count_seconds(cell)[0])


def is_unix_minute(cell: Cell) -> bool:
    seconds, offset = _count_seconds(cell)
    return offset == 0 and seconds % 60 == 0


def read_counts(cells: Sequence[Cell], at: Callable[[int], str]) -> Stamps:
    wall, offset = np.array([_count_seconds(cell) for cell in cells]).T
    _refuse_cells(np.flatnonzero(np.isnan(wall)).tolist(), cells, at)
    return Stamps(Times(wall, offset))


def read_stamps(cells: Sequence[Cell], order: DateOrder | None, at: Callable[[int], str]) -> Stamps:
    """Read a column of stamps or of "start - end" cells. `at` names a row for messages."""
    texts = [as_text(cell) for cell in cells]
    split = list(map(cache(_split), texts))  # a long file has each time once for each meter
    # In "00:00-01:00" the second part is an offset or an end. Offsets hardly vary; ends do.
    dashed = {parts[0].mark for parts in split if parts and parts[0].mark.startswith("-")}
    some_spans = any(parts and parts[1] for parts in split)
    if len(dashed) > 2 or len(dashed) == len(texts) > 1 or (dashed and some_spans):
        split = [_split(text, dash_is_span=True) for text in texts]
    spans = 2 * sum(bool(parts and parts[1]) for parts in split) > len(split)
    bad = [row for row, parts in enumerate(split) if not parts or bool(parts[1]) != spans]
    _refuse_cells(bad, cells, at)
    firsts = [parts[0] for parts in split if parts]
    lasts = [parts[1] for parts in split if parts and parts[1]]
    midnights, note = read_dates(
        dict.fromkeys(part.date for part in firsts + lasts),
        order,
        with_clock=any(part.seconds for part in firsts),
    )
    offsets, zone = _read_marks({part.mark for part in firsts + lasts})

    def times(parts: list[_Part]) -> Times:
        wall = np.array([midnights[part.date] for part in parts], dtype=float)
        _refuse_cells(np.flatnonzero(np.isnan(wall)).tolist(), cells, at)
        wall += [part.seconds for part in parts]
        return Times(wall, np.array([offsets[part.mark] for part in parts], dtype=float))

    clocks = {part.seconds for part in firsts}
    stamps = Stamps(
        times(firsts),
        times(lasts) if spans else None,
        zone,
        DAY in clocks and 0 not in clocks,
        note,
    )
    return stamps if spans else _midnight_after_its_day(stamps)


def read_moments(texts: Sequence[str], order: DateOrder | None) -> Stamps:
    """Times that follow no step, such as arrivals. NaN marks a text that is no time."""
    split = {text: _split(text) for text in dict.fromkeys(texts)}
    parts = {text: found[0] for text, found in split.items() if found and not found[1]}
    dates = dict.fromkeys(part.date for part in parts.values())
    midnights, note = read_dates(dates, order, with_clock=True) if dates else ({}, None)
    offsets, zone = _read_marks({part.mark for part in parts.values()})

    def read(text: str) -> tuple[float, float | None]:
        part = parts.get(text)
        if part and (midnight := midnights[part.date]) is not None:
            return midnight + part.seconds, offsets[part.mark]
        return _count_seconds(text)

    wall, offset = np.array([read(text) for text in texts], dtype=float).T
    return Stamps(Times(wall, offset), zone=zone, note=note)


def _read_marks(marks: set[str]) -> tuple[dict[str, float | None], StatedZone | None]:
    """The offset of each mark, and the zone of the cells that then have none."""
    names = sorted(mark for mark in marks if mark.isalpha() and mark not in ("Z", "UTC"))
    # One name on every cell, winter and summer, says no more than it would in the header.
    as_label = len(names) == len(marks) == 1
    offsets = {mark: None if as_label else mark_seconds(mark) for mark in marks}
    return offsets, zone_in(" ".join(names))


def _midnight_after_its_day(stamps: Stamps) -> Stamps:
    """Some meters write each day as 00:15 ... 23:45, 00:00, all under the same date."""
    wall = stamps.times.wall
    midnight = wall % DAY == 0
    if midnight[0] or not midnight.any():
        return stamps
    moved = wall + DAY * midnight
    steps = np.diff(moved)
    # The rows must then be in order, but for the hour that autumn repeats.
    if steps.min() <= -HOUR or (steps[midnight[1:]] > HOUR).any() or np.median(steps) <= 0:
        return stamps
    return replace(stamps, times=Times(moved, stamps.times.offset), counts_to_24=True)


def _refuse_cells(rows: list[int], cells: Sequence[Cell], at: Callable[[int], str]) -> None:
    example = "a time such as 2018-01-15 13:00"
    refuse((f"{at(row)}: '{as_text(cells[row]):.60}' is not {example}" for row in rows), most=3)


def _count_seconds(cell: Cell) -> tuple[float, float]:
    """The clock reading and offset of a number, or NaN."""
    if isinstance(cell, str):
        cell = float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else np.nan
    if 20_000 < cell < 80_000:
        return round((cell - 25569) * DAY), np.nan
    for per_second in (1, 1e3, 1e6, 1e9):
        if 3e8 < cell / per_second < 5e9:
            return round(cell / per_second), 0
    return np.nan, np.nan


def _split(text: str, *, dash_is_span: bool = False) -> tuple[_Part, _Part | None] | None:
    if not text.isascii() or "  " in text:
        text = _SPACES.sub(" ", text)
    parts = _split_as_written(text, dash_is_span)
    if parts or ":" not in text or len(text) > 100:
        return parts
    for pattern, usual in _SPELLINGS:
        text = pattern.sub(usual, text)
    return _split_as_written(text, dash_is_span)


def _split_as_written(text: str, dash_is_span: bool) -> tuple[_Part, _Part | None] | None:
    if not (found := DATE.match(text)):
        return None
    day, rest = found["date"], text[found.end() :]
    clock = _clock(rest) if len(rest) < 50 else None
    if clock and not (dash_is_span and clock[1].startswith("-")):
        return _Part(day, *clock), None
    for dash in _DASH.finditer(rest):
        second = rest[dash.end() :]
        own_date = DATE.match(second)
        start = _clock(rest[: dash.start()])
        end = start and _clock(second[own_date.end() :] if own_date else second)
        if start and end and second:
            past_midnight = not own_date and end[0] + HOUR < start[0]
            end_day = own_date["date"] if own_date else day
            return _Part(day, *start), _Part(end_day, end[0] + DAY * past_midnight, end[1])
    return None


@lru_cache(maxsize=4096)
def _clock(text: str) -> tuple[int, str] | None:
    """Seconds after midnight, and the zone's mark."""
    if not (found := _CLOCK.fullmatch(text)):
        return None
    hour, minute = int(found["hour"] or 0), int(found["minute"] or 0)
    second = float((found["second"] or "0").replace(",", "."))
    if found["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (found["half"] in "Pp")
    seconds, mark = HOUR * hour + 60 * minute + round(second), found["mark"] or ""
    wrong_offset = mark[-1:].isdigit() and mark_seconds(mark) is None
    return None if minute > 59 or second > 60 or seconds > DAY or wrong_offset else (seconds, mark)
