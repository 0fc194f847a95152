"""Heat pumps and converters follow the need for their output, and stores do one of two things.

A battery, which is a store of the grid carrier or beside PV, takes its hub's surplus and serves its
load. Any other store is a buffer, such as a hot-water tank: it is kept at its starting level or its
highest minimum, and gives only what the supply cannot.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hubtariff.data.common.arrays import Array
from hubtariff.data.schema.devices.base import ELECTRICITY, HEAT
from hubtariff.models.controller.rules.balance import UNLIMITED_KW, Balance, Ports
from hubtariff.models.network.devices.base import Device
from hubtariff.models.network.devices.converter import Converter
from hubtariff.models.network.devices.heat_pump import HeatPump
from hubtariff.models.network.devices.pv import Pv
from hubtariff.models.network.devices.storage import LEVEL, Storage


class _Maker(NamedTuple):
    """Heat pumps or converters, with their tables on (time, unit)."""

    device: Device[Any]
    input: Ports
    outputs: list[tuple[Ports, Array]]
    limit_kw: Array
    """Of the input."""


class Equipment:
    def __init__(self, balance: Balance) -> None:
        self._balance, network = balance, balance.network
        self._makers = [
            _Maker(
                x,
                balance.ports(x, ELECTRICITY),
                [(balance.ports(x, HEAT), x.cop)],
                x.limit_kw / x.cop,
            )
            for x in network.of(HeatPump)
        ]
        for x in network.of(Converter):
            outputs = [
                (balance.ports(x, y), x.efficiency(slot)) for slot, y in enumerate(x.outputs)
            ]
            self._makers.append(_Maker(x, balance.ports(x, x.inputs), outputs, x.input_limit_kw))
        self._on_grid = np.tile(network.markets.on_grid, len(network.hubs))
        self._has_pv = np.zeros(balance.size, dtype=bool)
        for pv in network.of(Pv):
            self._has_pv[balance.ports(pv).nodes] = True
        self._stores = [
            _Stores(balance, x, self._on_grid | self._has_pv) for x in network.of(Storage)
        ]
        self._fed_kw: list[Array] = []

    def _capacity_kw(self, wanted_kw: Array) -> Array:
        """The import limit, and what can be made of the present need and then of `wanted_kw`."""
        balance, step = self._balance, self._balance.step
        limit_kw, need_kw = balance.import_limit_kw, balance.need_kw
        left_kw = limit_kw + balance.yielding_kw + self._stored_kw() - need_kw
        left_kw = np.where(limit_kw > 0, left_kw, np.inf)  # with no market, the input is made too
        made_kw = np.zeros(balance.size)
        room_kw = [maker.limit_kw[step].clip(0, UNLIMITED_KW) for maker in self._makers]
        for asked_kw in (need_kw, need_kw + wanted_kw):
            for maker, room in zip(self._makers, room_kw, strict=True):
                for ports, efficiency in maker.outputs:
                    more_kw = balance.share(ports, room * efficiency[step], asked_kw - made_kw)
                    fed_kw = more_kw / efficiency[step].clip(1e-12)
                    room -= (fed_kw := balance.share(maker.input, fed_kw, left_kw))
                    left_kw = left_kw - balance.summed(maker.input, fed_kw)
                    made_kw += sum(balance.summed(x, fed_kw * y[step]) for x, y in maker.outputs)
        return limit_kw + made_kw

    def _stored_kw(self) -> Array | int:
        return sum(stores.available_kw() for stores in self._stores)

    def spare_kw(self, ports: Ports, wanted_kw: Array) -> Array:
        """What these units could be given beyond the present need."""
        balance = self._balance
        if not wanted_kw.any():
            return wanted_kw
        capacity_kw = self._capacity_kw(balance.summed(ports, wanted_kw))
        return balance.share(ports, wanted_kw, capacity_kw + self._stored_kw() - balance.need_kw)

    def supply(self) -> None:
        balance = self._balance
        self._fed_kw = [np.zeros(len(maker.device.names)) for maker in self._makers]
        for stores in self._stores:
            stores.begin(self._capacity_kw)
        for _ in balance.network.carriers[1:]:  # no chain of conversions is longer
            for number, maker in enumerate(self._makers):
                for slot in range(len(maker.outputs)):
                    self._follow_output(number, slot)
        self._invert(serving=True)
        for stores in self._stores:
            stores.level_out(~self._on_grid)
        self._invert(serving=False)
        for stores in self._stores:
            stores.level_out(self._on_grid)
            stores.end()
        for maker, fed_kw in zip(self._makers, self._fed_kw, strict=True):
            if isinstance(maker.device, Converter):
                balance.record(maker.device, fed_kw=fed_kw)

    def _follow_output(self, number: int, slot: int) -> None:
        balance, maker = self._balance, self._makers[number]
        ports, efficiency = maker.outputs[slot][0], maker.outputs[slot][1][balance.step]
        room_kw = (maker.limit_kw[balance.step] - self._fed_kw[number]).clip(0, UNLIMITED_KW)
        made_kw = balance.share(ports, room_kw * efficiency, balance.need_kw * ~self._on_grid)
        self._feed(number, made_kw / efficiency.clip(1e-12))

    def _invert(self, *, serving: bool) -> None:
        """Inverters serve the hub's load from PV and battery, and later pass on what is left."""
        balance = self._balance
        for number, maker in enumerate(self._makers):
            ports, efficiency = maker.outputs[0][0], maker.outputs[0][1][balance.step].clip(1e-12)
            inverts = self._on_grid[ports.nodes] & self._has_pv[maker.input.nodes]
            if not inverts.any():
                continue
            room_kw = (maker.limit_kw[balance.step] - self._fed_kw[number]).clip(0, UNLIMITED_KW)
            wanted_kw, available_kw = room_kw * inverts, -balance.need_kw
            if serving:
                wanted_kw = (
                    balance.share(ports, wanted_kw * efficiency, balance.need_kw) / efficiency
                )
                available_kw = available_kw + self._stored_kw()
            else:
                sold_kw = balance.network.markets.export_limit_kw[balance.step].ravel()
                wanted_kw = (
                    balance.share(ports, wanted_kw * efficiency, balance.need_kw + sold_kw)
                    / efficiency
                )
            self._feed(number, balance.share(maker.input, wanted_kw, available_kw))

    def _feed(self, number: int, fed_kw: Array) -> None:
        balance, maker = self._balance, self._makers[number]
        self._fed_kw[number] += fed_kw
        balance.draw(maker.input, fed_kw)
        for ports, efficiency in maker.outputs:
            balance.draw(ports, -fed_kw * efficiency[balance.step])


