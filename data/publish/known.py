"""What is known of a day on the day before, and of the published days that lead up to it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.errors import InputError, gathered
from hubtariff.data.inputs.inputs import read_inputs
from hubtariff.data.inputs.window import Publication, Window
from hubtariff.data.publish.day import PublishedDay
from hubtariff.data.schema.clock import minute_of_day
from hubtariff.data.schema.scenario import Scenario
from hubtariff.data.schema.series import Lag
from hubtariff.data.schema.timeline import horizon_steps, steps_before
from hubtariff.data.series.ingest import Ingested, Wanted, ingest_series
from hubtariff.data.series.wanted import seen_ahead

_WITHOUT_HUBS = ("flat", "spot", "given")
_FORECAST, _EARLIER = ".forecast", ", earlier days"


@dataclass(frozen=True, eq=False)
class Known:
    days: list[Window]
    """The published days, and last the day to publish."""
    guessed: set[date]
    """Those of the published days on which a forecast stands in for what happened."""
    notes: tuple[str, ...]


def asks_the_hubs(scenario: Scenario) -> bool:
    return scenario.tariff.method not in _WITHOUT_HUBS or scenario.tariff.load_spread > 0


def in_period(scenario: Scenario, day: date) -> bool:
    return 0 <= (day - scenario.start).days < (scenario.days or 0)


def read_known(scenario: Scenario, day: date, earlier: Mapping[date, PublishedDay]) -> Known:
    """Only `day` must be there, and of a series with a forecast only that forecast."""
    if not 1900 <= day.year < 2200:
        raise InputError(f"--day {day}: must lie between 1900 and 2200")
    first = min(earlier, default=day)
    reader = _Reader(earlier)
    span = _moved(scenario, first, (day - first).days + 1)
    inputs = read_inputs(span, closed_loop=True, read_series=reader.read)
    dates = {*earlier, day}
    days = [_placed(x, scenario, dates) for x in inputs.days() if x.date in dates]
    return Known(days, reader.guessed, inputs.notes)


def _moved(scenario: Scenario, start: date, days: int) -> Scenario:
    return scenario.model_copy(update={"start": start, "days": days, "steps": None})


def _placed(day: Window, scenario: Scenario, dates: set[date]) -> Window:
    """At its place in the scenario's lists and caps. Only the tariffs of `dates` come out."""
    if day.publication and day.publication.tomorrow.date in dates:
        step, *views = day.publication
        tomorrow, evening = (_placed(x, scenario, dates) for x in views)
        day = replace(day, publication=Publication(step, tomorrow, evening))
    else:
        day = replace(day, publication=None, pause=None)
    number = (day.date - scenario.start).days
    if in_period(scenario, day.date):
        return replace(day, scenario=scenario, offset=steps_before(scenario, number))
    # Counted in whole days, a daily or weekly list keeps to the clock across its changes.
    shift = number * (timedelta(days=1) // scenario.step)
    return replace(day, scenario=_moved(scenario, day.date, 1), offset=0, list_shift=shift)


@dataclass
class _Reader:
    earlier: Mapping[date, PublishedDay]
    guessed: set[date] = field(default_factory=set)

    def read(self, scenario: Scenario, wanted: Mapping[str, Wanted]) -> Ingested:
        """The last day strictly, and the days before it as far as they are there."""
        midnights = [steps_before(scenario, day) for day in range(scenario.days or 0)]
        cut, parts, ahead = midnights[-1], {}, seen_ahead(scenario)
        for key, one in wanted.items():
            if _is_needed(scenario, one) and key + _FORECAST not in wanted:
                parts[key] = _last_day(scenario, key, one, cut, ahead)
            if cut:
                parts[key + _EARLIER] = replace(one, edges=one.edges[: cut + 1], steps=0)
        read = ingest_series(scenario, parts)
        values: dict[str, Array] = {}
        late, today = [], scenario.start + timedelta(days=len(midnights) - 2)
        for key in sorted(wanted, reverse=True):  # a forecast before its series
            whole = values[key] = np.empty(len(wanted[key].edges) - 1)
            whole[:cut] = read.values.get(key + _EARLIER, np.nan)
            whole[cut:] = np.resize(read.values.get(key, np.nan), len(whole) - cut)
            if key + _FORECAST in wanted:
                missing = np.isnan(whole)
                whole[missing] = np.resize(values[key + _FORECAST], len(whole))[missing]
                days = set(wanted[key].edges[:-1][missing].date) & set(self.earlier)
                self.guessed |= days
                late += [(key, x) for x in sorted(days)[:1] if x < today]
            elif key in parts:
                self._fill(whole, key.removesuffix(_FORECAST), scenario, midnights)
        notes = gathered(
            (key, f"lacks values from {x} on; its forecast stands in") for key, x in late
        )
        return Ingested(values, read.hashes, [*read.notes, *notes])

    def _fill(self, values: Array, key: str, scenario: Scenario, midnights: list[int]) -> None:
        """With what was expected when the day was published, or else with the next day."""
        for number in reversed(range(len(midnights) - 1)):
            start, end = midnights[number : number + 2]
            day, record = values[start:end], self.earlier.get(scenario.start + timedelta(number))
            kept = record.series.get(key.removeprefix("series.")) if record else None
            for other in (kept, values[end:]):
                if other is not None:
                    np.copyto(day, np.resize(other, len(day)), where=np.isnan(day))


def _last_day(scenario: Scenario, key: str, whole: Wanted, cut: int, ahead: set[str]) -> Wanted:
    """A run also reads the prices of the day after its period, which are not out yet."""
    name, published = key.removeprefix("series.").removesuffix(_FORECAST), scenario.tariff.published
    looks_ahead = name in ahead or published == "ahead"
    edges = whole.edges[cut : whole.steps + 1 + looks_ahead * horizon_steps(scenario)]
    steps, lag = whole.steps - cut, scenario.series[name].forecast
    if isinstance(lag, Lag) and cut:  # what follows the publication has not happened yet
        evening = timedelta(
            minutes=1440 - (0 if published == "ahead" else minute_of_day(published))
        )
        steps = max(1, min(steps, (lag.lag - evening) // scenario.step))
    return Wanted(whole.spec, whole.uses, edges, steps, day_ahead=True)


def _is_needed(scenario: Scenario, wanted: Wanted) -> bool:
    market = f"markets.{scenario.grid_carrier}"
    published = ("tariff.", *(f"{market}.{key}" for key in ("price", "network_charge", "feed_in")))
    return asks_the_hubs(scenario) or any(key.startswith(published) for key in wanted.uses)
