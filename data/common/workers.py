"""Where a study's batches and a sweep's runs are made: on local processes, or on a Dask cluster.

The choice changes no result. So for batches it is a context, and no argument of the steps or their
cache keys. Workers need no Prefect: a task waits for them in the flow's own process.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from contextvars import ContextVar, copy_context
from functools import partial
from importlib.util import find_spec
from threading import Event
from typing import Any, TypeVar

from hubtariff.data.common.errors import InputError
from hubtariff.data.common.pool import Pool
from hubtariff.data.common.process import admit_dask

T = TypeVar("T")
_CONNECT_SECONDS = 20
_AT_ONCE_ON_DASK = 512


class Workers(ExitStack):
    """They last for the context, and keep their compiled models."""

    def __init__(self, count: int, cluster: str | None = None) -> None:
        super().__init__()
        if count < 1:
            raise InputError(f"workers: must be at least 1, not {count}")
        self._call: Callable[[Callable[[], Any]], Any]
        client = None if cluster is None else self.enter_context(_client(cluster))
        self._threads = self.enter_context(
            ThreadPoolExecutor(_AT_ONCE_ON_DASK if client else count)
        )
        if client:
            self.callback((ended := Event()).set)
            self._call = partial(_on_dask, client, ended)
        else:
            self._call = self.enter_context(Pool()).call
        self.callback(self._threads.shutdown, wait=False, cancel_futures=True)

    def call(self, function: Callable[[], T]) -> T:
        """Wait while a worker makes the call."""
        outcome: T | Exception = self._call(partial(_outcome, function))
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def side_by_side(self, waits: Iterable[Callable[[], T]]) -> list[T | BaseException]:
        """The outcomes of functions that each wait in `call`. One that fails stops no other."""
        futures = [self._threads.submit(copy_context().run, wait) for wait in waits]
        return [future.exception() or future.result() for future in futures]


_workers: ContextVar[Workers | None] = ContextVar("workers", default=None)


@contextmanager
def using_workers(count: int, cluster: str | None = None) -> Iterator[None]:
    """For `results_of`. One worker is this process."""
    with nullcontext() if (count, cluster) == (1, None) else Workers(count, cluster) as workers:
        token = _workers.set(workers)
        try:
            yield
        finally:
            _workers.reset(token)


def results_of(calls: Sequence[Callable[[], T]]) -> list[T]:
    """Of calls that fail, the first in this order raises, whichever failed first in time."""
    if (workers := _workers.get()) is None or len(calls) < 2:
        return [call() for call in calls]
    outcomes: list[Any] = workers.side_by_side(partial(workers.call, call) for call in calls)
    if errors := [x for x in outcomes if isinstance(x, BaseException)]:
        raise errors[0]
    return outcomes


def require_dask() -> None:
    if find_spec("distributed") is None:
        raise InputError("--cluster needs the extra 'dask': pip install '/path/to/hubtariff[dask]'")


def _client(cluster: str) -> Any:
    require_dask()
    admit_dask()
    from distributed import Client

    try:
        return Client(cluster, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(f"--cluster: no Dask scheduler answers at {cluster}: {error}") from None


def _on_dask(client: Any, ended: Event, function: Callable[[], T]) -> Any:
    """Dask itself gives a lost worker's call to another."""
    future = client.submit(function, pure=False)
    while not ended.is_set():
        with suppress(TimeoutError):
            if error := future.exception(timeout=1):
                raise ChildProcessError(f"--cluster: {error}")
            return future.result()
    raise CancelledError


def _outcome(function: Callable[[], T]) -> T | Exception:
    try:
        return function()
    except Exception as error:
        return error
