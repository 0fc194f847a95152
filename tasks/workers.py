"""Running tasks side by side, on local processes or on a Dask cluster."""

import os
from collections.abc import Iterator, Mapping
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any, TypeVar

from prefect import Task
from prefect.task_runners import TaskRunner

from hubtariff.data.common.errors import InputError
from hubtariff.tasks.local_pool import local_pool
from hubtariff.tasks.watch import announce

Key = TypeVar("Key")

_POOLS = 3
_CONNECT_SECONDS = 20


def side_by_side(
    task: Task[..., Any],
    calls: Mapping[Key, dict[str, Any]],
    cluster: str | None,
    workers: int | None,
) -> dict[Key, Any]:
    """For each call its result, or its exception. One that fails stops no other.

    Dask hands a lost worker's tasks on by itself. A local pool breaks as a whole, so what it
    had not finished goes to a new one.
    """
    outcomes: dict[Key, Any] = {}
    waiting = list(calls)
    for _ in range(_POOLS):
        with _runner(cluster, min(workers or _cores(), len(waiting))) as runner:
            futures = {key: runner.submit(task, calls[key]) for key in waiting}
            for key, future in futures.items():
                try:
                    outcomes[key] = future.result(raise_on_failure=False)
                except Exception as error:
                    outcomes[key] = error
                if not isinstance(outcomes[key], BrokenProcessPool):
                    announce(task.name, future.task_run_id, completed=True)
        waiting = [key for key in waiting if isinstance(outcomes[key], BrokenProcessPool)]
        if not waiting:
            break
    return outcomes


def require_dask() -> None:
    if find_spec("prefect_dask") is None:
        raise InputError("--cluster needs the extra 'dask': pip install '/path/to/hubtariff[dask]'")


@contextmanager
def _runner(cluster: str | None, workers: int) -> Iterator[TaskRunner[Any]]:
    if cluster is None:
        with local_pool(workers) as pool:
            yield pool
        return
    require_dask()
    from prefect_dask.task_runners import DaskTaskRunner

    with DaskTaskRunner(address=cluster, client_kwargs={"timeout": _CONNECT_SECONDS}) as runner:
        try:
            _ = runner.client
        except (OSError, ValueError) as error:
            raise InputError(
                f"--cluster: no Dask scheduler answers at {cluster}: {error}"
            ) from None
        yield runner


def _cores() -> int:
    """Those that this process may use, which in a container can be far fewer than all."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
