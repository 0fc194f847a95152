"""The benchmark's network in PyPSA, solved by HiGHS.

It gets the comfort band as hard limits, which is less work than our penalty and has the same
optimum here. A step takes the start of its window and the states there, and gives its objective.
"""

import logging
import warnings

import numpy as np
import pandas as pd
import pypsa

from hubtariff.data.common.arrays import Array

from network import (
    COP,
    FEED_IN,
    HIGH_C,
    HORIZON,
    LINK_EFFICIENCY,
    LINK_FEE,
    LINK_KW,
    LOW_C,
    STORE_EFFICIENCY,
    Network,
)

_NO_LIMIT_KW = 1e4


class Pypsa:
    """One `optimize` for each window, as PyPSA's rolling horizon does it.

    A building is a store of heat, whose energy is its temperature over `kelvin_per_kw`.
    """

    def __init__(self, network: Network) -> None:
        logging.disable(logging.WARNING)
        warnings.simplefilter("ignore", FutureWarning)
        self._network, self._grid = network, pypsa.Network()
        self._grid.set_snapshots(range(len(network.price)))
        self._add_power(pd.Index(network.names))
        self._add_heat(pd.Index(network.names))

    def _table(self, values: Array, names: pd.Index) -> pd.DataFrame:
        return pd.DataFrame(values * np.ones(len(names)), self._grid.snapshots, names)

    def _add_power(self, hubs: pd.Index) -> None:
        network, add = self._network, self._grid.add
        add("Bus", hubs)
        price = self._table(network.price[:, None], hubs + " buy")
        add("Generator", hubs + " buy", bus=hubs.values, p_nom=_NO_LIMIT_KW, marginal_cost=price)
        selling = {"p_nom": _NO_LIMIT_KW, "p_min_pu": -1, "p_max_pu": 0, "marginal_cost": FEED_IN}
        add("Generator", hubs + " sell", bus=hubs.values, **selling)
        sun = self._table(network.sun[:, None], hubs + " pv")
        add("Generator", hubs + " pv", bus=hubs.values, p_nom=network.pv_kw, p_max_pu=sun)
        add("Load", hubs, bus=hubs.values, p_set=self._table(network.load_kw, hubs))
        add(
            "StorageUnit",
            hubs,
            bus=hubs.values,
            p_nom=network.battery_kw,
            max_hours=network.battery_kwh / network.battery_kw,
            efficiency_store=STORE_EFFICIENCY,
            efficiency_dispatch=STORE_EFFICIENCY,
        )
        link = {"p_nom": LINK_KW, "efficiency": LINK_EFFICIENCY, "marginal_cost": LINK_FEE}
        for shift in (1, -1):
            add("Link", hubs + f" {shift}", bus0=hubs.values, bus1=np.roll(hubs, shift), **link)

    def _add_heat(self, hubs: pd.Index) -> None:
        network, add, rooms = self._network, self._grid.add, hubs + " rooms"
        add("Bus", rooms)
        pump = {"p_nom": network.heat_kw / COP, "efficiency": COP}
        add("Link", rooms, bus0=hubs.values, bus1=rooms.values, **pump)
        band = {"e_nom": HIGH_C / network.kelvin_per_kw, "e_min_pu": LOW_C / HIGH_C}
        add("Store", rooms, bus=rooms.values, standing_loss=1 - network.retention, **band)
        drive = np.outer(network.outdoor_c, (1 - network.retention) / network.kelvin_per_kw)
        add("Load", rooms, bus=rooms.values, p_set=self._table(-drive, rooms))

    def step(self, first: int, level_kwh: Array, room_c: Array) -> float:
        grid, network = self._grid, self._network
        grid.storage_units["state_of_charge_initial"] = level_kwh
        # PyPSA takes no standing loss in a window's first snapshot.
        grid.stores["e_initial"] = room_c * network.retention / network.kelvin_per_kw
        window = grid.snapshots[first : first + HORIZON]
        grid.optimize(
            window, solver_name="highs", io_api="direct", log_to_console=False, output_flag=False
        )
        return float(grid.objective)
