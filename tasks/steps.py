"""The cached steps of the studies."""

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
from hubtariff.tasks.policy import CachedStep

FLEXIBILITY = CachedStep("flexibility", report_flexibility, Flexibility)
FLEXIBILITY_AHEAD = CachedStep("flexibility-ahead", flexibility_ahead, Flexibility)
TARIFF = CachedStep("tariff", design_tariff, Tariff)
MPC = CachedStep("mpc", respond, Response)
MORNING = CachedStep("mpc-until-publication", respond, Response)
OUTLOOK = CachedStep("expected-midnight", expect_midnight, State)
DISPATCH = CachedStep("dispatch", optimise_period, Dispatched)
POWER_FLOW = CachedStep("power-flow", day_power_flow, PowerFlow)
YARDSTICK = CachedStep("yardstick", measure_yardstick, Yardstick)
