"""What a user asks `publish` for, read and checked as far as that needs no model."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

from hubtariff.data.files import Location
from hubtariff.data.ingest import ingest_day_ahead
from hubtariff.data.publish import Format
from hubtariff.data.publish.formats import check_formats
from hubtariff.data.state_file import StateFile, read_state
from hubtariff.data.window import Window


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
