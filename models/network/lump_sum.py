"""The carbon charge, handed back so that no hub's own behaviour changes what it gets.

    charge[j] = what hub j pays above the cost of its import
    rebate[i] = fixed[i] + the mean of charge[j] over all other hubs j

So the operator keeps none of it. Shares by a hub's stated needs would pay it to overstate them.
The fixed part settles an earlier balance. A hub with no others gets its planned charge as that.
"""

from collections.abc import Iterator, Mapping
from typing import Self

from hubtariff.data.common.arrays import Array
from hubtariff.models.network.component import Component
from hubtariff.models.network.entries import Payment
from hubtariff.models.network.markets import Markets
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.solver.builder import Builder

FIXED = "fixed_rebate"


class LumpSum(Component):
    def __init__(self, markets: Markets, posted: Mapping[str, Array]) -> None:
        super().__init__(markets.window)
        self._markets, self._fixed = markets, posted[FIXED]

    def layout(self) -> None:
        return None

    @classmethod
    def build(cls, model: Builder[Self], layout: None) -> None:
        """It changes no hub's choice."""

    def payments(self, schedule: Schedule) -> Iterator[Payment]:
        markets, bought = self._markets, schedule.values["import_kw"]
        steps = len(bought)
        margin = (markets.buy - markets.cost)[:steps]
        charge = self.hours * (bought * margin)[:, :, markets.on_grid].sum(axis=2)
        of_others = charge.sum(axis=1, keepdims=True) - charge
        rebate = self._fixed[:steps] + of_others / max(len(markets.hubs) - 1, 1)
        yield Payment("rebate", "operator", "hub", markets.hubs, rebate)
