"""Hubs that do not respond. They follow fixed rules and no price, and need no solver.

In each step the loads say what they need, the hubs' own equipment supplies what it can, and the
market takes the rest.
"""

from collections.abc import Mapping

from hubtariff.data.common.arrays import Array
from hubtariff.models.controller.rules.balance import Balance
from hubtariff.models.controller.rules.loads import Loads
from hubtariff.models.controller.rules.supply import Equipment
from hubtariff.models.controller.rules.thermostat import Thermostat
from hubtariff.models.network.devices.thermal import Thermal
from hubtariff.models.network.network import Network
from hubtariff.models.network.schedule import Schedule


def follow_rules(
    network: Network, start: Mapping[str, Array], steps: range, *, firm: bool
) -> tuple[Schedule, dict[str, type]]:
    """The schedule, and the kind of component that each of its variables belongs to."""
    balance = Balance(network, start, steps)
    loads, equipment = Loads(balance), Equipment(balance)
    thermostats = [Thermostat(balance, buildings) for buildings in network.of(Thermal)]
    for step in steps:
        balance.begin(step)
        loads.draw()
        for thermostat in thermostats:
            thermostat.heat(equipment.spare_kw)
        equipment.supply()
        loads.give_way()
        balance.trade()
        loads.take_surplus()
        if firm:
            balance.check()
    return balance.schedule(), balance.owners
