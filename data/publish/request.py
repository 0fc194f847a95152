"""What a user asks `publish` for, read and checked as far as that needs no model."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

from hubtariff.data.common.files import Location
from hubtariff.data.examples import scenario_or_example
from hubtariff.data.inputs.due_dates import next_day
from hubtariff.data.inputs.ingest import move_example
from hubtariff.data.inputs.scenario_file import load_scenario, parse_overrides
from hubtariff.data.inputs.window import Window
from hubtariff.data.publish import Format
from hubtariff.data.publish.day import DayAhead, read_day_ahead
from hubtariff.data.publish.formats import check_formats
from hubtariff.data.results.state_file import StateFile, read_state


@dataclass(frozen=True, eq=False)
class Request:
    day: Window
    formats: tuple[Format, ...]
    saved: StateFile | None
    saved_at: Location | None
    notes: tuple[str, ...]


def read_request(
    scenario: Path | None,
    settings: Iterable[str],
    day: date | datetime,
    formats: Sequence[Format],
    state: Location | None,
    *,
    omit_surcharge: bool,
) -> Request:
    saved = None if state is None else read_state(state)
    ahead = ingest_day_ahead(scenario, settings, day)
    notes = check_formats(ahead.window, formats, omit_surcharge=omit_surcharge)
    return Request(ahead.window, tuple(formats), saved, state, (*notes, *ahead.notes))


def ingest_day_ahead(path: Path | None, settings: Iterable[str], day: date | datetime) -> DayAhead:
    """Read for one day. An instant stands for the day after it, in the scenario's zone."""
    with scenario_or_example(path) as file:
        scenario = load_scenario(file, parse_overrides(settings))
        if isinstance(day, datetime):
            day = next_day(day, scenario.timezone)
        if path is None:
            move_example(file, day)
        return read_day_ahead(scenario, day)
