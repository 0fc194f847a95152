"""What all tasks share: when to retry, and how to use the cache."""

from collections.abc import Callable
from datetime import date
from typing import Any, Generic, cast

from prefect import Task, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.runtime import flow_run
from prefect.states import Completed
from prefect.utilities.annotations import quote

from hubtariff.data.common.arrays import Record
from hubtariff.data.common.errors import SolverError
from hubtariff.data.inputs.window import Window
from hubtariff.tasks.cache import Cache, R, cache_key
from hubtariff.tasks.watch import tell_listeners

RETRIES = 2
_CACHED = "Cached"


def may_pass(_task: Any, _run: Any, state: State[Any]) -> bool:
    """Retry I/O and the solver's mishaps. Bad input and infeasibility would only fail again."""
    return isinstance(state.data, OSError | SolverError)


retried = task(
    retries=RETRIES,
    retry_delay_seconds=[1, 5],
    retry_condition_fn=may_pass,
    cache_policy=NO_CACHE,
    persist_result=False,
    on_completion=[tell_listeners],
    on_failure=[tell_listeners],
)
"""The decorator of every task."""


class CachedStep(Generic[R]):
    """A pure function of a window and records, as a task named after the window's date."""

    def __init__(self, name: str, function: Callable[..., R], returns: type[R]) -> None:
        def run(
            cache: Cache, window: Window, given: tuple[Record, ...], prefix: str
        ) -> R | State[R]:
            record, computed = self.by_way_of(cache, window, given)
            return record if computed else Completed(name=_CACHED, data=record)

        self._name, self._returns = name, returns
        self.function = function
        self.task: Task[..., Any] = retried(run).with_options(
            name=name,
            description=function.__doc__,
            task_run_name=f"{{prefix}}{name}-{{window.date}}",
        )

    def by_way_of(self, cache: Cache, window: Window, given: tuple[Record, ...]) -> tuple[R, bool]:
        """The record, and whether this flow run has computed it."""
        key, this_run = cache_key(self._name, window, *given), str(flow_run.id)
        if found := cache.read(key, self._returns):
            # What this run wrote before it lost a worker counts as computed.
            return found[0], found[1] == this_run
        record = self.function(window, *given)
        cache.write(key, record, this_run)
        return record, True


class Runner:
    """Runs steps against one cache, and keeps the dates for which something was computed."""

    def __init__(self, cache: Cache, prefix: str = "") -> None:
        """`prefix` goes before the names of the task runs."""
        self._cache, self._prefix = cache, prefix
        self.computed: set[date] = set()

    def __call__(self, step: CachedStep[R], window: Window, *given: Record) -> R:
        # Unquoted, Prefect would search the whole scenario for futures.
        state = step.task(self._cache, quote(window), given, self._prefix, return_state=True)
        if state.name != _CACHED:
            self.computed.add(window.date)
        return cast(R, state.result())


class InlineRunner(Runner):
    """With no task for each step. Recording one costs about half as much as a small solve."""

    def __call__(self, step: CachedStep[R], window: Window, *given: Record) -> R:
        record, computed = step.by_way_of(self._cache, window, given)
        if computed:
            self.computed.add(window.date)
        return record
