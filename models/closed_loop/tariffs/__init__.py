"""The day's second step: the operator designs the tariff, by one of these methods."""

from collections.abc import Callable

from hubtariff.data.inputs.window import Window
from hubtariff.models.closed_loop.messages import Flexibility, Tariff
from hubtariff.models.closed_loop.tariffs import blend, plain, planned
from hubtariff.models.closed_loop.tariffs.grid_load import by_load
from hubtariff.models.network.rates import as_passed_on
from hubtariff.models.network.state import State

METHODS: dict[str, Callable[[Window, Flexibility, State], Tariff]] = {
    "blend": blend.blend,
    "flat": plain.flat,
    "spot": plain.spot,
    "given": plain.given,
    "planned": planned.planned,
}


def design_tariff(day: Window, flexibility: Flexibility, state: State) -> Tariff:
    spec = day.scenario.tariff
    # `planned` balances its own books, charges included.
    seen = day if spec.method == "planned" else as_passed_on(day)
    tariff = METHODS[spec.method](seen, flexibility, state)
    if not spec.load_spread:
        return tariff
    return tariff.model_copy(update={"prices": tariff.prices + by_load(day, flexibility)})
