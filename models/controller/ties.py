"""Of schedules that cost the same, a controller takes the one that charges and runs early."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from hubtariff.data.common.arrays import positions
from hubtariff.models.network.devices.ev import Ev
from hubtariff.models.network.devices.shiftable import Shiftable
from hubtariff.models.network.devices.storage import Storage
from hubtariff.models.network.network import Network

# Per kW and step of delay. It is three times HiGHS's dual tolerance.
_DELAY = 3e-7


def prefer_early(network: Network) -> None:
    steps = np.arange(length := network.window.length, dtype=np.float64)[:, None]
    for stores in network.of(Storage):
        # What can as well be stored tomorrow is not bought today, so that a day's bill is its own.
        stores.tie_cost = _DELAY * ((steps - network.window.steps) % length - length)
        # A round trip gains nothing, even where the energy is free.
        round_trip = (stores.stored_per_kw / stores.drawn_per_kw).min(axis=0)
        stores.discharge_tie_cost = _DELAY * (steps + length) / round_trip
    serve_early(network, [*network.loads, *network.of(Ev)])


def serve_early(network: Network, loads: Iterable[Ev | Shiftable[Any]]) -> None:
    """What is due after the horizon would be free, so it is priced at the lowest price in sight.

    Behind an import limit, or with no market, the rest of a stay may not give what the charger
    could. There it is priced above all in sight, so that nothing is put off that can be served.
    """
    steps = np.arange(length := network.window.length)[:, None]
    prices = network.window.hours * network.markets.gross
    is_limited = np.isfinite(network.markets.import_limit_kw).any(axis=0)
    later = np.where(is_limited, 2 * np.abs(prices).max(), prices.min(axis=0))
    for load in loads:
        nodes = positions(load.hubs, network.hubs), positions(load.carriers, network.carriers)
        load.tie_cost = _DELAY * (steps - length - 10) - later[nodes]
