"""What hubs pay each other for trades, step by step.

    outlay  = sent * (what that energy cost the sender, or would have earned it, + fee)
    worth   = delivered * what the receiver would have paid instead
    payment = outlay + max(worth - outlay, 0) / 2

Without the trade the sender would have done without its dearest sources first, or exported.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr

from hubtariff.data.common.arrays import Array
from hubtariff.models.network.devices.pv import Pv
from hubtariff.models.network.devices.storage import Storage
from hubtariff.models.network.entries import Conversion, Node, Payment
from hubtariff.models.network.links import Links
from hubtariff.models.network.network import Network

# Each pass carries a price one link, conversion or store further.
_MOST_PASSES = 30


@dataclass
class _Source:
    power_kw: Array
    """It counts where it is positive."""
    price: Array | float = 0.0
    can_export: bool = True


class _Trades:
    def __init__(self, network: Network, links: Links, result: xr.Dataset) -> None:
        self._network, self._links, self._result = network, links, result
        self._hubs = {hub: row for row, hub in enumerate(network.hubs)}
        self._devices = {name: row for row, name in enumerate(network.device_names)}
        self._linked = set(links.senders)
        self._sent, self._delivered = result["sent_kw"].values, result["delivered_kw"].values
        markets, bought = network.markets, result["import_kw"].values
        self._buy = markets.gross + (network.peak.per_kwh(bought) if network.peak else 0)
        self._plants = [x for device in network.devices for x in device.marginal_supplies(result)]
        self._ways = [way for device in network.devices for way in device.conversions()]
        self._bids = self._own_prices()
        self._sources: dict[Node, dict[str, _Source]] = defaultdict(dict)
        for node in ((hub, carrier) for hub in self._linked for carrier in network.carriers):
            at = self._at(node)
            self._sources[node]["market"] = _Source(bought[at], self._buy[at], can_export=False)
        for pv in network.of(Pv):
            for name, hub, carrier in zip(pv.names, pv.hubs, pv.carriers, strict=True):
                self._sources[hub, carrier][name] = _Source(self._flow(name, carrier))
        for x in self._plants:
            own, flow = self._sources[x.hub, x.carrier], self._flow(x.device, x.carrier)
            own[x.device] = _Source(flow - x.must_kw, np.nan_to_num(x.price))
            own[f"{x.device}/must"] = _Source(np.minimum(flow, x.must_kw))

    def _at(self, node: Node) -> tuple[slice, int, int]:
        return slice(None), self._hubs[node[0]], self._network.carriers.index(node[1])

    def _flow(self, device: str, carrier: str) -> Array:
        column = self._network.carriers.index(carrier)
        return self._result["flow_kw"].values[:, self._devices[device], column]

    def _own_prices(self) -> Array:
        """On (time, hub, carrier): the hub's market price, else its marginal cost.

        That is the cost of its dearest running plant or its cheapest conversion, whichever is
        less. A hub with neither takes the lowest such price of any hub, or 0 if there is none.
        """
        buys, generated = self._network.markets.buys, np.full_like(self._buy, np.nan)
        for plant in self._plants:
            at = self._at((plant.hub, plant.carrier))
            generated[at] = np.fmax(generated[at], plant.price)
        prices = np.where(buys, self._buy, np.fmin(np.inf, generated))
        for _ in self._network.carriers:  # no chain of conversions is longer than that
            for way in self._ways:
                source, made = self._at((way.hub, way.input)), self._at((way.hub, way.output))
                if not buys[made[1:]]:
                    price = _ratio(prices[source], way.efficiency, np.inf)
                    prices[made] = np.minimum(prices[made], price)
        prices = np.where(np.isinf(prices), prices.min(axis=1, keepdims=True), prices)
        return np.where(np.isinf(prices), 0, prices)

    def _ask(self, node: Node, power_kw: Array) -> Array:
        """The mean price of a node's dearest sources, up to this power."""
        markets, at, sources = self._network.markets, self._at(node), self._sources[node].values()
        has_room = self._result["export_kw"].values[at] < markets.export_limit_kw[at] - 1e-6
        floor = np.where(markets.sells[at[1:]] & has_room, markets.sell[at], -np.inf)
        prices = np.array(
            [np.maximum(x.price, floor) if x.can_export else x.price for x in sources]
        )
        order = np.argsort(-prices, axis=0)
        sizes = np.take_along_axis(np.array([x.power_kw for x in sources]).clip(0), order, axis=0)
        taken = (power_kw - sizes.cumsum(axis=0) + sizes).clip(0, sizes)
        paid = (taken * np.take_along_axis(prices, order, axis=0)).sum(axis=0)
        return _ratio(paid, taken.sum(axis=0))

    def _price_conversions(self) -> None:
        """What a converter's other outputs are worth to the hub lowers the price of this one."""
        by_device: dict[str, list[Conversion]] = defaultdict(list)
        for way in self._ways:
            if way.hub in self._linked:
                by_device[way.device].append(way)
        for name, ways in by_device.items():
            fed = -self._flow(name, ways[0].input)
            paid = fed * self._ask((ways[0].hub, ways[0].input), fed)
            made = {(way.hub, way.output): self._flow(name, way.output) for way in ways}
            worth = {node: kw * self._bids[self._at(node)] for node, kw in made.items()}
            for node, kw in made.items():
                left = np.maximum(paid - sum(worth.values()) + worth[node], np.minimum(paid, 0))
                self._sources[node][name] = _Source(kw, _ratio(left, kw))

    def _price_stores(self) -> None:
        """A store gives at the mean price of what it took, with its losses."""
        for stores in self._network.of(Storage):
            round_trip = (stores.stored_per_kw / stores.drawn_per_kw).mean(axis=0)
            for unit, node in enumerate(stores.nodes):
                if node[0] in self._linked:
                    flow = self._flow(stores.names[unit], node[1])
                    charge = (-flow).clip(0)
                    paid = _ratio(charge @ self._ask(node, charge), charge.sum() * round_trip[unit])
                    price = paid if charge.sum() > 1e-6 else self._bids[self._at(node)].min()
                    self._sources[node][stores.names[unit]] = _Source(flow, price)

    def payments(self) -> Array:
        """Per hour, on (time, arc)."""
        links, paid = self._links, np.zeros_like(self._sent)
        leaving: dict[Node, list[int]] = defaultdict(list)
        for arc in np.flatnonzero(self._sent.any(axis=0)).tolist():
            leaving[links.senders[arc], links.carriers[arc]].append(arc)
        for _ in range(_MOST_PASSES):
            self._price_conversions()
            self._price_stores()
            change = 0.0
            for node, arcs in leaving.items():
                ask = self._ask(node, self._sent[:, arcs].sum(axis=1))
                for arc in arcs:
                    payment = self._settle(arc, ask)
                    change = max(change, np.abs(payment - paid[:, arc]).max())
                    paid[:, arc] = payment
            if change < 1e-9:
                break
        return paid

    def _settle(self, arc: int, ask: Array) -> Array:
        links, delivered = self._links, self._delivered[:, arc]
        at = self._at(node := (links.receivers[arc], links.carriers[arc]))
        exported = np.minimum(delivered, self._result["export_kw"].values[at])
        worth = exported * self._network.markets.sell[at] + (delivered - exported) * self._bids[at]
        outlay = self._sent[:, arc] * (ask + links.fee[:, arc])
        payment = outlay + (worth - outlay).clip(0) / 2
        self._sources[node][f"link {arc}"] = _Source(delivered, _ratio(payment, delivered))
        return np.asarray(payment)


def trade_payments(network: Network, result: xr.Dataset) -> Iterator[Payment]:
    if links := network.links:
        paid = links.hours * _Trades(network, links, result).payments()
        yield Payment("trades_paid", "hub", "neighbour", links.receivers, paid)
        yield Payment("trades_earned", "neighbour", "hub", links.senders, paid)


def _ratio(part: Array, whole: Array, otherwise: float = 0.0) -> Array:
    ratio = np.full(np.shape(part), otherwise)
    np.divide(part, whole, out=ratio, where=whole > 1e-12)
    return ratio
