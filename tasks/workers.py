"""Running tasks side by side, on local processes or on a Dask cluster."""

from collections.abc import Mapping
from contextlib import ExitStack
from functools import partial
from typing import Any
from uuid import UUID, uuid4

from prefect import Task
from prefect.context import hydrated_context, serialize_context
from prefect.task_engine import run_task_sync

from hubtariff.data.common.pool import Key, on_processes
from hubtariff.data.common.workers import dask_client
from hubtariff.tasks.watch import announce, drain_records

_Calls = Mapping[Key, dict[str, Any]]


def side_by_side(
    task: Task[..., Any], calls: _Calls[Key], cluster: str | None, workers: int | None
) -> dict[Key, Any]:
    """For each call its result, or its exception. One that fails stops no other."""
    if cluster is not None:
        return _on_dask(task, calls, cluster)
    context, ids = serialize_context(), {key: uuid4() for key in calls}
    bound = {key: partial(_run, context, task, ids[key], calls[key]) for key in calls}
    return on_processes(bound, workers, lambda key: announce(task.name, ids[key], completed=True))


def _run(context: dict[str, Any], task: Task[..., Any], run_id: UUID, given: dict[str, Any]) -> Any:
    with hydrated_context(context):
        try:
            return run_task_sync(task, run_id, parameters=given)
        finally:  # the pool may end this process as soon as it has the result
            drain_records()


def _on_dask(task: Task[..., Any], calls: _Calls[Key], cluster: str) -> dict[Key, Any]:
    def connect(address: str, timeout: int) -> Any:
        from prefect_dask.task_runners import DaskTaskRunner

        runner = DaskTaskRunner(address=address, client_kwargs={"timeout": timeout})
        _ = stack.enter_context(runner).client
        return runner

    with ExitStack() as stack:
        runner = dask_client(cluster, connect)
        outcomes = {}
        for key, future in [(key, runner.submit(task, calls[key])) for key in calls]:
            try:
                outcomes[key] = future.result(raise_on_failure=False)
            except Exception as error:
                outcomes[key] = error
            announce(task.name, future.task_run_id, completed=True)
    return outcomes