class _Stores:
    def __init__(self, balance: Balance, stores: Storage, has_battery: NDArray[np.bool_]) -> None:
        self._balance, self._stores = balance, stores
        self._ports = balance.ports(stores)
        self._is_battery = has_battery[self._ports.nodes]
        self._floor_kwh = np.array(stores.minimum_kwh)
        """The least level from which every later minimum can be reached."""
        gain_kwh = stores.stored_per_kw * stores.charge_kw - stores.drain_kwh
        for step in range(len(gain_kwh) - 1, 0, -1):
            before = (self._floor_kwh[step] - gain_kwh[step]) / stores.retention.clip(1e-12)
            self._floor_kwh[step - 1] = before.clip(self._floor_kwh[step - 1], stores.capacity_kwh)
        self._kept_kwh = np.maximum(stores.initial_kwh, stores.minimum_kwh.max(axis=0))
        self._net_kw = np.zeros(len(stores.names))
        """The step's charge so far, or less than 0 its discharge."""

    def _to_reach(self, level_kwh: Array) -> Array:
        """The further power that takes each store to this level, as far as its limits allow."""
        stores, step = self._stores, self._balance.step
        gap = level_kwh - stores.retention * self._balance.now[LEVEL] + stores.drain_kwh[step]
        power_kw = gap / np.where(gap > 0, stores.stored_per_kw[step], stores.drawn_per_kw[step])
        return np.asarray(
            power_kw.clip(-stores.discharge_kw[step], stores.charge_kw[step]) - self._net_kw
        )

    def _can_give_kw(self) -> Array:
        step = self._balance.step
        least = np.where(self._is_battery, self._floor_kwh[step], self._stores.minimum_kwh[step])
        return (-self._to_reach(least)).clip(0)

    def available_kw(self) -> Array:
        return self._balance.summed(self._ports, self._can_give_kw())

    def _move(self, power_kw: Array) -> None:
        self._net_kw = self._net_kw + power_kw
        self._balance.draw(self._ports, power_kw)

    def begin(self, capacity: Callable[[Array], Array]) -> None:
        """Buffers fill from spare supply, or cover its shortage. Batteries keep their minimum."""
        balance, ports = self._balance, self._ports
        self._move(self._to_reach(0 * self._kept_kwh).clip(0))  # its losses must not empty it
        target = np.where(self._is_battery, self._floor_kwh[balance.step], self._kept_kwh)
        wanted_kw = self._to_reach(target).clip(0)
        capacity_kw = capacity(balance.summed(ports, wanted_kw))
        self._move(balance.share(ports, wanted_kw, capacity_kw - balance.need_kw))
        can_give_kw = self._can_give_kw() * ~self._is_battery
        self._move(-balance.share(ports, can_give_kw, balance.need_kw - capacity_kw))

    def level_out(self, at: NDArray[np.bool_]) -> None:
        """At these nodes, stores take what is left over and give what is still needed."""
        balance, ports = self._balance, self._ports
        room_kw = self._to_reach(self._stores.capacity_kwh)
        self._move(balance.share(ports, room_kw, -balance.need_kw * at))
        self._move(-balance.share(ports, self._can_give_kw(), balance.need_kw * at))

    def end(self) -> None:
        stores, step = self._stores, self._balance.step
        charge, discharge = self._net_kw.clip(0), (-self._net_kw).clip(0)
        level = stores.retention * self._balance.now[LEVEL] - stores.drain_kwh[step]
        level += stores.stored_per_kw[step] * charge - stores.drawn_per_kw[step] * discharge
        lacking = (stores.minimum_kwh[step] - level).clip(0)
        self._balance.record(
            stores, charge_kw=charge, discharge_kw=discharge, lacking_kwh=lacking, level_kwh=level
        )
        self._net_kw = 0 * charge
