"""The day's first step: the hubs report how little and how much they could import."""

from dataclasses import replace

import numpy as np

from hubtariff.data.arrays import Array
from hubtariff.data.window import Window
from hubtariff.models.component import Terms
from hubtariff.models.hubs_problem import HubsProblem
from hubtariff.models.markets import grid_cost
from hubtariff.models.network import Network
from hubtariff.models.records import Flexibility, State

# At a price of zero the three solves would ask nothing of the hubs.
_LEAST_PRICE = 1e-3


def report_flexibility(day: Window, state: State) -> Flexibility:
    """Three solves over the day, with storage closed and a constant price."""
    day = day.without_look_ahead()
    price = max(float(np.abs(grid_cost(day)).mean()), _LEAST_PRICE)
    least = Terms(tariff=np.full(day.steps, price), stores_closed=True)
    baseline = replace(least, hold_reference=True)
    most = replace(
        least, tariff=np.full(day.steps, -price), net_metering=True, waste_price=2 * price
    )
    curves, short = zip(
        *(_import(day, terms, state) for terms in (least, baseline, most)), strict=True
    )
    note = f"{day.date}: the hubs depend on their stores; the flexibility leaves that part out"
    return Flexibility(
        # A building that was kept warm needs less later, so the curves can cross.
        low_kw=np.min(curves, axis=0),
        baseline_kw=curves[1],
        high_kw=np.max(curves, axis=0),
        notes=(note,) if any(short) else (),
    )


def _import(day: Window, terms: Terms, state: State) -> tuple[Array, bool]:
    """The summed import, and whether closing the stores left a balance unmet."""
    network = Network(day, terms)
    problem = HubsProblem(network, day.steps, applied=day.steps, firm=0)
    schedule = problem.solve(0, network.restore(state))
    return network.markets.grid_total(schedule.values["import_kw"]).clip(0), problem.fell_short
