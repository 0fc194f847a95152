"""What all tasks share: when to retry, and how to use the cache."""

from collections.abc import Callable
from functools import cache
from typing import Any, cast

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.runtime import flow_run
from prefect.states import Completed

from hubtariff.data.common.arrays import Record
from hubtariff.data.common.errors import SolverError
from hubtariff.data.inputs.window import Window
from hubtariff.models.studies.steps import R, Step
from hubtariff.tasks.cache import Cache, CachingRunner
from hubtariff.tasks.watch import tell_listeners

RETRIES = 2


def may_pass(_task: Any, _run: Any, state: State[Any]) -> bool:
    """Retry I/O and the solver's mishaps. Bad input and infeasibility would only fail again.

    A call that ends its workers has had its tries among them.
    """
    error = state.data
    return isinstance(error, OSError | SolverError) and not isinstance(error, ChildProcessError)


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


class TaskRunner(CachingRunner):
    """Each step is a task, named after its window's date."""

    def __init__(self, cache: Cache, prefix: str = "") -> None:
        """`prefix` goes before the names of the task runs."""
        super().__init__(cache, str(flow_run.id))
        self._prefix = prefix

    def __call__(self, step: Step[R], window: Window, *given: Record) -> R:
        def run() -> R | State[R]:
            record, computed = self.by_way_of_cache(step, window, given)
            return record if computed else Completed(name="Cached", data=record)

        name = f"{self._prefix}{step.name}-{window.date}"
        return cast(R, named_task(step.name, step.function.__doc__)(name, run))


@cache
def named_task(name: str, description: str | None) -> Callable[[str, Callable[[], Any]], Any]:
    """It takes its run's name and its work. Prefect searches no function for futures."""

    def run(label: str, work: Callable[[], Any]) -> Any:
        return work()

    own = retried(run).with_options(name=name, description=description, task_run_name="{label}")
    return lambda label, work: own(label, work, return_state=True).result()
