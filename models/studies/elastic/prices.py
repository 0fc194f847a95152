"""The price of each carrier at each hub and step, from what it was made of.

Cost follows the energy: from the markets through converters and links to whatever draws it. At each
node (a step, a hub and a carrier),

    price * all that is drawn = purchases + what devices and links pass on

    paper            passes on the input's price for each kWh that comes out, so losses are not
                     billed. Discharge is free, and a charge counts as much as is stored.
    cost_recovering  passes on the input's whole cost, split by the outputs' energy. Discharge costs
                     the day's charging cost over the day's discharge. What reaches no load, such as
                     sales and dumped energy, is spread evenly over the hub's load of the day.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import spsolve

from hubtariff.data.common.arrays import Array, Indices, positions
from hubtariff.data.schema.responsive import Pricing
from hubtariff.models.network.devices.demand import Demand
from hubtariff.models.network.devices.dump import Dump
from hubtariff.models.network.devices.storage import Storage
from hubtariff.models.network.network import Network
from hubtariff.models.network.schedule import Schedule

_NONE_KW = 1e-7


def output_prices(network: Network, schedule: Schedule, pricing: Pricing) -> Array:
    """Over one day, on (time, hub, carrier). NaN where nothing is drawn."""
    return _Tracing(network, schedule, recovering=pricing == "cost_recovering").prices()


def customer_kw(network: Network, schedule: Schedule) -> Array:
    """On (time, hub, carrier): what demands, buildings and other loads draw, and so pay for."""
    loads = [x for x in network.devices if not (x.supplied() or isinstance(x, Storage | Dump))]
    rows = positions((name for load in loads for name in load.names), network.device_names)
    drawn = np.zeros_like(schedule.values["import_kw"])
    hubs = positions(network.device_hubs, network.hubs)[rows]
    np.add.at(drawn.swapaxes(0, 1), hubs, -schedule.flow_kw[:, rows].swapaxes(0, 1))
    return drawn.clip(0)


class _Tracing:
    """One sparse system. Its unknowns are the nodes' prices, then each store's price."""

    def __init__(self, network: Network, schedule: Schedule, *, recovering: bool) -> None:
        self._network, self._schedule, self._recovering = network, schedule, recovering
        bought = schedule.values["import_kw"]
        self._nodes = np.arange(bought.size, dtype=np.int32).reshape(bought.shape)
        self._owners = positions(network.device_hubs, network.hubs)
        self._at = self._nodes[:, self._owners]
        """Each device's nodes, on (time, device, carrier)."""
        size = bought.size + len(network.device_names)
        self._drawn, self._paid = np.zeros((2, size))
        self._passed: list[list[Array]] = []
        self._outlay = np.zeros(len(network.hubs))
        """Each hub's own net cost, as a rate summed over the steps."""
        self._add_markets()
        self._add_devices()
        self._add_links()

    def _pass(self, source: ArrayLike, target: ArrayLike, kw: ArrayLike) -> None:
        """The target pays for `kw` at the source's price."""
        arrays = np.broadcast_arrays(np.asarray(kw), np.asarray(target), np.asarray(source))
        self._passed.append([array[arrays[0] > 0] for array in arrays])

    def _add_markets(self) -> None:
        markets, values = self._network.markets, self._schedule.values
        paid = values["import_kw"] * markets.buy
        self._paid[self._nodes] += paid
        self._drawn[self._nodes] += values["export_kw"]
        self._outlay += (paid - values["export_kw"] * markets.sell).sum(axis=(0, 2))

    def _add_devices(self) -> None:
        flows = self._schedule.flow_kw
        for device in self._network.devices:
            rows = positions(device.names, self._network.device_names)
            nodes, fed, made = self._at[:, rows], (-flows[:, rows]).clip(0), flows[:, rows].clip(0)
            if isinstance(device, Storage):
                fed = self._add_stores(device, rows, fed, made)
            elif device.supplied():
                cost = device.operating_cost(self._schedule) / device.hours
                np.add.at(self._paid, nodes, cost[..., None] * _shares(made))
                np.add.at(self._outlay, self._owners[rows], cost.sum(axis=0))
                if self._recovering:
                    passed = fed[..., :, None] * _shares(made)[..., None, :]
                else:
                    passed = _shares(fed)[..., :, None] * made[..., None, :]
                self._pass(nodes[..., :, None], nodes[..., None, :], passed)
            elif isinstance(device, Demand) and not self._recovering:
                # The paper divides by the whole load, with what is shed.
                carriers = positions(device.carriers, self._network.carriers)
                fed[:, np.arange(len(rows)), carriers] = device.power_kw
            np.add.at(self._drawn, nodes, fed)

    def _add_stores(self, store: Storage, rows: Indices, charge: Array, discharge: Array) -> Array:
        """Gives what counts as drawn."""
        if not self._recovering:
            return np.asarray(charge * (store.stored_per_kw / store.hours)[..., None])
        own = self._nodes.size + rows
        self._drawn[own] = discharge.sum(axis=(0, 2))
        self._pass(self._at[:, rows], own[:, None], charge)
        self._pass(own[:, None], self._at[:, rows], discharge)
        return charge

    def _link_ends(self) -> list[tuple[Indices, Indices]]:
        """The hubs and the nodes of the senders, then those of the receivers."""
        network, links = self._network, self._network.links
        assert links
        carriers = positions(links.carriers, network.carriers)
        ends = (positions(hubs, network.hubs) for hubs in (links.senders, links.receivers))
        return [(hubs, self._nodes[:, hubs, carriers]) for hubs in ends]

    def _add_links(self) -> None:
        if links := self._network.links:
            (_, source), (receivers, target) = self._link_ends()
            sent = self._schedule.values["sent_kw"]
            billed = sent if self._recovering else sent * links.efficiency
            np.add.at(self._drawn, source, sent)
            np.add.at(self._paid, target, billed * links.fee)
            np.add.at(self._outlay, receivers, (sent * links.fee).sum(axis=0))
            self._pass(source, target, billed)

    def prices(self) -> Array:
        priced, size = self._drawn > _NONE_KW, len(self._drawn)
        kw, targets, sources = (
            np.concatenate(x) for x in zip(*self._passed, _NOTHING, strict=True)
        )
        passed = sparse.csc_array((kw * priced[targets], (targets, sources)), shape=(size, size))
        # Energy that only circles has no price. The hair's breadth keeps that system regular.
        drawn = sparse.diags_array(np.where(priced, self._drawn * (1 + 1e-12), 1), format="csc")
        solved = spsolve(drawn - passed, self._paid * priced)
        prices = solved[self._nodes]
        if self._recovering:
            prices = prices + self._uplift(solved)[:, None]
        return np.where(priced[self._nodes], prices, np.nan)

    def _uplift(self, solved: Array) -> Array:
        """For each hub, per kWh of its load. What a hub with no load has left, all share."""
        load = customer_kw(self._network, self._schedule)
        left = self._outlay - (solved[self._nodes] * load).sum(axis=(0, 2))
        if self._network.links:
            (senders, source), (receivers, _) = self._link_ends()
            traded = (solved[source] * self._schedule.values["sent_kw"]).sum(axis=0)
            np.add.at(left, receivers, traded)
            np.add.at(left, senders, -traded)
        served = load.sum(axis=(0, 2))
        has_load = served > _NONE_KW
        own = np.divide(left, served, out=np.zeros_like(left), where=has_load)
        return np.asarray(own + (left[~has_load].sum() / served.sum() if has_load.any() else 0))


_NOTHING = (np.empty(0), np.empty(0, dtype=int), np.empty(0, dtype=int))


def _shares(flows: Array) -> Array:
    """Of each device's flows, over the carriers."""
    total = flows.sum(axis=-1, keepdims=True)
    return np.asarray(np.divide(flows, total, out=np.zeros_like(flows), where=total > 0))
