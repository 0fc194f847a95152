"""One day's tariff, designed as a run would design it.

The closed loop goes from the last known state through the days that are published already, under
their tariffs, up to the new day. So a balance that one of them settles is not settled again.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from hubtariff.data.common.errors import counted
from hubtariff.data.inputs.window import Window
from hubtariff.data.publish.archive import Archive
from hubtariff.data.publish.day import PublishedDay
from hubtariff.data.publish.known import Known, asks_the_hubs, in_period, read_known
from hubtariff.data.publish.omissions import check_formats
from hubtariff.data.publish.request import Request
from hubtariff.data.results.state_file import SavedState, StateFile, read_state
from hubtariff.data.schema.timeline import format_time
from hubtariff.models.closed_loop.flexibility import report_flexibility
from hubtariff.models.closed_loop.messages import Flexibility, Tariff
from hubtariff.models.closed_loop.simulation import Steps, initial_state, simulate_days, state_file
from hubtariff.models.closed_loop.start import carried_state, checked_state
from hubtariff.models.network.state import State

_DAY = timedelta(days=1)
_METERS_LATE = timedelta(days=7)
"""How long a day waits for its readings, before its forecasts count as what happened."""


@dataclass(frozen=True, eq=False)
class Order:
    """All that designing a day needs, read and checked."""

    known: Known
    published: Mapping[date, PublishedDay]
    start: State
    notes: tuple[str, ...]
    origin: dict[date, StateFile] = field(default_factory=dict)
    """The state to go on from, under its day. There is none if nothing is to be carried."""


def prepare(request: Request, archive: Archive | None = None) -> Order:
    scenario, day = request.scenario, request.day
    given = None if request.state is None else read_state(request.state)
    if not asks_the_hubs(scenario):
        archive = None
    saved, published = given, {}
    since = min(given.nearest_day(scenario.timezone), day) if given else day
    if archive is not None:
        own = archive.states.last_day(day - _DAY) or archive.states.last_day(day)
        if own and (given is None or (own >= since and archive.states.holds(since, given))):
            saved, since = archive.states.on(own), own
        found = (archive.read(x) for x in archive.days() if since <= x < day)
        published = {x.day: x for x in found if x.step == scenario.step}
    known = read_known(scenario, day, published)
    first, last = known.days[0], known.days[-1]
    notes = check_formats(last, request.formats, omit_surcharge=request.omit_surcharge)
    if saved is None:
        start = initial_state(first) if asks_the_hubs(scenario) else State()
    elif saved is given:
        start = checked_state(first, saved, with_hubs=asks_the_hubs(scenario))
    else:
        start, new = carried_state(first, saved, new_run=not in_period(scenario, first.date))
        notes += new
    if saved and asks_the_hubs(scenario):
        start, age = _aged(first, start, saved, remembers=archive is not None)
        notes += age
    if absent := (day - first.date).days - len(published):
        notes.append(f"the state skips {counted(absent, 'day')} with no published tariff")
    origin = {since: saved.file if saved else state_file(first, 0, start)}
    # From the initial state, a day begins the chain only if that has no later beginning.
    begins = archive and not archive.states.last_day(date.max) and day + _DAY != scenario.start
    carries = archive and (saved or begins)
    return Order(known, published, start, (*notes, *known.notes), origin if carries else {})


def _aged(
    day: Window, state: State, saved: SavedState, *, remembers: bool
) -> tuple[State, list[str]]:
    """A state of another time, as it is taken for this day, and the note on that.

    With no record of the `a` days in between, their tariffs may be settling the same balance. If
    each settles the share k, then b[n+1] = b[n] - k b[n-a], which dies away without a swing up to
    k = a^a / (a+1)^(a+1).
    """
    held = pd.Timestamp(saved.file.time).tz_convert(day.edges.tz)
    if held == day.edges[0]:
        return state, []
    note = f"the state is that of {format_time(held)}, and is taken for {format_time(day.edges[0])}"
    age = (day.date - saved.nearest_day(day.scenario.timezone)).days
    if remembers or age < 1 or not day.scenario.tariff.true_up:
        return state, [note]
    share = (age / (age + 1)) ** age / (age + 1)
    note += f"; the days since may settle its balance too, so this one settles {share:.0%} of it"
    return state.model_copy(update={"dso_balance": share * state.dso_balance}), [note]


def flexibility_ahead(day: Window, state: State) -> Flexibility:
    """The hubs' flexibility, for the tariffs that use it. The others are spared its solves."""
    spec = day.scenario.tariff
    return (
        report_flexibility(day, state) if spec.method == "blend" or spec.load_spread else _none(day)
    )


def _none(day: Window) -> Flexibility:
    unknown = np.full(day.steps, np.nan)
    return Flexibility(low_kw=unknown, baseline_kw=unknown, high_kw=unknown)


class _Designed(Exception):
    """Ends the loop, which would go on to the hubs' answer."""

    def __init__(self, record: PublishedDay) -> None:
        self.record = record


_DIRECT = Steps(flexibility=flexibility_ahead)


def design(order: Order, steps: Steps = _DIRECT) -> tuple[PublishedDay, dict[date, StateFile]]:
    """The new day, and the states on the way that no later reading will change."""

    def flexibility(day: Window, state: State) -> Flexibility:
        return _none(day) if day.date in order.published else steps.flexibility(day, state)

    def tariff(day: Window, flexibility: Flexibility, state: State) -> Tariff:
        if earlier := order.published.get(day.date):
            by_hub = earlier.for_hubs(sorted(day.scenario.hubs)).by_hub
            posted = {"prices": earlier.tariff, "by_hub": by_hub}
            return Tariff.model_validate(earlier.design | posted)
        new = steps.tariff(day, flexibility, state)
        notes = (*order.notes, *flexibility.notes, *new.notes)
        rest = new.model_dump(mode="json", exclude={"prices", "by_hub", "notes"})
        raise _Designed(
            PublishedDay.of(day, new.prices, by_hub=new.by_hub, notes=notes, design=rest)
        )

    (first, *later), states = order.known.days, dict(order.origin)
    days = [replace(first, start=order.start.model_dump()), *later]
    today, guessed = days[-1].date - _DAY, order.known.guessed
    firm_until = min([today, *(x for x in guessed if x >= today - _METERS_LATE)])
    own = steps._replace(flexibility=flexibility, tariff=tariff)
    try:
        for day, outcome in zip(days, simulate_days(days, own), strict=True):
            if states and day.date < firm_until:
                states[day.date + _DAY] = state_file(day, day.steps, outcome.response.end)
    except _Designed as designed:
        return designed.record, states
    raise AssertionError("the loop designs each day's tariff")
