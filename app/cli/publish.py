"""`publish`."""

import sys
from datetime import UTC, datetime
from typing import Annotated

import typer

from hubtariff.cli.options import (
    CacheFolder,
    Direct,
    OmitSurcharge,
    Overrides,
    ScenarioFile,
    StateFile,
    prepare_folders,
)
from hubtariff.cli.study import server
from hubtariff.console import err
from hubtariff.data.common.errors import InputError
from hubtariff.data.publish import Format

_Day = Annotated[
    str | None, typer.Option(metavar="DATE", help="By default tomorrow, in the scenario's zone.")
]
_File = Annotated[
    str | None,
    typer.Option("--out", metavar="FILE", help="A file or fsspec URL, not standard output."),
]


def publish(
    scenario: ScenarioFile,
    day: _Day = None,
    form: Annotated[Format, typer.Option("--format", help="The format.")] = "csv",
    file: _File = None,
    state: StateFile = None,
    omit_surcharge: OmitSurcharge = False,
    overrides: Overrides = [],
    cache: CacheFolder = None,
    direct: Direct = False,
) -> None:
    """Design one day's tariff from what is known the day before, for energy managers to read."""
    from hubtariff.data.common.files import absolute, is_folder, prepare_folder, split, write_files
    from hubtariff.data.inputs.due_dates import parse_day
    from hubtariff.data.publish.formats import render
    from hubtariff.data.publish.request import open_request
    from hubtariff.models.closed_loop.publication import design, prepare

    when = datetime.now(UTC) if day is None else parse_day(day)
    with open_request(scenario, overrides, when, [form], state, omit_surcharge) as request:
        order = prepare(request)
    if file is not None:
        if is_folder(file) or file.endswith("/"):
            raise InputError(f"--out {file}: is a folder; for publish, name a file")
        prepare_folder(split(file)[0], "the tariff")
    if direct:
        record, _ = design(order)
        content, notes = render([record], form, request.scenario), list(record.notes)
    else:
        from hubtariff.flows.publish import publish as flow

        prepare_folders(None, cache)
        with server():
            done = flow(
                scenario, None, overrides, cache, request.day, [form], state, omit_surcharge
            )
        content, notes = "".join(done["files"].values()).encode(), done["notes"]
    for note in notes:
        err.print(f"Note: {note}")
    if file is None:
        sys.stdout.buffer.write(content)
        return
    folder, name = split(file)
    write_files(folder, {name: content})
    err.print(f"The tariff for {request.day} is in {absolute(file)}")
