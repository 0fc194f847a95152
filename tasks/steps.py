"""The cached steps of the studies."""

from hubtariff.models.control import respond
from hubtariff.models.day_ahead import flexibility_ahead
from hubtariff.models.dispatch import Dispatched, optimise_period
from hubtariff.models.flexibility import report_flexibility
from hubtariff.models.records import Flexibility, Response, Tariff
from hubtariff.models.tariffs import design_tariff
from hubtariff.models.yardstick import Yardstick, measure_yardstick
from hubtariff.tasks.policy import CachedStep

FLEXIBILITY = CachedStep("flexibility", report_flexibility, Flexibility)
FLEXIBILITY_AHEAD = CachedStep("flexibility-ahead", flexibility_ahead, Flexibility)
TARIFF = CachedStep("tariff", design_tariff, Tariff)
MPC = CachedStep("mpc", respond, Response)
DISPATCH = CachedStep("dispatch", optimise_period, Dispatched)
YARDSTICK = CachedStep("yardstick", measure_yardstick, Yardstick)
