"""What each hub still needs of each carrier in the present step, and the record of the steps."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from hubtariff.data.common.arrays import Array, Indices, positions
from hubtariff.data.common.errors import NoSolutionError
from hubtariff.data.schema.timeline import format_time
from hubtariff.models.network.component import Component
from hubtariff.models.network.devices.base import Device
from hubtariff.models.network.network import Network
from hubtariff.models.network.schedule import Schedule

UNLIMITED_KW = 1e9
_ROUNDING_KW = 1e-7


class Ports(NamedTuple):
    """Where each unit of a device type meets one carrier."""

    devices: Indices
    carriers: Indices
    nodes: Indices


class Balance:
    """Its arrays are on (node,), which is (hub, carrier) flattened."""

    def __init__(self, network: Network, start: Mapping[str, Array], steps: range) -> None:
        self.network, self._first, self.step = network, steps.start, steps.start
        self.size = len(network.hubs) * len(network.carriers)
        self.need_kw = np.zeros(self.size)
        """Negative for a surplus."""
        self.yielding_kw = np.zeros(self.size)
        """The part of the need that gives way at the import limit."""
        self.now = dict(start)
        self.owners: dict[str, type] = {}
        self._flow_kw = np.zeros((len(steps), len(network.device_names), len(network.carriers)))
        self._values: dict[str, list[Array]] = defaultdict(list)
        self._states = {name: [value] for name, value in start.items()}

    def ports(self, device: Device[Any], carrier: str | Sequence[str] = "") -> Ports:
        """By default each unit's own. A unit that is given "" must have no flow here."""
        named = np.broadcast_to(carrier or device.carriers, len(device.names))
        carriers = positions(named, self.network.carriers).clip(0)
        devices, hubs = (
            np.array(x, dtype=np.int32) for x in (device.units.devices, device.units.hubs)
        )
        return Ports(devices, carriers, hubs * len(self.network.carriers) + carriers)

    def begin(self, step: int) -> None:
        self.step, self.need_kw, self.yielding_kw = step, np.zeros(self.size), np.zeros(self.size)

    def summed(self, ports: Ports, power_kw: Array) -> Array:
        return np.asarray(np.bincount(ports.nodes, power_kw, self.size), dtype=float)

    def draw(self, ports: Ports, power_kw: Array) -> None:
        """Negative power is supplied."""
        self.need_kw += self.summed(ports, power_kw)
        self._flow_kw[self.step - self._first, ports.devices, ports.carriers] -= power_kw

    def share(self, ports: Ports, wanted_kw: Array, available_kw: Array) -> Array:
        """What each unit gets, where the units of a node share in proportion to their wants."""
        wanted_kw = wanted_kw.clip(0, UNLIMITED_KW)
        total = self.summed(ports, wanted_kw)
        share = np.minimum(available_kw.clip(0), total) / total.clip(1e-300)
        return np.asarray(wanted_kw * share[ports.nodes])

    def record(self, owner: Component, **values: Array) -> None:
        """The step's final values of some variables and states."""
        for name, value in values.items():
            self.owners[name] = type(owner)
            (self._states if name in self.now else self._values)[name].append(value)
            if name in self.now:
                self.now[name] = value

    @property
    def import_limit_kw(self) -> Array:
        return np.asarray(self.network.markets.import_limit_kw[self.step].ravel())

    def trade(self) -> None:
        markets = self.network.markets
        bought = self.need_kw.clip(0, self.import_limit_kw)
        sold = (-self.need_kw).clip(0, markets.export_limit_kw[self.step].ravel())
        self.need_kw += sold - bought
        shape = markets.buys.shape
        self.record(markets, import_kw=bought.reshape(shape), export_kw=sold.reshape(shape))

    def check(self) -> None:
        network = self.network
        for node in np.flatnonzero(np.abs(self.need_kw) > _ROUNDING_KW)[:1]:
            (hub, carrier), power_kw = divmod(node, len(network.carriers)), self.need_kw[node]
            fault = "is short by" if power_kw > 0 else "has a surplus of"
            raise NoSolutionError(
                f"hub '{network.hubs[hub]}' follows fixed rules, and at "
                f"{format_time(network.window.edges[self.step])} it {fault} "
                f"{abs(power_kw):.5g} kW of {network.carriers[carrier]}{self._cause(hub, carrier)}"
            )

    def _cause(self, hub: int, carrier: int) -> str:
        markets = self.network.markets
        if self.need_kw.reshape(markets.buys.shape)[hub, carrier] < 0:
            if markets.sells[hub, carrier]:
                return ", at its export limit"
            return "; give it a feed_in or a dump"
        if markets.buys[hub, carrier]:
            return ", at its import limit"
        return "; it cannot buy or make more, and a hub that does not respond uses no link"

    def schedule(self) -> Schedule:
        return Schedule(
            values={name: np.array(steps, dtype=float) for name, steps in self._values.items()},
            states={name: np.array(path, dtype=float) for name, path in self._states.items()},
            flow_kw=np.add(self._flow_kw, 0.0, out=self._flow_kw),
        )
