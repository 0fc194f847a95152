"""What the hubs did, step by step."""

from collections.abc import Sequence

import numpy as np

from hubtariff.data.common.arrays import Array, Record, StoredArray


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

    def head(self, steps: int) -> "Schedule":
        values = {name: x[:steps] for name, x in self.values.items()}
        states = {name: x[: steps + 1] for name, x in self.states.items()}
        return self.model_copy(
            update={"values": values, "states": states, "flow_kw": self.flow_kw[:steps]}
        )

    @property
    def end(self) -> dict[str, Array]:
        return {name: path[-1] for name, path in self.states.items()}


class Joiner:
    """Copies consecutive schedules into one of `steps`, so that none of them need be kept.

    At a seam the earlier one's state stands, so the audit's step equations expose any jump.
    """

    def __init__(self, steps: int) -> None:
        self._steps, self._filled = steps, 0
        self._values: dict[str, Array] = {}
        self._states: dict[str, Array] = {}
        self._flow_kw = np.empty(0)
        self._gap, self._stopped_early = 0.0, False

    def add(self, schedule: Schedule) -> None:
        if not self._filled:
            self._lay_out(schedule)
        steps = slice(self._filled, self._filled + len(schedule.flow_kw))
        self._flow_kw[steps] = schedule.flow_kw
        # A hub may need a solver on some days only, and rules record just what the books read.
        self._values = {name: x for name, x in self._values.items() if name in schedule.values}
        for name, values in self._values.items():
            values[steps] = schedule.values[name]
        for name, path in self._states.items():
            path[1:][steps] = schedule.states[name][1:]
        self._gap = max(self._gap, schedule.gap)
        self._stopped_early |= schedule.stopped_early
        self._filled = steps.stop

    def _lay_out(self, first: Schedule) -> None:
        self._flow_kw = np.empty((self._steps, *first.flow_kw.shape[1:]))
        for name, values in first.values.items():
            self._values[name] = np.empty((self._steps, *values.shape[1:]))
        for name, path in first.states.items():
            self._states[name] = np.empty((self._steps + 1, *path.shape[1:]))
            self._states[name][0] = path[0]

    def schedule(self) -> Schedule:
        assert self._filled == self._steps
        return Schedule.model_construct(  # validation would copy every array
            values=self._values,
            states=self._states,
            flow_kw=self._flow_kw,
            gap=self._gap,
            stopped_early=self._stopped_early,
        )


def join(schedules: Sequence[Schedule]) -> Schedule:
    joiner = Joiner(sum(len(schedule.flow_kw) for schedule in schedules))
    for schedule in schedules:
        joiner.add(schedule)
    return joiner.schedule()
