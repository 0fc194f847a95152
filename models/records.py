"""The values that pass between the steps of a day, and from one day to the next."""

from collections.abc import Sequence

import numpy as np

from hubtariff.data.arrays import Record, StoredArray
from hubtariff.data.errors import InputError

Carried = dict[str, dict[str, tuple[float, ...]]]


class State(Record):
    """All that one day hands to the next."""

    devices: Carried = {}
    """For each `hub/name`, its state variables, such as `level_kwh`. Caps have theirs too."""
    dso_balance: float = 0.0
    """What the operator has gained so far."""

    def numbers(self, name: str, variable: str, size: int) -> tuple[float, ...]:
        values = self.devices.get(name, {}).get(variable, ())
        if len(values) != size or not np.isfinite(values).all():
            raise InputError(f"state: {name} needs {size} finite value(s) of {variable}")
        return values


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


class Schedule(Record):
    """What the hubs did over consecutive steps."""

    values: dict[str, StoredArray]
    """Each variable on (time, ...)."""
    states: dict[str, StoredArray]
    """Each state variable on (boundary, ...)."""
    flow_kw: StoredArray
    """On (time, device, carrier), positive into the hub."""
    gap: float = 0.0
    stopped_early: bool = False


def join(schedules: Sequence[Schedule]) -> Schedule:
    """One schedule from consecutive ones.

    At a seam the earlier one's state stands, so the audit's step equations expose any jump.
    """
    first = schedules[0]
    return Schedule(
        values={name: np.concatenate([s.values[name] for s in schedules]) for name in first.values},
        states={
            name: np.concatenate([start[:1], *(s.states[name][1:] for s in schedules)])
            for name, start in first.states.items()
        },
        flow_kw=np.concatenate([s.flow_kw for s in schedules]),
        gap=max(s.gap for s in schedules),
        stopped_early=any(s.stopped_early for s in schedules),
    )


class Response(Record):
    """The hubs' answer to one day's tariff."""

    schedule: Schedule
    end: State


class DayOutcome(Record):
    flexibility: Flexibility
    tariff: Tariff
    response: Response
    cached: bool = False
