"""Tariffs that need no knowledge of the hubs."""

import numpy as np

from hubtariff.data.inputs.window import Window
from hubtariff.models.closed_loop.messages import Flexibility, Tariff
from hubtariff.models.network.markets import grid_cost
from hubtariff.models.network.state import State


def flat(day: Window, flexibility: Flexibility, state: State) -> Tariff:
    """The day's mean cost."""
    return Tariff(prices=np.full(day.steps, grid_cost(day).mean()))


def spot(day: Window, flexibility: Flexibility, state: State) -> Tariff:
    """The cost itself."""
    return Tariff(prices=grid_cost(day))


def given(day: Window, flexibility: Flexibility, state: State) -> Tariff:
    """The user's own prices."""
    prices = day.scenario.tariff.prices
    assert prices is not None, "the schema requires them for this method"
    return Tariff(prices=day.values(prices)[: day.steps])
