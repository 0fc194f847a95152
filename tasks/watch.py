"""Lets the caller of a flow follow its tasks. A flow's parameters cannot carry a function."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple
from uuid import UUID

from prefect import Task
from prefect.client.schemas.objects import State, TaskRun
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker

DRAIN_SECONDS = 15


class TaskEnd(NamedTuple):
    name: str
    run_id: UUID
    completed: bool


_listeners: ContextVar[tuple[Callable[[TaskEnd], None], ...]] = ContextVar("listeners", default=())


@contextmanager
def on_task_end(listener: Callable[[TaskEnd], None]) -> Iterator[None]:
    """Call `listener` whenever one of our tasks has completed or failed for good."""
    token = _listeners.set((*_listeners.get(), listener))
    try:
        yield
    finally:
        _listeners.reset(token)


def tell_listeners(task: Task[..., Any], task_run: TaskRun, state: State[Any]) -> None:
    """The hook of every task."""
    for listener in _listeners.get():
        listener(TaskEnd(task.name, task_run.id, state.is_completed()))


def drain_records() -> None:
    """Send the events and logs that this process still holds."""
    EventsWorker.drain_all(timeout=DRAIN_SECONDS)
    APILogWorker.drain_all(timeout=DRAIN_SECONDS)
