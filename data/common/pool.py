"""Calls on local processes, each with a pipe of its own.

The standard library's pool, and so Prefect's, shares its queues among the workers. One that ends
in the middle of a message leaves them locked or half read, and the caller then waits for ever.
"""

import multiprocessing
import os
import signal
from collections import Counter, deque
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection, wait
from threading import Thread
from typing import Any, TypeVar, cast

from cloudpickle import dumps, loads  # type: ignore[import-untyped]

from hubtariff.data.common.process import tune_own_process

Key = TypeVar("Key")
T = TypeVar("T")

_TRIES = 3


class Pool(ExitStack):
    """Its processes start when they are first needed, and end with its context."""

    def __init__(self, workers: int | None) -> None:
        super().__init__()
        self._workers = workers or cores()
        self._idle: list[Connection] = []

    def run(
        self, calls: Mapping[Key, Callable[[], T]], ended: Callable[[Key], None] = lambda _: None
    ) -> dict[Key, T | Exception]:
        """Each call's result or exception. A lost worker's call goes to a new one."""
        waiting, lost, idle = deque(calls), Counter[Key](), self._idle
        busy: dict[Connection, Key] = {}
        outcomes: dict[Key, T | Exception] = {}
        idle += [_start(self) for _ in range(min(self._workers, len(calls)) - len(idle))]
        while waiting or busy:
            while waiting and idle:
                pipe = idle.pop()
                busy[pipe] = waiting.popleft()
                with suppress(ConnectionError):  # its end is seen below
                    pipe.send_bytes(dumps(calls[busy[pipe]]))
            pipe = cast(Connection, wait(busy)[0])
            key = busy.pop(pipe)
            try:
                outcomes[key] = loads(pipe.recv_bytes())
                idle.append(pipe)
            except (EOFError, OSError):
                idle.append(_start(self))
                lost[key] += 1
                if lost[key] < _TRIES:
                    waiting.append(key)
                    continue
                outcomes[key] = ChildProcessError(f"{_TRIES} processes ended while running it")
            ended(key)
        return {key: outcomes[key] for key in calls}


def on_processes(
    calls: Mapping[Key, Callable[[], T]],
    workers: int | None,
    ended: Callable[[Key], None] = lambda _: None,
) -> dict[Key, T | Exception]:
    with Pool(workers) as pool:
        return pool.run(calls, ended)


def _start(stack: ExitStack) -> Connection:
    ours, theirs = map(stack.enter_context, multiprocessing.Pipe())
    process = multiprocessing.get_context("spawn").Process(target=_work, args=(theirs,))
    process.start()
    stack.callback(process.join)
    stack.callback(process.kill)
    theirs.close()  # or we would not see the worker's end
    return ours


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
