"""From a time axis to UTC intervals: which zone, which end of the interval, and how long."""

from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.errors import InputError, refuse
from hubtariff.data.schema.series import Stamp
from hubtariff.data.series.table import Column, Table, as_text
from hubtariff.data.series.times.axis import Axis
from hubtariff.data.series.times.clock import Placed, earliest_and_latest, place
from hubtariff.data.series.times.dates import DAY, HOUR
from hubtariff.data.series.times.stamps import Times
from hubtariff.data.series.times.steps import row_lengths, without_padding
from hubtariff.data.series.zones import StatedZone, standard_offset, zone

_SET_ZONE = "set `timezone` to the file's own, such as UTC, UTC+01:00 or Europe/Berlin"
_SET_STAMP = "set `stamp: end` or `stamp: start`"


@dataclass(frozen=True, eq=False)
class Intervals:
    """In rising order and without overlap. Times are seconds since 1970."""

    starts: Array
    ends: Array
    values: Array
    zone: str
    stamp: str
    is_assumed: bool
    """Nothing shows that the stamps start their intervals."""
    standard_offset: timedelta
    notes: list[str]


@dataclass(eq=False)
class Rows:
    """The chosen rows of a table, on their way to becoming intervals."""

    table: Table
    column: Column
    axis: Axis
    rows: NDArray[np.intp]
    values: Array
    is_counter: bool = False
    """Each value is a reading at its stamp, and has no interval."""
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        times = self.axis.stamps.times.take(self.rows)
        self.times = times if self.is_counter else _without_jitter(times)
        self.year = int(str(np.datetime64(int(self.times.wall.max()), "s"))[:4])
        self.has_value = ~np.isnan(self.values)

    def without(self, position: Any) -> "Rows":
        rest = np.arange(len(self.rows)) != position
        return replace(self, rows=self.rows[rest], values=self.values[rest])

    def written(self, position: Any) -> str:
        return " ".join(as_text(column.cells[self.rows[position]]) for column in self.axis.columns)

    def cite(self, position: Any) -> str:
        return f"{self.table.at(self.rows[position])}: '{self.written(position)}'"


def find_intervals(
    rows: Rows, timezone: str | None, fallback: str | None, stamp: Stamp | None
) -> Intervals:
    """`fallback` is the zone of stamps for which neither the file nor `timezone` gives one."""
    axis, ends = rows.axis, rows.axis.stamps.ends
    if ends:
        stamp = "start"
    elif not stamp and (axis.is_end or axis.stamps.counts_to_24):
        stamp = "end"
    clocks, label, assumed = _clocks(rows, timezone, fallback)
    clock, placed, by_clock_change = _best_placing(rows, clocks, label, stamp)
    _refuse_misfits(rows, placed, clock, assumed=assumed)
    if by_clock_change and not stamp:
        stamp = "end"
        rows.notes.append("the stamps end their intervals, as the clock change shows")
    order, is_assumed = _distinct(rows, placed.utc), not stamp and not axis.is_start
    if ends:
        starts = placed.utc[order]
        stops = _stated_ends(rows, order, starts, ends.take(rows.rows[order]), clock)
    elif rows.is_counter:
        starts = stops = placed.utc[order]
    else:
        order = order[without_padding(placed.utc[order], rows.values[order])]
        stamp = stamp or _start_unless_doubtful(rows, order, placed.utc)
        starts, stops = _implied_spans(placed.utc[order], rows.times.take(order), clock, stamp)
    return Intervals(
        starts,
        stops,
        rows.values[order],
        label if len(clocks) == 1 else f"{label}, read as {clock}",
        f"{'start and end' if ends else stamp} of each interval",
        is_assumed,
        standard_offset(clock, rows.year),
        rows.notes,
    )


def _without_jitter(times: Times) -> Times:
    """Loggers and spreadsheets miss the full minute by a little."""
    minutes = np.round(times.wall / 60) * 60
    distinct = np.unique(times.wall)
    coarse = len(distinct) > 1 and np.median(np.diff(distinct)) > 240
    return replace(times, wall=minutes) if coarse else times


def _clocks(
    rows: Rows, timezone: str | None, fallback: str | None
) -> tuple[tuple[tzinfo, ...], str, bool]:
    """The zones that the stamps may be in, a label for them, and whether that is an assumption."""
    unmarked = np.isnan(rows.times.offset)
    if not unmarked.any():
        if timezone and _is_another_clock(rows.times, zone(timezone)):
            rows.notes.append(f"each stamp states its offset, so {timezone} is not used")
        return (UTC,), "given by each stamp", False
    stated = rows.axis.stamps.zone or rows.table.zone
    if timezone and _gives_way(stated, zone(timezone), rows.year):
        return (zone(timezone),), timezone, False
    if stated and stated.meanings:
        if timezone and zone(timezone) not in stated.meanings and timezone != stated.label:
            rows.notes.append(f"the file states {stated.label}, so {timezone} is not used")
        if not stated.firm:
            rows.notes.append(f"the stamps are taken to be in {stated.label}")
        return stated.meanings, stated.label, False
    if stated:
        raise InputError(f"'{stated.label}' does not name one time zone; {_SET_ZONE}")
    if not unmarked.all() or not fallback:
        raise InputError(f"{rows.cite(unmarked.argmax())} has no time zone; {_SET_ZONE}")
    rows.notes.append(f"the stamps have no time zone, and are taken to be in {fallback}")
    return (zone(fallback),), f"{fallback} (assumed)", True


