"""The day's second step: the operator designs the tariff, by one of these methods."""

from collections.abc import Callable

from hubtariff.data.inputs.window import Window
from hubtariff.models.closed_loop.messages import Flexibility, Tariff
from hubtariff.models.closed_loop.tariffs import banded, blend, plain, planned
from hubtariff.models.closed_loop.tariffs.grid_load import by_load
from hubtariff.models.network.rates import as_passed_on
from hubtariff.models.network.state import State

METHODS: dict[str, Callable[[Window, Flexibility, State], Tariff]] = {
    "blend": blend.blend,
    "flat": plain.flat,
    "spot": plain.spot,
    "given": plain.given,
    "planned": planned.planned,
    "banded": banded.banded,
}


def design_tariff(day: Window, flexibility: Flexibility, state: State) -> Tariff:
    spec = day.scenario.tariff
    # These balance their own books, charges included.
    seen = day if spec.returns_carbon_charge else as_passed_on(day)
    tariff = METHODS[spec.method](seen, flexibility, state)
    if not spec.load_spread:
        return tariff
    return tariff.model_copy(update={"prices": tariff.prices + by_load(day, flexibility)})
