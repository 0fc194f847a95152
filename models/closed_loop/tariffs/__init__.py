"""The day's second step: the operator designs the tariff, by one of these methods."""

from collections.abc import Callable

from hubtariff.data.inputs.window import Window
from hubtariff.models.closed_loop.messages import Flexibility, Tariff
from hubtariff.models.closed_loop.tariffs import blend, plain, planned
from hubtariff.models.network.state import State

METHODS: dict[str, Callable[[Window, Flexibility, State], Tariff]] = {
    "blend": blend.blend,
    "flat": plain.flat,
    "spot": plain.spot,
    "given": plain.given,
    "planned": planned.planned,
}


def design_tariff(day: Window, flexibility: Flexibility, state: State) -> Tariff:
    return METHODS[day.scenario.tariff.method](day, flexibility, state)
