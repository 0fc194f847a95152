"""The cached steps of the studies."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Generic

from hubtariff.data.common.arrays import Record
from hubtariff.data.inputs.window import Window
from hubtariff.models.closed_loop.flexibility import report_flexibility
from hubtariff.models.closed_loop.messages import Flexibility, Response, Tariff
from hubtariff.models.closed_loop.mpc import expect_midnight, respond
from hubtariff.models.closed_loop.publication import flexibility_ahead
from hubtariff.models.closed_loop.tariffs import design_tariff
from hubtariff.models.closed_loop.yardstick import Yardstick, measure_yardstick
from hubtariff.models.grid.power_flow import PowerFlow
from hubtariff.models.grid.result import day_power_flow
from hubtariff.models.network.state import State
from hubtariff.models.studies.dispatch import Dispatched, optimise_period
from hubtariff.tasks.cache import Cache, R, cache_key


@dataclass
class Step(Generic[R]):
    """A pure function of a window and records."""

    name: str
    function: Callable[..., R]
    returns: type[R]


@dataclass
class Runner:
    """Runs steps by way of a cache, and keeps the dates for which something was computed."""

    cache: Cache
    flow_run: str
    computed: set[date] = field(default_factory=set)

    def __call__(self, step: Step[R], window: Window, *given: Record) -> R:
        return self.by_way_of_cache(step, window, given)[0]

    def by_way_of_cache(
        self, step: Step[R], window: Window, given: Sequence[Record]
    ) -> tuple[R, bool]:
        """Also whether this flow run has computed it, be it on a worker that was then lost."""
        key = cache_key(step.name, window, *given)
        if (found := self.cache.read(key, step.returns)) is None:
            found = step.function(window, *given), self.flow_run
            self.cache.write(key, *found)
        if is_own := found[1] == self.flow_run:
            self.computed.add(window.date)
        return found[0], is_own


FLEXIBILITY = Step("flexibility", report_flexibility, Flexibility)
FLEXIBILITY_AHEAD = Step("flexibility-ahead", flexibility_ahead, Flexibility)
TARIFF = Step("tariff", design_tariff, Tariff)
MPC = Step("mpc", respond, Response)
MORNING = Step("mpc-until-publication", respond, Response)
OUTLOOK = Step("expected-midnight", expect_midnight, State)
DISPATCH = Step("dispatch", optimise_period, Dispatched)
POWER_FLOW = Step("power-flow", day_power_flow, PowerFlow)
YARDSTICK = Step("yardstick", measure_yardstick, Yardstick)
