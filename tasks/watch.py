"""Lets the caller of a flow follow its tasks. A flow's parameters cannot carry a function."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from prefect import Task
from prefect.client.schemas.objects import State, TaskRun

Listener = Callable[[Task[..., Any], TaskRun, bool], None]
"""Takes the task, its run, and whether it completed."""

_listeners: ContextVar[tuple[Listener, ...]] = ContextVar("listeners", default=())


@contextmanager
def on_task_end(listener: Listener) -> Iterator[None]:
    """Call `listener` whenever one of our tasks has completed or failed for good."""
    token = _listeners.set((*_listeners.get(), listener))
    try:
        yield
    finally:
        _listeners.reset(token)


def tell_listeners(task: Task[..., Any], task_run: TaskRun, state: State[Any]) -> None:
    for listener in _listeners.get():
        listener(task, task_run, state.is_completed())
