"""One day's loop: dispatch the load, price the outputs, let the load answer, and again."""

import numpy as np

from hubtariff.data.common.arrays import Array, StoredArray
from hubtariff.data.common.errors import NoSolutionError, SolverError
from hubtariff.data.inputs.window import Window
from hubtariff.models.controller.problem import Costs, HubsProblem
from hubtariff.models.network.devices.storage import Storage
from hubtariff.models.network.network import Network
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.studies.elastic.prices import output_prices
from hubtariff.models.studies.elastic.response import Customers, with_load
from hubtariff.models.studies.iteration import Handover, SettledDay, after, daily_network, end_state

_CASE = "hub"
# A time-of-use tariff leaves the hour of a discharge open, and the prices depend on it. So the
# solver sees each price rise by this share of its mean per hour.
_TIE_BREAK = 1e-5
_SLOW = 0.7
_LEAST_DAMPING = 2.0**-20


class ElasticDay(SettledDay):
    load_kw: StoredArray
    """On (time, demand): the load that the schedule was made for."""
    baseline_kw: StoredArray
    """The answer to the markets' own prices."""
    prices: dict[str, StoredArray]
    """By each formula, on (time, hub, carrier)."""


class Damping:
    """The share of the way from the load to its answer that the next round goes.

    It starts at 1, as in the paper. It is halved when the residual swings back and has hardly
    fallen, and doubled when it has crept the same way three times.
    """

    def __init__(self) -> None:
        self.share, self._creeping = 1.0, 0
        self._last: Array | None = None

    def adapt(self, residual: Array) -> None:
        last, self._last = self._last, residual
        if last is None or np.abs(residual).sum() < _SLOW * np.abs(last).sum():
            self._creeping = 0
        elif (residual * last).sum() <= 0:
            self.share, self._creeping = max(self.share / 2, _LEAST_DAMPING), 0
        elif (creeping := self._creeping + 1) == 3:
            self.share, self._creeping = min(2 * self.share, 1), 0
        else:
            self._creeping = creeping


def settle_day(day: Window, before: Handover) -> ElasticDay:
    """Dispatch, prices and load, until the load is its own answer."""
    spec = day.scenario.elastic
    customers, damping = Customers(daily_network(day)), Damping()
    load, history = customers.initial_kw, []
    for number in range(1, spec.max_rounds + 1):
        network, schedule = _dispatch(day, before, load, number)
        prices = output_prices(network, schedule, spec.pricing)
        residual = customers.answer(customers.own(prices)) - load
        residual_kwh = day.hours * float(np.abs(residual).sum())
        damping.adapt(residual)
        history.append((residual_kwh, damping.share))
        if residual_kwh <= spec.tolerance or number == spec.max_rounds:
            break
        load = load + damping.share * residual
    failure = after(number, f"the load is {residual_kwh:.2g} kWh off its answer to the prices")
    return ElasticDay(
        schedule=schedule,
        end=Handover(states={_CASE: end_state(network, schedule)}),
        history=dict(zip(("residual_kwh", "damping"), np.transpose(history), strict=True)),
        failure=failure if residual_kwh > spec.tolerance else None,
        load_kw=load,
        baseline_kw=customers.answer(customers.market_price),
        prices={x: output_prices(network, schedule, x) for x in ("paper", "cost_recovering")},
    )


def _dispatch(
    day: Window, before: Handover, load_kw: Array, number: int
) -> tuple[Network, Schedule]:
    network, smoothing = with_load(day, load_kw), day.scenario.elastic.smoothing
    problem = HubsProblem(network, day.steps, applied=day.steps, firm=day.steps)
    costs: Costs = {}
    squares: Costs = {}
    if not smoothing:  # which leaves a store no tie to break
        elapsed = day.hours * np.arange(day.steps)[:, None, None]
        rise = _TIE_BREAK * np.abs(network.markets.buy).mean(axis=0) * elapsed
        costs = {"import_kw": day.hours * rise}
    elif network.of(Storage):
        squares = dict.fromkeys(("charge_kw", "discharge_kw"), day.hours * smoothing)
    try:
        return network, problem.plan(before.start(_CASE, network), costs, squares)
    except NoSolutionError as error:
        if number == 1 or isinstance(error, SolverError):
            raise
        raise NoSolutionError(
            f"{error}\nThat is the load of round {number}, after its answer to the prices. "
            "A shed_price lets a demand go short."
        ) from None
