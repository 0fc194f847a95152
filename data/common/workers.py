"""Where a study's batches run: in this process, on local ones, or on a Dask cluster.

The choice changes no result. So it is a context, and no argument of the steps or their cache keys.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import partial
from importlib.util import find_spec
from typing import Any, TypeVar

from hubtariff.data.common.errors import InputError
from hubtariff.data.common.pool import Pool

T = TypeVar("T")

_Run = Callable[[Mapping[int, Callable[[], Any]]], Mapping[int, Any]]
_run: ContextVar[_Run | None] = ContextVar("workers", default=None)
_CONNECT_SECONDS = 20


@contextmanager
def using_workers(workers: int, cluster: str | None = None) -> Iterator[None]:
    """One worker is this process. Others last for the context, and keep their compiled models."""
    if workers < 1:
        raise InputError(f"workers: must be at least 1, not {workers}")
    with ExitStack() as stack:
        run: _Run | None = None
        if cluster is not None:
            run = partial(_on_dask, stack.enter_context(dask_client(cluster, _client)))
        elif workers > 1:
            run = stack.enter_context(Pool(workers)).run
        stack.callback(_run.reset, _run.set(run))
        yield


def results_of(calls: Sequence[Callable[[], T]]) -> list[T]:
    """Of calls that fail, the first in this order raises, whichever failed first in time."""
    if (run := _run.get()) is None or len(calls) < 2:
        return [call() for call in calls]
    outcomes = run(dict(enumerate(calls)))
    results = [outcomes[number] for number in range(len(calls))]
    if errors := [x for x in results if isinstance(x, Exception)]:
        raise errors[0]
    return results


def require_dask() -> None:
    if find_spec("prefect_dask") is None:
        raise InputError("--cluster needs the extra 'dask': pip install '/path/to/hubtariff[dask]'")


def dask_client(cluster: str, connect: Callable[[str, int], T]) -> T:
    """What `connect` gives for the address and a timeout."""
    require_dask()
    try:
        return connect(cluster, _CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(f"--cluster: no Dask scheduler answers at {cluster}: {error}") from None


def _client(address: str, timeout: int) -> Any:
    from distributed import Client

    return Client(address, timeout=timeout, set_as_default=False)  # type: ignore[no-untyped-call]


def _on_dask(client: Any, calls: Mapping[int, Callable[[], T]]) -> dict[int, T | Exception]:
    """A result is fetched when it is there, so that a lost worker does not take it along."""
    from distributed import KilledWorker, as_completed

    keys = {client.submit(_outcome, call, pure=False): key for key, call in calls.items()}
    outcomes = {}
    for future in as_completed(list(keys), loop=client.loop):  # type: ignore[no-untyped-call]
        try:
            outcomes[keys.pop(future)] = future.result()
        except KilledWorker as error:
            raise ChildProcessError(f"--cluster: {error}") from None
        future.release()
    return outcomes


def _outcome(call: Callable[[], T]) -> T | Exception:
    try:
        return call()
    except Exception as error:
        return error
