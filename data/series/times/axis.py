"""Which columns of a table tell the time."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.errors import InputError
from hubtariff.data.schema.series import DateOrder
from hubtariff.data.series.columns import listed, one_column
from hubtariff.data.series.table import Cell, Column, Table, as_text, words
from hubtariff.data.series.times import stamps as parser
from hubtariff.data.series.times.dates import DAY, HOUR
from hubtariff.data.series.times.stamps import Stamps, Times
from hubtariff.data.series.times.words import (
    CLOCK,
    DAY_OF_MONTH,
    END,
    HOURS,
    MINUTE,
    MONTH,
    NOT_DELIVERY,
    PERIOD,
    START,
    TIME,
    YEAR,
    names_end,
    names_time,
)
from hubtariff.data.series.zones import MARK, zone_in

_PERIOD_SECONDS = {range(23, 26): 3600, range(46, 51): 1800, range(92, 101): 900}


@dataclass(frozen=True, eq=False)
class Axis:
    columns: list[Column]
    stamps: Stamps
    period_seconds: int | None = None
    """Set where the rows are numbered periods of a day, which need not follow the clock."""
    period_days: Array = field(default_factory=lambda: np.empty(0))
    hours_from_one: bool = False
    """Hours of part of a day, which may be counted from 0 or from 1."""

    @property
    def name(self) -> str:
        return " + ".join(column.name for column in self.columns)

    @property
    def is_start(self) -> bool:
        return not START.isdisjoint(words(self.name))

    @property
    def is_end(self) -> bool:
        return not self.is_start and any(names_end(column.name) for column in self.columns)

    @property
    def has_offsets(self) -> bool:
        return not np.isnan(self.stamps.times.offset).any()

    @property
    def clock(self) -> str:
        """Equal for two axes that are written in the same way."""
        return "offsets" if self.has_offsets else self.stamps.zone.label if self.stamps.zone else ""


def time_columns(table: Table) -> list[Column]:
    return list({column: None for group in time_groups(table) for column in group})


def find_axis(table: Table, wanted: str | None, order: DateOrder | None) -> Axis:
    groups = list(time_groups(table))
    if wanted:
        chosen = one_column(wanted, time_columns(table), "time_column")
        groups = [group for group in groups if chosen in group]
    # Times that say when a row was written, or that only some rows have, are not its own.
    groups = [g for g in groups if not NOT_DELIVERY.intersection(words(g[0].name))] or groups
    groups = [group for group in groups if "" not in group[0].cells] or groups
    axes = [_read(table, group, order) for group in groups]
    variety = [len(np.unique(axis.stamps.times.wall)) for axis in axes]
    return _choose([axis for axis, n in zip(axes, variety, strict=True) if 2 * n > max(variety)])


def _choose(axes: list[Axis]) -> Axis:
    """One axis, if the others are its ends or the same times on another clock."""

    def rank(axis: Axis) -> tuple[bool, bool, bool, float]:
        utc = axis.clock in ("offsets", "UTC", "GMT")
        return axis.is_end, not utc, not axis.clock, axis.stamps.times.wall.min()

    best, *others = sorted(axes, key=rank)
    ends = [other for other in others if _gives_ends(other, best)]
    if not ends or best.stamps.ends:
        return best
    start, end = best.stamps.times, ends[0].stamps.times
    if ends[0].columns[0] is best.columns[0]:  # one date for both, as in 23:45 to 00:00
        end = Times(end.wall + DAY * (end.wall + HOUR < start.wall), end.offset)
    columns = list(dict.fromkeys(best.columns + ends[0].columns))
    return Axis(columns, replace(best.stamps, ends=end))


def _gives_ends(other: Axis, best: Axis) -> bool:
    """False if `other` adds nothing. If it may as well be the axis, it is refused."""
    times, same_clock = best.stamps.times, other.clock == best.clock
    lead = other.stamps.times.wall - times.wall
    if best.has_offsets and other.has_offsets:
        lead -= other.stamps.times.offset - times.offset
    if not lead.any() or (not same_clock and (other.is_end or abs(lead).max() < 15 * HOUR)):
        return False
    distinct, firsts = np.unique(times.wall, return_index=True)
    follows = 2 * np.sum(lead[firsts[:-1]] == np.diff(distinct)) >= len(distinct) - 1
    # Beside UTC, a local time that is an hour ahead also looks like the end of an hour.
    is_local = not best.clock and "local" in words(f"{best.name} {other.name}")
    if same_clock and not best.is_end and (other.is_end or (follows and not is_local)):
        return True
    names = listed([best.columns[-1], other.columns[-1]])
    raise InputError(f"the times under {names} differ; choose with `time_column`")


def _mostly(column: Column, test: Callable[[Cell], bool]) -> bool:
    sample = column.sample()
    return 2 * sum(map(test, sample)) > len(sample)


def _is_zone(column: Column) -> bool:
    marked = _mostly(column, lambda cell: re.fullmatch(MARK, as_text(cell)) is not None)
    return marked and (bool(re.search(r"(?i)zone|tz|offset", column.name)) or _names_zones(column))


def _names_zones(column: Column) -> bool:
    return all(re.match(r"UTC|[CE]ES?T|MES?Z|[+-]\d\d:", as_text(cell)) for cell in column.sample())


def _is_dated(column: Column) -> bool:
    """Digits alone may be a reading or a meter's number, unless all of them are dates."""
    sample = column.sample()
    if all(as_text(cell).replace(".", "", 1).isdigit() for cell in sample):
        return bool(sample) and all(parser.is_stamp(c) and "." not in as_text(c) for c in sample)
    return _mostly(column, parser.is_stamp)


