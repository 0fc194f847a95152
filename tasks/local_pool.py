"""A pool of local processes that ends with its caller, however that one ends."""

import multiprocessing
import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Thread
from typing import Any

from prefect.task_runners import ProcessPoolTaskRunner

from hubtariff.data.common.process import tune_own_process


@contextmanager
def local_pool(workers: int) -> Iterator[ProcessPoolTaskRunner]:
    """Left to itself, Prefect's pool hangs on Ctrl-C, and its processes outlive a killed caller."""
    others = set(multiprocessing.active_children())
    with ProcessPoolTaskRunner(max_workers=workers, initializer=_follow_parent) as pool:
        try:
            yield pool
        except BaseException:
            for process in set(multiprocessing.active_children()) - others:
                process.kill()  # what it has finished is in the cache
            raise


def _follow_parent() -> None:
    tune_own_process()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=_exit_after, args=(multiprocessing.parent_process(),), daemon=True).start()


def _exit_after(parent: Any) -> None:
    parent.join()
    os._exit(1)
