"""`publish`."""

import sys
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path

from hubtariff.commands.common import server
from hubtariff.console import err
from hubtariff.data.common.errors import InputError
from hubtariff.data.common.files import absolute, is_folder, prepare_folder, split, write_files
from hubtariff.data.publish import Format
from hubtariff.data.publish.request import read_request
from hubtariff.models.closed_loop.publication import Order, check_order, flexibility_ahead
from hubtariff.models.closed_loop.tariffs import design_tariff


@dataclass(frozen=True)
class Publishing:
    scenario: Path
    day: date | None
    form: Format
    file: str | None
    state: str | None
    omit_surcharge: bool
    overrides: list[str]
    cache: str | None

    def run(self, *, direct: bool) -> None:
        asked = (self.scenario, self.overrides, self.day or datetime.now(UTC), [self.form])
        order = check_order(read_request(*asked, self.state, omit_surcharge=self.omit_surcharge))
        if self.file is not None:
            if is_folder(self.file) or self.file.endswith("/"):
                raise InputError(f"--out {self.file}: is a folder; for publish, name a file")
            prepare_folder(split(self.file)[0], "the tariff")
        content, notes = _here(order) if direct else self._as_flow(order.day.date)
        for note in notes:
            err.print(f"Note: {note}")
        if self.file is None:
            sys.stdout.buffer.write(content)
            return
        folder, name = split(self.file)
        write_files(folder, {name: content})
        err.print(f"The tariff for {order.day.date} is in {absolute(self.file)}")

    def _as_flow(self, day: date) -> tuple[bytes, list[str]]:
        from hubtariff.flows.publish import publish

        if self.cache:
            prepare_folder(self.cache, "the cache")
        with server():
            done = publish(
                self.scenario,
                out=None,
                overrides=self.overrides,
                cache=self.cache,
                day=day,
                formats=[self.form],
                state=self.state,
                omit_surcharge=self.omit_surcharge,
            )
        (content,) = done["files"].values()
        return content.encode(), done["notes"]


def _here(order: Order) -> tuple[bytes, list[str]]:
    flexibility = flexibility_ahead(order.day, order.state)
    files, notes = order.files(flexibility, design_tariff(order.day, flexibility, order.state))
    (content,) = files.values()
    return content, notes
