"""The day's second step: the operator designs the tariff, by one of these methods."""

from collections.abc import Callable

from hubtariff.data.window import Window
from hubtariff.models.records import Flexibility, Tariff
from hubtariff.models.tariffs import blend, plain

METHODS: dict[str, Callable[[Window, Flexibility], Tariff]] = {
    "blend": blend.blend,
    "flat": plain.flat,
    "spot": plain.spot,
    "given": plain.given,
}


def design_tariff(day: Window, flexibility: Flexibility) -> Tariff:
    return METHODS[day.scenario.tariff.method](day, flexibility)