def _is_another_clock(times: Times, clock: tzinfo) -> bool:
    instant = datetime.fromtimestamp(0, UTC) + timedelta(seconds=times.wall[0] - times.offset[0])
    return instant.astimezone(clock).utcoffset() != timedelta(seconds=times.offset[0])


def _gives_way(stated: StatedZone | None, given: tzinfo, year: int) -> bool:
    """`timezone` may say which kind of "CET" or "GMT+1" is meant, but not that UTC is another."""
    if not stated or not stated.firm or not stated.meanings:
        return True
    is_vague = len(stated.meanings) > 1 or stated.label.startswith("GMT")
    standard = standard_offset(given, year)
    return is_vague and any(standard_offset(one, year) == standard for one in stated.meanings)


def _best_placing(
    rows: Rows, clocks: tuple[tzinfo, ...], label: str, stamp: Stamp | None
) -> tuple[tzinfo, Placed, bool]:
    """The zone and the instants that fit the stamps best, and whether only end stamps fit."""
    trials = []
    for clock in clocks:
        placed, closes = _place_periods(rows, clock) or place(rows.times, clock), False
        if stamp != "start" and placed.misfits:
            closing = place(rows.times, clock, closing=True)
            if closing.misfits < placed.misfits:
                placed, closes = closing, True
        trials.append((_roughness(placed.utc[rows.has_value]), clock, placed, closes))
    best, *others = sorted(trials, key=lambda trial: trial[0])
    for other in others:
        if other[0] == best[0] and not np.array_equal(other[2].utc, best[2].utc, equal_nan=True):
            raise InputError(
                f"'{label}' is ambiguous in summer: it may follow the clock change or not; "
                f"set `timezone: {clocks[0]}` or `timezone: {clocks[1]}`"
            )
    return best[1:]


def _roughness(utc: Array) -> int:
    steps = np.diff(np.sort(utc))
    return int(np.count_nonzero(steps != np.nanmedian(np.r_[steps, 0])))


def _place_periods(rows: Rows, clock: tzinfo) -> Placed | None:
    """Markets count a day's periods from midnight, up to 23 or 25 hours when the clock changes."""
    if not (period := rows.axis.period_seconds):
        return None
    days = rows.axis.period_days[rows.rows]
    since = rows.times.wall - days
    midnight, next_midnight = (
        earliest_and_latest(Times(days + later, rows.times.offset), clock)[0] for later in (0, DAY)
    )
    utc = midnight + since
    for day in np.unique(days[next_midnight - midnight != DAY]):
        if utc[days == day].max() + period != next_midnight[days == day][0]:
            return None
    never = np.zeros(len(utc), dtype=bool)
    return Placed(utc, never, never)


def _refuse_misfits(rows: Rows, placed: Placed, clock: tzinfo, *, assumed: bool) -> None:
    skipped = np.flatnonzero(np.isnan(placed.utc) & rows.has_value)
    if skipped.size:
        raise InputError(
            f"{rows.cite(skipped[0])} does not exist in {clock}, whose clock skips that hour; "
            f"{_SET_ZONE}, or `stamp: end` if the stamps end their intervals"
        )
    if placed.unordered.any() and not placed.repeats:
        raise InputError(
            f"{rows.cite(placed.unordered.argmax())} comes twice when the clock goes back, and "
            "the rows are in no order that tells which is which; sort them, or give the offsets"
        )
    order = np.argsort(placed.utc)
    steps, on_clock = np.diff(placed.utc[order]), np.diff(rows.times.wall[order])
    seen_to_change = ((steps <= HOUR) & (steps != on_clock)).any()
    passed_over = (steps > on_clock) & (on_clock > 0) & (on_clock <= HOUR)
    if assumed and passed_over.any() and not seen_to_change:
        raise InputError(
            f"{rows.cite(order[passed_over.argmax()])} would come twice in {clock}, but does "
            f"not, so the file's clock may never change; {_SET_ZONE}"
        )


