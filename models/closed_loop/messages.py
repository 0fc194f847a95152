"""What the hubs and the operator tell each other in the course of a day."""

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
    projected_kw: StoredArray | None = None
    """The load that the operator expects, for methods that form an expectation."""
    notes: tuple[str, ...] = ()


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
