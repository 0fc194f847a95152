"""Separate controllers share nothing, so they run side by side, in batches by feeder.

Which hubs are solved together follows from the scenario alone. So no result depends on the
batches, or on who runs them.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import groupby
from typing import NamedTuple, TypeVar

from hubtariff.data.common.arrays import Array, positions
from hubtariff.data.common.pool import cores
from hubtariff.data.common.workers import results_of
from hubtariff.data.inputs.communities import controlled_together, has_choices, only
from hubtariff.data.inputs.window import Window
from hubtariff.data.schema.scenario import Scenario
from hubtariff.models.network.state import State

T = TypeVar("T")

# A batch of so many hubs takes some tenths of a second, of which sending it is a few percent.
_BATCH = 10
# A stack of more takes HiGHS longer for each hub, and one of fewer takes Python longer.
_STACK = 10
# With fewer controllers, the workers' imports and compiles take longer than they save.
_WORTH_WORKERS = 50


class Situation(NamedTuple):
    """What some hubs know when they begin to decide."""

    window: Window
    tariff: Array | None
    bands: Mapping[str, Array]
    """On (time, hub)."""
    state: State

    def of(self, hubs: Sequence[str]) -> "Situation":
        """As these responding hubs know it. They must be sorted."""
        scenario, bands = self.window.scenario, {}
        if self.bands:
            columns = positions(hubs, sorted(scenario.hubs))
            bands = {name: table[:, columns] for name, table in self.bands.items()}
        window = self.window.seen_by(only(scenario, hubs, responding=True))
        return self._replace(window=window, bands=bands)


def default_workers(scenario: Scenario) -> int:
    groups = controlled_together(scenario)
    busy = sum(any(has_choices(scenario.hubs[hub]) for hub in group) for group in groups)
    return cores() if busy >= _WORTH_WORKERS else 1


def for_each(work: Callable[[Situation], T], whole: Situation, groups: list[list[str]]) -> list[T]:
    """The work of each group's controller, in the order of the groups."""
    batches = _batches(groups, whole.window.sections)
    if len(batches) < 2:
        return _in_turn(work, whole, groups)
    calls, states = [], whole.state.by_hub()
    for batch in batches:
        hubs = sorted(hub for number in batch for hub in groups[number])
        own = whole.of(hubs)
        devices = {key: x for hub in ("", *hubs) for key, x in states.get(hub, {}).items()}
        own = own._replace(
            window=own.window.trimmed(),
            state=whole.state.model_copy(update={"devices": devices}),
        )
        calls.append(partial(_in_turn, work, own, [groups[number] for number in batch]))
    done: dict[int, T] = {}
    for batch, results in zip(batches, results_of(calls), strict=True):
        done.update(zip(batch, results, strict=True))
    return [done[number] for number in range(len(groups))]


def _in_turn(work: Callable[[Situation], T], whole: Situation, groups: list[list[str]]) -> list[T]:
    return [work(whole.of(hubs)) for hubs in groups]


def _batches(groups: list[list[str]], sections: Mapping[str, int]) -> list[list[int]]:
    """Positions among the groups. A batch that is half full ends with its feeder."""

    def section(number: int) -> int:
        return sections.get(groups[number][0], 0)

    batches: list[list[int]] = []
    hubs = _BATCH
    for _, numbers in groupby(sorted(range(len(groups)), key=section), section):
        for at, number in enumerate(numbers):
            if hubs >= (_BATCH if at else _BATCH / 2):
                batches.append([])
                hubs = 0
            batches[-1].append(number)
            hubs += len(groups[number])
    return batches


def stacked(scenario: Scenario, groups: list[list[str]]) -> list[list[str]]:
    """For single solves, where the set-up would take as long: like groups, joined as one problem.

    Most stacks have hubs of one layout, and so share a compiled model too.
    """

    def devices(group: list[str]) -> list[list[str]]:
        return [[x.kind for _, x in sorted(scenario.hubs[hub].devices.items())] for hub in group]

    alike = sorted(groups, key=devices)
    stacks = (alike[first : first + _STACK] for first in range(0, len(alike), _STACK))
    return [sorted(hub for group in stack for hub in group) for stack in stacks]
