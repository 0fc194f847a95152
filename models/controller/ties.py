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
    """What is due after the horizon would be free, so it is priced at the lowest price in sight."""
    steps = np.arange(length := network.window.length)[:, None]
    lowest = network.window.hours * network.markets.gross.min(axis=0)
    for load in loads:
        nodes = positions(load.hubs, network.hubs), positions(load.carriers, network.carriers)
        load.tie_cost = _DELAY * (steps - length - 10) - lowest[nodes]
