"""Trading between hubs. Each link is two arcs, one for each direction.

0 <= sent <= limit_kw,   delivered = efficiency * sent,   fee per kWh sent
"""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np
import xarray as xr

from hubtariff.data.common.arrays import Array, positions
from hubtariff.data.inputs.window import Window
from hubtariff.models.network.checks import Audit
from hubtariff.models.network.component import Component, labelled
from hubtariff.models.network.entries import Payment, Route, Total
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.solver.builder import Builder


class _Layout(NamedTuple):
    senders: tuple[int, ...]
    receivers: tuple[int, ...]
    carriers: tuple[str, ...]


class Links(Component):
    """Its units are arcs: each even one is followed by its reverse."""

    def __init__(self, window: Window, reach_kw: float) -> None:
        """`reach_kw` stands in for no limit: a binary needs a finite bound to switch."""
        super().__init__(window)
        links = sorted(window.scenario.links, key=lambda link: (link.carrier, sorted(link.hubs)))
        arcs = [(link, sorted(link.hubs, reverse=back)) for link in links for back in (False, True)]
        self.senders = tuple(ends[0] for _, ends in arcs)
        self.receivers = tuple(ends[1] for _, ends in arcs)
        self.carriers = tuple(link.carrier for link, _ in arcs)
        self.names = tuple(_numbered(f"{a}->{b}/{link.carrier}" for link, (a, b) in arcs))
        self.efficiency = self.table(link.delivered_share for link, _ in arcs)
        self.fee = self.table(link.fee for link, _ in arcs)
        limit_kw = self.table(link.limit_kw if window.scenario.trading else 0.0 for link, _ in arcs)
        self.unlimited = np.isinf(limit_kw)
        self.limit_kw = np.where(self.unlimited, reach_kw, limit_kw)

    def layout(self) -> _Layout:
        hubs = sorted(self.window.scenario.hubs)
        senders, receivers = (tuple(positions(x, hubs)) for x in (self.senders, self.receivers))
        return _Layout(senders, receivers, self.carriers)

    @classmethod
    def build(cls, model: Builder[Self], layout: _Layout) -> None:
        arc, link = model.parameters, model.dimension("link", len(layout.carriers))
        sent = model.variable(
            "sent_kw", link, upper=arc.limit_kw, cost=arc.hours * arc.fee, tie_break=1
        )
        model.connect(sent, "draws", layout.senders, layout.carriers)
        model.connect(arc.efficiency * sent, "supplies", layout.receivers, layout.carriers)
        model.exclusive(sent.at(link=slice(0, None, 2)), sent.at(link=slice(1, None, 2)))

    def waste(self) -> dict[str, Array]:
        return {"sent_kw": 1 - self.efficiency}

    def results(self, schedule: Schedule) -> dict[str, xr.DataArray]:
        sent = schedule.values["sent_kw"]
        ends = {"sender": self.senders, "receiver": self.receivers, "link_carrier": self.carriers}
        coords = {name: ("link", np.array(labels, dtype=object)) for name, labels in ends.items()}
        return {
            name: labelled(values, "time", "kW", link=self.names).assign_coords(coords)
            for name, values in {"sent_kw": sent, "delivered_kw": sent * self.efficiency}.items()
        }

    def payments(self, schedule: Schedule) -> Iterator[Payment]:
        sent = schedule.values["sent_kw"]
        fees = self.hours * sent * self.fee[: len(sent)]
        yield Payment("link_fees", "hub", "market", self.senders, fees)

    def routes(self) -> Iterator[Route]:
        for arc, carrier in enumerate(self.carriers):
            sender, receiver = (self.senders[arc], carrier), (self.receivers[arc], carrier)
            yield Route(
                {sender: -1, receiver: self.efficiency[:, arc]},
                self.limit_kw[:, arc],
                self.fee[:, arc],
            )

    def totals(self, result: xr.Dataset) -> Iterator[Total]:
        on_grid = np.array(self.carriers) == self.window.scenario.grid_carrier
        sent_kwh = self.hours * result["sent_kw"].values.sum(axis=0)
        yield Total("traded_kwh", self.senders, sent_kwh * on_grid)

    def audit(self, result: xr.Dataset, audit: Audit) -> None:
        sent, delivered = result["sent_kw"].values, result["delivered_kw"].values
        audit.within("power sent", self.names, sent, 0, self.limit_kw)
        audit.equal("power delivered", self.names, delivered, self.efficiency * sent)
        audit.apart("sending both ways", self.names[::2], sent[:, ::2], sent[:, 1::2])


def _numbered(names: Iterator[str]) -> Iterator[str]:
    """Tell parallel links apart."""
    seen: Counter[str] = Counter()
    for name in names:
        seen[name] += 1
        yield name if seen[name] == 1 else f"{name}/{seen[name]}"
