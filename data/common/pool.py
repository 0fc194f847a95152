"""Calls on local processes, each with a pipe of its own.

The standard library's pool, and so Prefect's, shares its queues among the workers. One that ends
in the middle of a message leaves them locked or half read, and the caller then waits for ever.
"""

import multiprocessing
import os
import signal
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection
from threading import Lock, Thread
from typing import Any, TypeVar, cast

from cloudpickle import dumps, loads  # type: ignore[import-untyped]

from hubtariff.data.common.process import tune_own_process

T = TypeVar("T")
_TRIES = 3
# A fork server would be the whole program's, and keep the environment of its first use.
_START = multiprocessing.get_context("spawn")


class Pool(ExitStack):
    """A process starts when all others are busy, and all end with the context."""

    def __init__(self) -> None:
        super().__init__()
        self._idle: list[Connection] = []
        self._lock, self._is_open = Lock(), True

    def call(self, function: Callable[[], T]) -> T:
        """Any thread may wait here. A lost worker's call goes to another."""
        for _ in range(_TRIES):
            pipe = self._take()
            with suppress(EOFError, OSError):
                pipe.send_bytes(dumps(function))
                answer = pipe.recv_bytes()
                self._idle.append(pipe)
                return cast(T, loads(answer))
        raise ChildProcessError(f"{_TRIES} processes ended while running it")

    def _take(self) -> Connection:
        with self._lock:
            if not self._is_open:
                raise CancelledError
            if self._idle:
                return self._idle.pop()
            ours, theirs = multiprocessing.Pipe()
            with theirs:  # closed here, or we would not see the worker's end
                process = _START.Process(target=_work, args=(theirs,))
                process.start()
            self.callback(ours.close)
            self.callback(process.join)
            self.callback(process.kill)
            return ours

    def __exit__(self, *details: Any) -> Any:
        with self._lock:
            self._is_open = False
        return super().__exit__(*details)


def _work(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the caller ends us
    tune_own_process()
    Thread(target=_exit_after, args=(multiprocessing.parent_process(),), daemon=True).start()
    with suppress(EOFError, OSError):
        while call := pipe.recv_bytes():
            try:
                answer = dumps(loads(call)())
            except Exception as error:
                answer = dumps(error)
            pipe.send_bytes(answer)


def _exit_after(parent: Any) -> None:
    parent.join()
    os._exit(1)


def cores() -> int:
    """Those that this process may use, which in a container can be far fewer than all."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
