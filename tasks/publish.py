"""The tasks before and after the design of a tariff that is to be published."""

from datetime import UTC, datetime
from typing import Any

import pandas as pd
from prefect.client.schemas.objects import State, TaskRun
from prefect.utilities.annotations import quote

from hubtariff.data.common.errors import NotAvailableError
from hubtariff.data.common.files import Location, absolute, prepare_folder, write_files
from hubtariff.data.publish.archive import Archive
from hubtariff.data.publish.day import PublishedDay
from hubtariff.data.publish.formats import file_name, render
from hubtariff.data.publish.request import Request
from hubtariff.models.closed_loop.publication import Order, prepare
from hubtariff.tasks.artifacts import bullets, daily_tariffs, show, text
from hubtariff.tasks.policy import RETRIES, may_pass, retried

_PAUSES = [1.0, 5.0, 30.0, 120.0, 300.0]  # Prefect repeats the last


def ingest(request: Request, archive: Archive | None, deadline: datetime | None) -> Order:
    """Read and check everything. Data that is not there yet is asked for until the deadline."""

    def again(task: Any, run: TaskRun, state: State[Any]) -> bool:
        if isinstance(state.data, NotAvailableError):
            return deadline is not None and datetime.now(UTC) < deadline
        return may_pass(task, run, state) and run.run_count <= RETRIES

    task = retried(prepare).with_options(
        name="ingest",
        task_run_name=f"ingest-{request.day}",
        retries=10**6,
        retry_delay_seconds=_PAUSES,
        retry_condition_fn=again,
    )
    return task(quote(request), archive)  # type: ignore[call-overload,no-any-return]


keep = retried(Archive.add).with_options(name="keep")
refresh = retried(Archive.refresh)


@retried
def deliver(
    request: Request, record: PublishedDay, notes: list[str], own: Location | None
) -> dict[str, Any]:
    """Show the tariff, and write it into the run's own folder if it has one."""
    scenario = request.scenario
    files = {file_name(record.day, x): render([record], x, scenario) for x in request.formats}
    if own is not None:
        prepare_folder(own, "the tariff")
        write_files(own, files)
    show(
        "published-tariff",
        f"# {text(scenario.name)}",
        text(f"The files are in {absolute(own)}" if own else ""),
        bullets(notes),
        *daily_tariffs(pd.Series(record.tariff, record.edges[:-1]), record.currency),
    )
    texts = {name: content.decode() for name, content in files.items()}
    return {"day": str(record.day), "files": texts, "notes": notes}
