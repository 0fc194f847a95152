"""What the hubs and the operator tell each other in the course of a day."""

import numpy as np

from hubtariff.data.common.arrays import Record, StoredArray
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.network.state import State


class Flexibility(Record):
    """The hubs' summed import over a day with storage closed."""

    low_kw: StoredArray
    baseline_kw: StoredArray
    high_kw: StoredArray
    notes: tuple[str, ...] = ()


class Tariff(Record):
    prices: StoredArray
    by_hub: dict[str, StoredArray] = {}
    """Its parts on (time, hub): bands, and the terms of a lump sum."""
    projected_kw: StoredArray | None = None
    """The load that the operator expects, for methods that form an expectation."""
    notes: tuple[str, ...] = ()

    def followed_by(self, tomorrow: "Tariff") -> "Tariff":
        # A day that was published under other settings lacks some parts. It repeats today's.
        steps = np.arange(len(tomorrow.prices)) % len(self.prices)
        by_hub = {x: np.r_[y, tomorrow.by_hub.get(x, y[steps])] for x, y in self.by_hub.items()}
        return Tariff(prices=np.r_[self.prices, tomorrow.prices], by_hub=by_hub)


class Response(Record):
    """The hubs' answer to one day's tariff."""

    schedule: Schedule
    end: State
    precaution: tuple[float, float] = (0.0, 0.0)
    """The kg and the money that it took today to prepare for tomorrow's emission caps."""


class DayOutcome(Record):
    flexibility: Flexibility
    tariff: Tariff
    response: Response
    cached: bool = False