def _counter(columns: Sequence[Column], names: frozenset[str]) -> Column | None:
    """The column of small whole numbers that has one of these names."""
    for column in columns:
        said = set(words(column.name)) - END - START - {"settlement", "delivery", "utc", "of", "to"}
        if said and said <= names and _mostly(column, _is_small_number):
            return column
    return None


def _times_a_day(clock: Column) -> bool:
    return names_time(clock.name) or len(set(clock.sample())) == 1


def _is_small_number(cell: Cell) -> bool:
    return re.fullmatch(r"[0-9]{1,4}", as_text(cell)) is not None


def time_groups(table: Table) -> Iterator[list[Column]]:
    """The columns that together give one time: a date, then perhaps a clock time and a zone."""
    columns = table.columns
    texts = [column for column in columns if not column.has_small_numbers()]
    dated = [column for column in texts if _is_dated(column)]
    clocks = [column for column in texts if _mostly(column, parser.is_clock)]
    zones = [column for column in texts if column not in dated and _is_zone(column)]
    hour = _counter(columns, HOURS) or _counter(columns, PERIOD)
    minute = _counter(columns, MINUTE)
    counters = [hour, minute] if hour and minute else [hour] if hour else []
    days = [column for column in dated if all(map(parser.is_bare_date, column.sample()))]

    def nearest(column: Column, among: list[Column], side: int) -> list[Column]:
        distances = {o: side * (columns.index(o) - columns.index(column)) for o in among}
        return sorted(among, key=lambda other: (distances[other] < 0, abs(distances[other])))[:1]

    for column in dated:
        # Beside dates that come once each, "sunrise" is a value.
        repeats = column in days and len(set(column.cells)) < len(column.cells)
        own_clocks = [
            clock
            for clock in clocks
            if nearest(clock, days, -1) == [column] and (repeats or _times_a_day(clock))
        ]
        for clock in own_clocks:
            yield [column, clock, *nearest(clock, zones, 1)]
        if not own_clocks:
            yield [column, *(counters if column in days else []), *nearest(column, zones, 1)]
    parts = (_counter(columns, names) for names in (YEAR, MONTH, DAY_OF_MONTH))
    calendar = [part for part in parts if part]
    if not dated and len(calendar) == 3:
        yield [*calendar, *(clocks[:1] or counters), *zones[:1]]
    else:
        others = (column for column in columns if column not in dated)
        yield from ([column] for column in others if _counts_time(column, dated, days))


def _counts_time(column: Column, dated: list[Column], days: list[Column]) -> bool:
    """Unix times or day numbers. Beside written times, they must not be "Export to grid"."""
    if column.has_small_numbers() or not _mostly(column, parser.is_count):
        return False
    said = set(words(column.name))
    if not dated:
        return bool(said & TIME)
    if dated == days and said and said <= TIME | CLOCK:
        return True
    is_named = bool(said & {*TIME, "utc"} - {"from", "to", "index"})
    return is_named and all(map(parser.is_unix_minute, column.sample()))


def _read(table: Table, group: list[Column], order: DateOrder | None) -> Axis:
    header = " ".join(text for column in group for text in (column.name, *column.labels))
    if not _is_dated(group[0]) and len(group) == 1:
        axis = Axis(group, parser.read_counts(group[0].cells, table.at))
    else:
        axis = _read_text(table, group, order or order_in(header) or table.date_order)
    stated, marked = zone_in(header, is_name=True), axis.stamps.zone
    # A header's "CET/CEST" says more than the "CET" on each cell of a winter.
    zone = stated if stated and (not marked or marked.label in stated.label) else marked
    return replace(axis, stamps=replace(axis.stamps, zone=zone))


def order_in(header: str) -> DateOrder | None:
    if re.search(r"(?i)\b(dd|tt|jj)\W?mm\W?(yy|jj|aa)", header):
        return "dmy"
    return "mdy" if re.search(r"(?i)\bmm\W?dd\W?yy", header) else None


def _read_text(table: Table, group: list[Column], order: DateOrder | None) -> Axis:
    """Join the group's cells into one text, which the parser of stamps then reads."""
    if len(group) == 1:
        return Axis(group, parser.read_stamps(group[0].cells, order, table.at))
    parts = [list(map(as_text, column.cells)) for column in group]
    marks = parts.pop() if _is_zone(group[-1]) else [""] * len(table.lines)
    if not _is_dated(group[0]):
        parts[:3] = [list(map("-".join, zip(*parts[:3], strict=True)))]
        order = "ymd"
    elif len(parts) > 1:
        parts[0] = list(map(parser.bare_date, parts[0]))
    numbers = [int(x) for x in parts[-1] if _is_small_number(x)] if len(parts) == 2 else []
    counted = len(numbers) == len(marks) and min(numbers) > 0
    period = next((s for n, s in _PERIOD_SECONDS.items() if counted and max(numbers) in n), None)
    if period:
        parts.pop()
    elif len(parts) == 3:
        parts[1:] = [[f"{h}:{m:0>2}" for h, m in zip(*parts[1:], strict=True)]]
    elif len(parts) == 2:
        parts[1] = [clock or "(no time)" for clock in parts[1]]
    texts = [" ".join(row).strip() for row in zip(*parts, marks, strict=True)]
    stamps = parser.read_stamps(texts, order, table.at)
    if not period:
        return Axis(group, stamps, hours_from_one=counted)
    days, offset = stamps.times.wall, stamps.times.offset
    wall = days + period * (np.array(numbers) - 1)
    stamps = replace(stamps, times=Times(wall, offset), ends=Times(wall + period, offset))
    return Axis(group, stamps, period_seconds=period, period_days=days)
