"""A measured ratio beside its target."""

import time
from collections.abc import Callable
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


def least_of(
    repeats: int, work: Callable[[], object], clock: Callable[[], float] = time.process_time
) -> float:
    """The quickest of some runs, which other load on the machine disturbs the least."""
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)
