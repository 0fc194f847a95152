"""A measured ratio beside its target."""

import math
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple


class Figure(NamedTuple):
    name: str
    above: float
    below: float
    target: float | None
    at_most: bool = False
    unit: str = "s"

    def __str__(self) -> str:
        ratio, verdict = self.above / self.below, ""
        if self.target is not None:
            met = ratio <= self.target if self.at_most else ratio >= self.target
            verdict = f"{'at most' if self.at_most else 'at least'} {self.target:g}: "
            verdict += "met" if met else "MISSED"
        parts = f"{self.above:.4g} / {self.below:.4g} {self.unit}"
        return f"{self.name:<58} {ratio:>8.2f}  {parts:<24} {verdict}"


def in_turns(
    rounds: int,
    works: Sequence[Callable[[], object]],
    clock: Callable[[], float] = time.process_time,
) -> list[float]:
    """Each work's quickest time. Taking turns, all meet the machine's quick and slow spells."""
    least = [math.inf] * len(works)
    for _ in range(rounds):
        for number, work in enumerate(works):
            start = clock()
            work()
            least[number] = min(least[number], clock() - start)
    return least
