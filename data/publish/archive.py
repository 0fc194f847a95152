"""The days that have been published, and the files that consumers fetch."""

from collections.abc import Mapping
from datetime import UTC, date, datetime, timedelta
from itertools import count, takewhile

from pydantic import ValidationError

from hubtariff.data.common.errors import InputError
from hubtariff.data.common.files import (
    Location,
    inside,
    list_folder,
    prepare_folder,
    read_file,
    remove_abandoned_drafts,
    write_files,
)
from hubtariff.data.inputs.due_dates import local_day
from hubtariff.data.publish import FORMATS, Format
from hubtariff.data.publish.day import PublishedDay
from hubtariff.data.publish.formats import file_name, render
from hubtariff.data.publish.request import Request
from hubtariff.data.results.state_file import CarriedStates, StateFile, dated_files
from hubtariff.data.schema.scenario import Scenario


class Archive:
    """The records hold customers' loads, so they stay apart from the `public` folder."""

    def __init__(self, out: Location, public: Location) -> None:
        self.states, self.public = CarriedStates(out, "day-ahead"), public
        prepare_folder(public, "the tariff")

    def days(self) -> list[date]:
        return dated_files(self.states.folder, "tariff")

    def read(self, day: date) -> PublishedDay:
        file = inside(self.states.folder, f"tariff-{day}.json")
        try:
            return PublishedDay.model_validate_json(read_file(file))
        except (ValidationError, KeyError):
            raise InputError(f"{file}: is damaged; publish that day again with `replace`") from None

    def formats(self, day: date) -> list[Format]:
        """Those in which the day has a dated file."""
        there = {file.name for file in list_folder(self.public)}
        return [form for form in FORMATS if file_name(day, form) in there]

    def add(self, record: PublishedDay, states: Mapping[date, StateFile], request: Request) -> None:
        """Dated files from an earlier tariff for this day are replaced, in whichever format."""
        self.states.go_on_from(states)
        content = record.model_dump_json().encode()
        write_files(self.states.folder, {f"tariff-{record.day}.json": content})
        self._write([record], record.day, request.scenario, self._wanted(request))

    def refresh(self, request: Request) -> None:
        """Write the day's dated files that are missing, and the files of fixed name."""
        scenario, day, forms = request.scenario, request.day, self._wanted(request)
        self._write([self.read(day)], day, scenario, forms - set(self.formats(day)))
        days = self.days()
        today = local_day(datetime.now(UTC), scenario.timezone)
        first = min(x for x in days if x >= min(today, days[-1] - timedelta(days=1)))
        unbroken = takewhile(days.__contains__, (first + timedelta(days=x) for x in count()))
        current = [x for x in map(self.read, unbroken) if x.currency == scenario.currency]
        if current:
            self._write(current, "current", scenario, forms)
        remove_abandoned_drafts(self.public)

    def _wanted(self, request: Request) -> set[Format]:
        return {*request.formats, *self.formats(request.day)}

    def _write(
        self, days: list[PublishedDay], label: date | str, scenario: Scenario, forms: set[Format]
    ) -> None:
        write_files(self.public, {file_name(label, x): render(days, x, scenario) for x in forms})
