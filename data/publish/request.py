"""What a user asks `publish` for."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

from hubtariff.data.common.files import Location
from hubtariff.data.examples import scenario_or_example
from hubtariff.data.inputs.due_dates import next_day
from hubtariff.data.inputs.ingest import move_example
from hubtariff.data.inputs.scenario_file import load_scenario, parse_overrides
from hubtariff.data.publish import Format
from hubtariff.data.schema.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Request:
    scenario: Scenario
    day: date
    formats: tuple[Format, ...]
    state: Location | None = None
    omit_surcharge: bool = False


@contextmanager
def open_request(
    path: Path | None,
    settings: Iterable[str],
    day: date | datetime,
    formats: Sequence[Format],
    state: Location | None,
    omit_surcharge: bool,
) -> Iterator[Request]:
    """An instant stands for the day after it. The example's files last as long as the context."""
    with scenario_or_example(path) as file:
        scenario = load_scenario(file, parse_overrides(settings))
        if isinstance(day, datetime):
            day = next_day(day, scenario.timezone)
        if path is None:
            move_example(file, day)
        yield Request(scenario, day, tuple(formats), state, omit_surcharge)
