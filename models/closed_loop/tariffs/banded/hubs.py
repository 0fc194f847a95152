"""Which hubs have something to shift or to curtail."""

import numpy as np

from hubtariff.data.common.arrays import Array, positions
from hubtariff.data.inputs.communities import open_links, passive_hubs
from hubtariff.models.controller.fleet import Fleet
from hubtariff.models.network.devices.ev import Ev
from hubtariff.models.network.schedule import Schedule

_CAN_EXPORT = ("storage", "generator", "converter")


class Hubs:
    """Its arrays are on (hub,)."""

    def __init__(self, fleet: Fleet) -> None:
        self._network = network = fleet.network
        scenario, names = fleet.window.scenario, network.hubs
        passive = passive_hubs(scenario)
        linked = {hub for link in open_links(scenario, passive) for hub in link.hubs}
        shifts, gives = set(linked), set(linked)
        for hub, _, spec in scenario.devices():
            keys = dict(spec)
            is_fixed = spec.type == "demand" and keys["shed_price"] is None
            if not is_fixed and spec.type not in ("pv", "ev"):
                shifts.add(hub)
            gives_grid = scenario.grid_carrier in (keys.get("carrier"), *keys.get("outputs", ()))
            if spec.type == "chp" or (
                gives_grid and (spec.type in _CAN_EXPORT or keys.get("curtailable"))
            ):
                gives.add(hub)
        self.responds = ~np.isin(names, list(passive))
        self.shifts = self.responds & np.isin(names, list(shifts))
        """Whether it can move its import by other means than a car."""
        sells = network.markets.sells[:, network.markets.on_grid].any(axis=1)
        self.curtails = self.responds & sells & np.isin(names, list(gives))
        self.floor_kw = scenario.tariff.band_floor_kw
        self.charge_kw = np.zeros(len(names))
        for cars in network.of(Ev):
            np.add.at(self.charge_kw, positions(cars.hubs, names), cars.charge_kw)

    def net_kw(self, plan: Schedule) -> tuple[Array, Array]:
        """On (time, hub): import less export without the cars, and the cars' power."""
        network = self._network
        net = (plan.values["import_kw"] - plan.values["export_kw"])[..., network.markets.on_grid]
        charging_kw = np.zeros(net.shape[:2])
        for cars in network.of(Ev):
            np.add.at(charging_kw.T, positions(cars.hubs, network.hubs), cars.power_kw(plan).T)
        return net.sum(axis=2) - charging_kw, charging_kw