def _distinct(rows: Rows, utc: Array) -> NDArray[np.intp]:
    """One position for each instant, in rising order. A row may be repeated, but not disputed."""
    order = np.lexsort((~rows.has_value, utc))
    order = order[~np.isnan(utc[order])]
    again = np.flatnonzero(np.diff(utc[order]) == 0)
    for first, second in zip(order[again], order[again + 1], strict=True):
        # A logger may read a counter twice within a second.
        is_later = rows.is_counter and rows.written(first) != rows.written(second)
        if rows.has_value[second] and rows.values[first] != rows.values[second] and not is_later:
            other = rows.table.at(rows.rows[first])
            advice = _how_to_part(rows, first, second)
            raise InputError(f"{rows.cite(second)} is also the time of {other}; {advice}")
    if again.size:
        rows.notes.append(f"{len(again)} rows repeat the time of another, and are left out")
    return np.delete(order, again + 1)


def _how_to_part(rows: Rows, first: Any, second: Any) -> str:
    """Name the column with the fewest values among those in which two rows differ."""
    one, two = int(rows.rows[first]), int(rows.rows[second])
    differing = [
        column
        for column in rows.table.columns
        if column not in (rows.column, *rows.axis.columns)
        and column.cells[one] != column.cells[two]
    ]
    variety = {column: list(dict.fromkeys(column.cells)) for column in differing}
    column = min(variety, key=lambda column: len(variety[column]), default=None)
    # A column that parts series has about as many values as there are rows at one time.
    most = 4 * np.unique(rows.times.wall, return_counts=True)[1].max()
    if column is None or len(variety[column]) > max(most, 8):
        if not (rows.times.wall % DAY).any():
            return "no column with the time of day was found; call it time, hour or period"
        return f"remove one or, if the clock goes back there, {_SET_ZONE}"
    choices = sorted(map(as_text, variety[column]), key=lambda text: (not text, text))
    values = ", ".join(choices[:8]) + ", ..." * (len(choices) > 8)
    return f"choose rows with `where: {{{column.name}: {choices[0]}}}` (its values: {values})"


def _stated_ends(
    rows: Rows, order: NDArray[np.intp], starts: Array, ends: Times, clock: tzinfo
) -> Array:
    on_clock = ends.wall - rows.times.wall[order]
    if rows.axis.period_seconds:
        return starts + on_clock
    early, late = earliest_and_latest(ends, clock)
    # Around a clock change, an end may be written on the old clock or on the new one.
    old_clock = np.where(np.isnan(ends.offset) & ~(early - starts > 2 * HOUR), on_clock, np.nan)
    old_clock = np.where((on_clock > 2 * HOUR) & ~np.isnan(early), np.nan, old_clock)
    candidates = np.array([early - starts, late - starts, old_clock])
    lengths = np.where(candidates > 0, candidates, np.inf).min(axis=0)
    refuse((f"{rows.cite(at)} does not end after it starts" for at in order[lengths == np.inf]), 3)
    for last in (1, 60):  # an end such as 00:14:59 or 00:14 is the last instant, not the next
        lengths += last * ((lengths + last) % 300 == 0)
    lengths = np.where(lengths > 240, np.round(lengths / 60) * 60, lengths)
    for at in np.flatnonzero(starts[:-1] + lengths[:-1] > starts[1:])[:1]:
        advice = _how_to_part(rows, order[at], order[at + 1])
        raise InputError(f"{rows.cite(order[at])} overlaps {rows.cite(order[at + 1])}; {advice}")
    return np.asarray(starts + lengths)


def _start_unless_doubtful(rows: Rows, order: NDArray[np.intp], utc: Array) -> Stamp:
    wall = rows.times.wall[order]
    if rows.axis.hours_from_one:
        raise InputError(f"the hours may count from 0 or from 1; {_SET_STAMP}")
    step = utc[order[1]] - utc[order[0]] if len(wall) > 2 else DAY
    # With offsets, whole days of UTC are an innocent cause of the same pattern.
    innocent = rows.axis.has_offsets and utc[order[0]] % DAY == 0
    # Hourly files begin at 01:00 for many reasons, so for them the last stamp must fit too.
    is_late = wall[0] % DAY == step and (step < HOUR or (step == HOUR and wall[-1] % DAY == 0))
    if is_late and not innocent:
        raise InputError(
            f"{rows.cite(order[0])} is the first time and one step after midnight, "
            f"so each stamp may be the end of its interval; {_SET_STAMP}"
        )
    if step <= HOUR and wall[0] % step and utc[order[0]] % step:
        rows.notes.append("the stamps lie between the full steps, and are taken to be starts")
    return "start"


def _implied_spans(utc: Array, times: Times, clock: tzinfo, stamp: Stamp) -> tuple[Array, Array]:
    sign = -1 if stamp == "end" else 1
    other = utc + sign * row_lengths(utc, times.wall, sign)
    # A day that no row closes still has its 23 or 25 hours.
    lone = np.flatnonzero(~np.isin(other, utc) & (abs(other - utc) >= DAY))
    on_clock = Times(times.wall[lone] + other[lone] - utc[lone], times.offset[lone])
    corrected = earliest_and_latest(on_clock, clock)[0]
    other[lone] = np.where(np.isnan(corrected), other[lone], corrected)
    return np.minimum(utc, other), np.maximum(utc, other)
