"""One day's tariff, designed on the day before."""

import dataclasses
from datetime import date, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import AwareDatetime

from hubtariff.data.common.errors import HubtariffError, InputError, NotAvailableError
from hubtariff.data.common.files import inside
from hubtariff.data.inputs.due_dates import at_clock_time
from hubtariff.data.publish import Format
from hubtariff.data.publish.archive import Archive
from hubtariff.data.publish.day import PublishedDay, fallback_day
from hubtariff.data.publish.request import Request, open_request
from hubtariff.data.results.state_file import read_state
from hubtariff.flows.parameters import Place, due, study_flow
from hubtariff.flows.week import daily_tasks
from hubtariff.models.closed_loop.publication import design
from hubtariff.models.closed_loop.simulation import Steps
from hubtariff.models.studies.steps import FLEXIBILITY_AHEAD
from hubtariff.tasks.cache import Cache
from hubtariff.tasks.files import run_folder
from hubtariff.tasks.policy import TaskRunner
from hubtariff.tasks.publish import deliver, ingest, keep, refresh


@study_flow
def publish(
    scenario: Path | None = None,
    out: Place | None = "results",
    overrides: list[str] | None = None,
    cache: Place | None = None,
    day: date | None = None,
    formats: list[Format] | None = None,
    state: Place | None = None,
    omit_surcharge: bool = False,
    replace: bool = False,
    deadline: AwareDatetime | None = None,
) -> dict[str, Any]:
    """Design a day's tariff from what is known the day before, and write it for energy managers.

    If the data has not come by the deadline, a fallback is published and the flow then fails.

    Args:
        out: The folder or URL for the files and the state. Without one, files are only returned.
        day: The day. Without one, the day after this run was due, in the scenario's zone.
        formats: The formats to write. Without any, csv.
        state: A state file or a result folder, to go on from in place of the carried state.
        omit_surcharge: Write a format that cannot express a surcharge or bands, with a warning.
        replace: Design the day again if it is published already.
        deadline: Until when to wait for data. Without one and a day, publish.deadline.
    """
    asked = (scenario, overrides or [], day or due(), formats or ["csv"], state, omit_surcharge)
    run = TaskRunner(Cache(cache))
    steps = daily_tasks(run)._replace(flexibility=partial(run, FLEXIBILITY_AHEAD))
    with open_request(*asked) as request:
        if out is None:
            record, _ = design(ingest(request, None, deadline), steps)
            return deliver(request, record, list(record.notes), None)
        own = run_folder(out, f"publish-{request.day}")
        # Those who fetch a tariff cannot know a run's id, so they find it in one fixed place.
        archive, notes = Archive(out, out if own == out else inside(out, "published")), []
        if day is None:
            today, keys = request.day - timedelta(days=1), request.scenario
            deadline = deadline or at_clock_time(today, keys.publish.deadline, keys.timezone)
            notes += _catch_up(request, today, archive, steps)
        if is_new := replace or request.day not in archive.days():
            if not replace and archive.formats(request.day):
                raise InputError(
                    f"{archive.public}: has a tariff for {request.day}; pass `replace`"
                )
            record = _publish(request, archive, steps, deadline)
        else:
            record = archive.read(request.day)
            notes.append(f"{request.day} was published before, and stays; see `replace`")
        refresh(archive, request)
    done = deliver(request, record, [*notes, *record.notes], None if own == out else own)
    if is_new and record.fallback:
        raise NotAvailableError("\n".join(record.notes))
    return done


def _publish(
    request: Request, archive: Archive, steps: Steps, deadline: datetime | None
) -> PublishedDay:
    """Without a deadline there is no fallback, and a fallback never replaces a published day."""
    try:
        record, states = design(ingest(request, archive, deadline), steps)
    except NotAvailableError as error:
        days = archive.days()
        last = max((x for x in days if x < request.day), default=None)
        stand_in = fallback_day(request.scenario, request.day, archive.read(last) if last else None)
        if deadline is None or stand_in is None or request.day in days:
            raise
        notes = (f"{stand_in.fallback}, since its data had not come by the deadline", str(error))
        record, states = stand_in.model_copy(update={"notes": notes}), {}
    keep(archive, record, states, request)
    return record


def _catch_up(request: Request, today: date, archive: Archive, steps: Steps) -> list[str]:
    """Consumers need the present hour too, which a first run or one after a pause finds empty."""
    if today in archive.days() or archive.formats(today):
        return []
    state = request.state
    if state is not None and read_state(state).nearest_day(request.scenario.timezone) > today:
        state = None
    try:
        own = dataclasses.replace(request, day=today, state=state)
        record = _publish(own, archive, steps, deadline=due())
    except HubtariffError as error:
        return [f"{today} has no tariff, and none could be designed: {error}"]
    refresh(archive, own)
    return [f"{today} had no tariff, so it is published too", *filter(None, [record.fallback])]
