"""The benchmark's network in PyPSA and in CVXPY, each solved by HiGHS.

Both get the comfort band as hard limits, which is less work than our penalty and has the same
optimum here. A step takes the start of its window and the states there, and gives its objective.
"""

import logging
import warnings

import cvxpy as cp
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


class Cvxpy:
    """One vectorised problem with parameters, which CVXPY compiles once."""

    def __init__(self, network: Network) -> None:
        self._network, shape = network, (HORIZON, network.size)

        def tiled(values: Array | float) -> Array:
            return np.broadcast_to(values, shape).copy()

        def within(low: Array | float, high: Array | float) -> cp.Variable:
            return cp.Variable(shape, bounds=[tiled(low), tiled(high)])

        self._price = cp.Parameter(HORIZON)
        self._load, self._sun, self._drive = (cp.Parameter(shape) for _ in range(3))
        self._level, self._room = (cp.Parameter((1, network.size)) for _ in range(2))
        bought, sold, pv = (cp.Variable(shape, nonneg=True) for _ in range(3))
        charge, discharge = (within(0, network.battery_kw) for _ in range(2))
        back, on = (within(0, LINK_KW) for _ in range(2))
        heat, level = within(0, network.heat_kw), within(0, network.battery_kwh)
        room, hubs = within(LOW_C, HIGH_C), np.arange(network.size)
        received = LINK_EFFICIENCY * (on[:, np.roll(hubs, 1)] + back[:, np.roll(hubs, -1)])
        kept = cp.multiply(tiled(network.retention), cp.vstack([self._room, room[:-1]]))
        stored = STORE_EFFICIENCY * charge - discharge / STORE_EFFICIENCY
        cost = self._price @ cp.sum(bought, axis=1) + cp.sum(
            LINK_FEE * (on + back) - FEED_IN * sold
        )
        self._problem = cp.Problem(
            cp.Minimize(cost),
            [
                bought + pv + discharge + received
                == self._load + sold + charge + heat / COP + on + back,
                pv <= self._sun,
                level == cp.vstack([self._level, level[:-1]]) + stored,
                room == kept + cp.multiply(tiled(network.kelvin_per_kw), heat) + self._drive,
            ],
        )
        assert self._problem.is_dpp()

    def step(self, first: int, level_kwh: Array, room_c: Array) -> float:
        network, hours = self._network, slice(first, first + HORIZON)
        self._price.value, self._load.value = network.price[hours], network.load_kw[hours]
        self._sun.value = np.outer(network.sun[hours], network.pv_kw)
        self._drive.value = np.outer(network.outdoor_c[hours], 1 - network.retention)
        self._level.value, self._room.value = level_kwh[None], room_c[None]
        return float(self._problem.solve(solver=cp.HIGHS, warm_start=True))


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
