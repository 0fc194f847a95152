"""A feed-in rate that is paid even above the buying price.

In such a step a hub would gain by buying and selling at once, so a binary picks its direction:

    import <= reach * (1 - exporting),   export <= reach * exporting

Unlike other opposite flows, these are kept apart in the look-ahead too: an LP would plan on that
gain in every such step, and so misjudge what its own energy is worth there.
"""

from collections.abc import Iterator
from typing import Self

import numpy as np

from hubtariff.data.common.arrays import Array
from hubtariff.models.network.component import Component
from hubtariff.models.network.markets import Markets
from hubtariff.models.solver.builder import Builder

_Layout = tuple[tuple[bool, ...], ...]


class UncappedFeedIn(Component):
    def __init__(self, markets: Markets, reach_kw: float) -> None:
        super().__init__(markets.window)
        self._markets = markets
        self.reach_kw = np.maximum(markets.import_limit_kw, markets.export_limit_kw).clip(
            0, reach_kw
        )

    @property
    def tempting(self) -> Array:
        """On (time, hub, carrier): 1 where selling pays more than buying costs."""
        return np.asarray(
            self._markets.uncapped & (self._markets.sell > self._markets.gross), float
        )

    def layout(self) -> _Layout:
        return tuple(map(tuple, self._markets.uncapped.tolist()))

    @classmethod
    def build(cls, model: Builder[Self], layout: _Layout) -> None:
        tempting, reach_kw = model.parameters.tempting, model.parameters.reach_kw
        for carrier in np.flatnonzero(np.any(layout, axis=0)):
            hubs = np.flatnonzero(np.array(layout)[:, carrier])
            node = model.dimension("hub", len(hubs))
            bought, sold = (
                model[x].at(hub=hubs, carrier=carrier) for x in ("import_kw", "export_kw")
            )
            needed, most = tempting[:, hubs, carrier], reach_kw[:, hubs, carrier]
            exporting = model.variable(f"exporting{carrier}", node, upper=needed)
            model.integer(exporting)
            model.constraint(f"import_or{carrier}", bought <= most - most * exporting)
            model.constraint(f"or_export{carrier}", sold <= most * exporting + most * (1 - needed))

    def nonconvex(self) -> Iterator[str]:
        for hub in np.flatnonzero(self.tempting.any(axis=(0, 2))):
            yield f"{self._markets.hubs[hub]}: cap_feed_in is off, and feed_in exceeds its price"
