"""Running tasks side by side, on local processes or on a Dask cluster."""

from collections.abc import Mapping
from functools import partial
from importlib.util import find_spec
from typing import Any
from uuid import UUID, uuid4

from prefect import Task
from prefect.context import hydrated_context, serialize_context
from prefect.task_engine import run_task_sync

from hubtariff.data.common.errors import InputError
from hubtariff.data.common.pool import Key, on_processes
from hubtariff.tasks.watch import announce, drain_records

_Calls = Mapping[Key, dict[str, Any]]
_CONNECT_SECONDS = 20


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


def require_dask() -> None:
    if find_spec("prefect_dask") is None:
        raise InputError("--cluster needs the extra 'dask': pip install '/path/to/hubtariff[dask]'")


def _on_dask(task: Task[..., Any], calls: _Calls[Key], cluster: str) -> dict[Key, Any]:
    require_dask()
    from prefect_dask.task_runners import DaskTaskRunner

    with DaskTaskRunner(address=cluster, client_kwargs={"timeout": _CONNECT_SECONDS}) as runner:
        try:
            _ = runner.client
        except (OSError, ValueError) as error:
            cause = f"no Dask scheduler answers at {cluster}: {error}"
            raise InputError(f"--cluster: {cause}") from None
        outcomes = {}
        for key, future in [(key, runner.submit(task, calls[key])) for key in calls]:
            try:
                outcomes[key] = future.result(raise_on_failure=False)
            except Exception as error:
                outcomes[key] = error
            announce(task.name, future.task_run_id, completed=True)
    return outcomes
