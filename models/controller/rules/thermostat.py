"""A thermostat that holds the lower comfort bound, and airs and cools above the upper one.

Before the bound rises it starts just early enough, if the weather stays as it is.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from hubtariff.data.common.arrays import Array
from hubtariff.data.schema.devices.base import COOLING, ELECTRICITY, HEAT
from hubtariff.models.controller.rules.balance import Balance, Ports
from hubtariff.models.network.devices.thermal import Thermal

_EARLIEST_START_HOURS = 8
# The share of its power that it counts on for later steps, since mornings get colder.
_COUNTED_ON = 0.9

_Spare = Callable[[Ports, Array], Array]


class Thermostat:
    """Axes: k for steps ahead, d for devices, n and m for nodes, z for zones, i for inputs."""

    def __init__(self, balance: Balance, buildings: Thermal[Any]) -> None:
        self._balance, self._house = balance, buildings
        self._ports = {x: balance.ports(buildings, x) for x in (ELECTRICITY, HEAT, COOLING)}
        ahead = [buildings.c]
        for _ in range(round(_EARLIEST_START_HOURS / buildings.hours)):
            ahead.append(ahead[-1] @ buildings.a)
        self._of_state = np.array(ahead)
        self._of_drive = self._of_state.cumsum(axis=0) - self._of_state
        self._rise = buildings.c @ buildings.b
        self._inverse = np.linalg.pinv(self._rise)
        response = (self._of_state @ buildings.b).sum(axis=3)
        self._left = (response / response[0].clip(1e-12)).clip(1e-6)
        """How much of a rise in this step is left k steps later."""

    def heat(self, spare_kw: _Spare) -> None:
        balance, house, step = self._balance, self._house, self._balance.step
        balance.draw(self._ports[ELECTRICITY], house.electricity_kw[step])
        free = np.einsum("dnm,dm->dn", house.a, balance.now[house.state_name]) + house.drive[step]
        limit_kw = house.heating_kw[step].clip(0, 1e6)
        total_kw = limit_kw.sum(axis=1)
        supplied_kw = spare_kw(self._ports[HEAT], total_kw)
        limit_kw = limit_kw * (supplied_kw / total_kw.clip(1e-12))[:, None]
        heating = np.minimum(self._needed_kw(free, limit_kw), limit_kw)
        balance.draw(self._ports[HEAT], heating.sum(axis=1))
        values = {f"{house.kind}_heating_kw": heating}
        net = heating - self._remove_heat(free, spare_kw, values)
        after = free + np.einsum("dni,di->dn", house.b, net)
        zones = np.einsum("dzn,dn->dz", house.c, after)
        values[f"{house.kind}_too_cold_k"] = (house.low_c[step + 1] - zones).clip(0)
        values[f"{house.kind}_too_warm_k"] = (zones - house.high_c[step + 1]).clip(0)
        balance.record(house, **values, **{house.state_name: after})

    def _needed_kw(self, free: Array, limit_kw: Array) -> Array:
        house, step = self._house, self._balance.step
        later = house.drive[step] + _COUNTED_ON * np.einsum("dni,di->dn", house.b, limit_kw)
        low_c = house.low_c[step + 1 :][: len(self._left)]
        zones = np.einsum("kdzn,dn->kdz", self._of_state, free)
        zones += np.einsum("kdzn,dn->kdz", self._of_drive, later)
        lack = ((low_c - zones[: len(low_c)]) / self._left[: len(low_c)]).max(axis=0)
        lack = np.minimum(lack, house.high_c[step + 1] - zones[0]).clip(0)
        power_kw = np.einsum("diz,dz->di", self._inverse, lack).clip(0)
        # With fewer inputs than zones, the coldest zone decides.
        reached = np.einsum("dzi,di->dz", self._rise, power_kw)
        short = np.divide(lack, reached, out=np.ones_like(lack), where=reached > 1e-12)
        return np.asarray(power_kw * short.max(axis=1, keepdims=True))

    def _remove_heat(
        self, free: Array, spare_kw: _Spare, values: dict[str, Array]
    ) -> Array | float:
        """Only the type with one zone and one input can air or cool."""
        balance, house, step = self._balance, self._house, self._balance.step
        if not house.airs and not house.cools:
            return 0.0
        excess_kw = ((free[:, :1] - house.high_c[step + 1]) / self._rise[..., 0]).clip(0)
        removed: Array = np.zeros_like(excess_kw)
        if house.airs:
            removed = values[f"{house.kind}_aired_kw"] = np.minimum(
                excess_kw, house.airing_kw[step]
            )
        if house.cools:
            wanted_kw = np.minimum(excess_kw - removed, house.cooling_kw[step])[:, 0]
            cooling = spare_kw(self._ports[COOLING], wanted_kw.clip(0))
            balance.draw(self._ports[COOLING], cooling)
            values[f"{house.kind}_cooling_kw"] = cooling[:, None]
            removed = removed + cooling[:, None]
        return removed
