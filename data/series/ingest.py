"""Reading every series that a scenario uses, with all faults reported at once."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import timedelta

import pandas as pd

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.errors import InputError, NotAvailableError, counted, gathered, refuse
from hubtariff.data.schema.fields import Quantity, format_duration
from hubtariff.data.schema.scenario import Scenario
from hubtariff.data.schema.series import SeriesSpec
from hubtariff.data.schema.timeline import format_time
from hubtariff.data.series.align import Gap, align, repeat_last_day
from hubtariff.data.series.checks import unit_faults, unit_notes, use_faults
from hubtariff.data.series.currencies import codes_of
from hubtariff.data.series.files import read_files
from hubtariff.data.series.profiles import profile_reading
from hubtariff.data.series.reading import Reading
from hubtariff.data.series.typical_year import onto_years
from hubtariff.data.series.web.download_memory import downloading_once

_GAPS_PER_NOTE = 10
_GAPS_PER_FAULT = 5
_MOST_FAULTS = 60
_STARTS = "the stamps are assumed to start their intervals; if they end them, set `stamp: end`"


@dataclass
class Ingested:
    values: dict[str, Array] = field(default_factory=dict)
    hashes: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    assumptions: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Wanted:
    """One value for each step between the edges. The first `steps` must be there."""

    spec: SeriesSpec
    uses: dict[str, Quantity]
    """The fields that take it, by their dotted key."""
    edges: pd.DatetimeIndex
    steps: int
    """With 0, what is missing is NaN, and a series that cannot be read is left out with a note."""
    day_ahead: bool = False
    """The values have only just come out, so a file that ends early may yet grow."""


def ingest_series(scenario: Scenario, wanted: Mapping[str, Wanted]) -> Ingested:
    """`wanted` is keyed by what messages call each series."""
    readings, hashes = read_files({key: x.spec for key, x in wanted.items()}, scenario.timezone)
    ingested, faults, notes, starts = Ingested(hashes=hashes), [], [], []
    may_pass, plain = True, dict[Hashable, Array]()
    with downloading_once():
        for key, one in wanted.items():
            source = readings.get(key) or _without_file(one, scenario, hashes)
            if isinstance(source, InputError) and not one.steps:
                notes += [] if isinstance(source, NotAvailableError) else [(key, str(source))]
                continue
            if isinstance(source, InputError):
                faults += [(scenario.label(key), line) for line in str(source).splitlines()]
                may_pass &= isinstance(source, NotAvailableError)
                continue
            series = _Series(one.spec, scenario, one.edges, one.steps, one.day_ahead, plain)
            values = series.values(source, one.uses)
            if series.faults and not one.steps:
                notes += [(key, fault) for fault in series.faults]
                continue
            ingested.values[key] = values
            starts += [(key, _STARTS)] * source.assumes_starts
            may_pass &= len(series.faults) == series.is_late
            faults += [(scenario.label(key), f"{one.spec.origin}: {x}") for x in series.faults]
            notes += [(key, note) for note in series.notes if one.steps]
    kind = NotAvailableError if may_pass else InputError
    refuse(gathered(faults), most=min(12 + 4 * len(wanted), _MOST_FAULTS), kind=kind)
    ingested.notes, ingested.assumptions = gathered(notes), tuple(gathered(starts))
    return ingested


def _without_file(
    wanted: Wanted, scenario: Scenario, hashes: dict[str, str]
) -> Reading | InputError:
    spec = wanted.spec
    if not spec.is_fetched:
        return profile_reading(str(spec.profile), spec.annual_kwh or 0, wanted.edges)
    from hubtariff.data.series.web.services import read_service  # late, as httpx loads slowly
    from hubtariff.data.series.web.urls import read_url

    try:
        if spec.source:
            kinds = (use.kind for use in wanted.uses.values())
            reading, fetched = read_service(spec, kinds, wanted.edges, scenario.currency)
        else:
            reading, fetched = read_url(spec, wanted.edges, wanted.steps or 1, scenario.timezone)
    except InputError as error:
        return error
    hashes |= fetched
    return reading


@dataclass
class _Series:
    """One series on its way onto the steps, with what there is to say about it."""

    spec: SeriesSpec
    scenario: Scenario
    edges: pd.DatetimeIndex
    steps: int
    day_ahead: bool
    plain: dict[Hashable, Array]
    """What other series have aligned with nothing to remark, and this one may only scale."""
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    is_late: bool = False
    """One of the faults is that a download ends too early."""

    def values(self, reading: Reading, uses: dict[str, Quantity]) -> Array:
        self.notes += reading.notes
        own_kind = reading.unit.kind if reading.unit else None
        kind = own_kind or next((use.kind for use in uses.values() if use.kind), None)
        rate = self._exchange_rate(reading, is_money=kind in ("price", None))
        if not self.faults:
            self.faults += unit_faults(reading, kind, self._currency(reading), self.spec.scale)
            self.notes += unit_notes(reading, kind, self._currency(reading), self.spec.scale)
        is_sound = not self.faults
        key = reading, id(self.edges), self.steps, self.spec.max_gap
        if (values := self.plain.get(key)) is None:
            said = len(self.faults), len(self.notes)
            values = self._aligned(reading, is_weather=kind in ("temperature", "irradiance"))
            if self.spec.file and said == (len(self.faults), len(self.notes)):
                self.plain[key] = values
        values = values * (self.spec.scale * rate)
        values.flags.writeable = False
        for use, quantity in _distinct(uses) if is_sound else ():
            found = use_faults(values, self.edges, own_kind, quantity, use)
            self.faults += [f"{use} {fault}" for fault in found]
        return values

    def _currency(self, reading: Reading) -> str:
        """What the values are in before any exchange, as far as that is known."""
        own = frozenset() if self.spec.exchange_rate else codes_of(self.scenario.currency)
        return min(reading.currencies & own or reading.currencies or own, default="currency")

    def _exchange_rate(self, reading: Reading, *, is_money: bool) -> float:
        rate, own, theirs = self.spec.exchange_rate, self.scenario.currency, reading.currencies
        if not is_money:
            if rate is not None:
                self.faults.append("`exchange_rate` is for prices; use `scale`")
        elif rate is None and theirs and not theirs & codes_of(own):
            money = min(theirs) if len(theirs) == 1 or not reading.unit else reading.unit.text
            self.faults.append(
                f"is in {money}, and the scenario in {own}; set `exchange_rate` to the {own} "
                "that one unit of the file's currency is worth"
            )
        elif rate not in (None, 1) and len(theirs) == 1 and theirs == codes_of(own):
            self.faults.append(f"is in {own} already; remove `exchange_rate`")
        return rate or 1

    def _aligned(self, reading: Reading, *, is_weather: bool) -> Array:
        covered = ""
        if reading.typical_offset is not None:
            self.notes.append("is a typical year, laid over the simulated dates")
            try:
                reading = onto_years(reading, reading.typical_offset, self.edges)
            except InputError as error:
                self.faults.append(str(error))
        elif reading.starts[0] > self.edges[0] or reading.ends[-1] < self.edges[self.steps]:
            first, last = (
                x.tz_convert(self.edges.tz) for x in (reading.starts[0], reading.ends[-1])
            )
            covered = f"it covers only {format_time(first)} to {format_time(last)}"
            if is_weather and first.year != self.edges[0].year != last.year:
                covered += "; to use it in another year, set `typical_year: true`"
        values, gaps = align(reading, self.edges, self.spec.max_gap)
        if not self.steps:
            return values
        known_until = reading.ends[~pd.isna(reading.values)].max()
        first_gap = next((gap.start for gap in gaps if not gap.filled), None)
        ends_early = bool(first_gap and known_until <= first_gap < self.edges[self.steps])
        if reading.cut_short:
            covered = (
                f"the answer is one page of several ({reading.cut_short}); ask for all at once"
            )
        elif (
            ends_early
            and self.day_ahead
            and _ends_with_auction_day(known_until, self.edges[self.steps])
        ):
            return self._with_last_hour(values)
        elif ends_early and self.spec.is_fetched:
            self.is_late, covered = True, "the service does not have these values yet"
        else:
            self.is_late = ends_early and self.day_ahead
        self._report(gaps, covered)
        if self.faults:
            return values
        return repeat_last_day(values, timedelta(days=1) // self.scenario.step)

    def _with_last_hour(self, values: Array) -> Array:
        hour = timedelta(hours=1) // self.scenario.step
        last = self.steps - hour
        values[last : self.steps] = values[last - hour : last]
        self.notes.append(
            f"ends at {format_time(self.edges[last])}, with the European auction's day; "
            "the last hour repeats the one before"
        )
        return repeat_last_day(values, 24 * hour)

    def _report(self, gaps: list[Gap], covered: str) -> None:
        long = [gap for gap in gaps if not gap.filled]
        inside = [gap for gap in long if gap.start < self.edges[self.steps]]
        if inside:
            more = len(inside) - _GAPS_PER_FAULT
            limit = f"`max_gap` fills up to {format_duration(self.spec.max_gap)} between two values"
            self.faults.append(
                f"no value {_spans(inside[:_GAPS_PER_FAULT])}"
                f"{f' and {more} more times' * (more > 0)}; {covered or limit}"
            )
        filled = [gap for gap in gaps if gap.filled and not (long and gap.start > long[0].start)]
        for first in range(0, len(filled), _GAPS_PER_NOTE):
            some = filled[first : first + _GAPS_PER_NOTE]
            self.notes.append(f"{counted(len(some), 'gap')} interpolated: no value {_spans(some)}")
        if long:
            self.notes.append(f"no value {_spans(long[:1])}; the look-ahead repeats a day")


def _ends_with_auction_day(end: pd.Timestamp, midnight: pd.Timestamp) -> bool:
    """That day ends at midnight in Brussels, which in Britain, Ireland and Portugal is 23:00."""
    there = end.tz_convert("Europe/Brussels")
    return midnight - end == timedelta(hours=1) and there == there.normalize()


def _spans(gaps: Iterable[Gap]) -> str:
    return ", ".join(f"from {format_time(gap.start)} to {format_time(gap.end)}" for gap in gaps)


def _distinct(uses: dict[str, Quantity]) -> list[tuple[str, Quantity]]:
    """One use for each kind of field, so that a fault is not repeated for every hub."""
    first = {(key.rpartition(".")[2], use): (key, use) for key, use in reversed(uses.items())}
    return list(reversed(first.values()))
