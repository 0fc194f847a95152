"""Loads run as early as they can, and PV gives all that it has.

Only where a limit forces it do cars wait, is load shed or is PV curtailed.
"""

import numpy as np

from hubtariff.data.common.arrays import Array
from hubtariff.models.controller.rules.balance import Balance
from hubtariff.models.network.devices.demand import Demand
from hubtariff.models.network.devices.dump import Dump
from hubtariff.models.network.devices.ev import DUE, Ev
from hubtariff.models.network.devices.pv import Pv


class Loads:
    def __init__(self, balance: Balance) -> None:
        self._balance, network = balance, balance.network
        self._demands = [(x, balance.ports(x)) for x in network.of(Demand)]
        self._sheddable_kw = [x.sheddable_kw for x, _ in self._demands]
        self._shiftable = [(x, balance.ports(x)) for x in network.loads]
        self._cars = [(x, balance.ports(x)) for x in network.of(Ev)]
        self._pv = [(x, balance.ports(x)) for x in network.of(Pv)]
        self._dumps = [(x, balance.ports(x)) for x in network.of(Dump)]
        self._charging_kw: Array = np.empty(0)

    def draw(self) -> None:
        balance, step = self._balance, self._balance.step
        for demands, ports in self._demands:
            balance.draw(ports, demands.power_kw[step])
        for pv, ports in self._pv:
            balance.draw(ports, -pv.available_kw[step])
        for loads, ports in self._shiftable:
            power_kw, after = loads.earliest(balance.now, step)
            balance.draw(ports, power_kw)
            balance.record(loads, **{f"{loads.kind}_kw": power_kw}, **after)
        for cars, ports in self._cars:
            self._charging_kw = cars.earliest(balance.now, step)[0]
            balance.draw(ports, self._charging_kw)
            balance.yielding_kw += balance.summed(ports, self._charging_kw)

    def give_way(self) -> None:
        """To the import limit."""
        balance, step = self._balance, self._balance.step
        for cars, ports in self._cars:
            cut_kw = balance.share(
                ports, self._charging_kw, balance.need_kw - balance.import_limit_kw
            )
            balance.draw(ports, -cut_kw)
            power_kw = self._charging_kw - cut_kw
            left = (balance.now[DUE] + cars.arriving_kwh[step] - cars.hours * power_kw).clip(0)
            due = np.minimum(left, cars.most_due_kwh[step])
            balance.record(cars, ev_kw=power_kw, uncharged_kwh=left - due, ev_due_kwh=due)
        for (demands, ports), most_kw in zip(self._demands, self._sheddable_kw, strict=True):
            if demands.sheds:
                shed_kw = balance.share(
                    ports, most_kw[step], balance.need_kw - balance.import_limit_kw
                )
                balance.draw(ports, -shed_kw)
                balance.record(demands, shed_kw=shed_kw)

    def take_surplus(self) -> None:
        """What the market does not take."""
        balance, step = self._balance, self._balance.step
        for dumps, ports in self._dumps:
            balance.draw(ports, balance.share(ports, dumps.limit_kw[step], -balance.need_kw))
        for pv, ports in self._pv:
            curtailable_kw = pv.available_kw[step] - pv.least_kw[step]
            balance.draw(ports, balance.share(ports, curtailable_kw, -balance.need_kw))
