"""The steps of all studies. A runner may cache them, or make a task of each."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any, Generic, TypeVar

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
from hubtariff.models.studies.elastic.result import ELASTIC
from hubtariff.models.studies.game.result import GAME
from hubtariff.models.studies.iteration import DailyStudy

R = TypeVar("R", bound=Record)

DAILY: dict[str, DailyStudy[Any]] = {study.name: study for study in (ELASTIC, GAME)}


@dataclass
class Step(Generic[R]):
    """A pure function of a window and records."""

    name: str
    function: Callable[..., R]
    returns: type[R]


class Runner:
    """Runs each step as it is, and keeps the dates for which something was computed."""

    def __init__(self) -> None:
        self.computed: set[date] = set()

    def __call__(self, step: Step[R], window: Window, *given: Record) -> R:
        self.computed.add(window.date)
        return step.function(window, *given)


FLEXIBILITY = Step("flexibility", report_flexibility, Flexibility)
FLEXIBILITY_AHEAD = Step("flexibility-ahead", flexibility_ahead, Flexibility)
TARIFF = Step("tariff", design_tariff, Tariff)
MPC = Step("mpc", respond, Response)
MORNING = Step("mpc-until-publication", respond, Response)
OUTLOOK = Step("expected-midnight", expect_midnight, State)
DISPATCH = Step("dispatch", optimise_period, Dispatched)
POWER_FLOW = Step("power-flow", day_power_flow, PowerFlow)
YARDSTICK = Step("yardstick", measure_yardstick, Yardstick)
DAY_STEPS = {name: Step(name, study.settle, study.record) for name, study in DAILY.items()}
