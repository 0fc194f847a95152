"""Collecting the faults of a result. Each component states its own checks."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.errors import NoSolutionError
from hubtariff.data.schema.timeline import format_time

# Ten times HiGHS's primal tolerance. The relative part matters only from megawatts up.
_ABSOLUTE, _RELATIVE = 1e-6, 1e-9


class Audit:
    """Checks on arrays over (time or boundary, unit). NaN fails every one of them."""

    def __init__(self, edges: pd.DatetimeIndex) -> None:
        self._edges = edges
        self.faults: list[str] = []

    def within(
        self, what: str, units: Sequence[str], values: Array, low: ArrayLike, high: ArrayLike
    ) -> None:
        excess = np.abs(values - np.clip(values, np.asarray(low), np.asarray(high)))
        wrong = np.argwhere(~(excess <= _ABSOLUTE + _RELATIVE * np.abs(values)))
        if wrong.size:
            step, unit = wrong[0]
            self.faults.append(
                f"{units[unit]}: {what} is off by {excess[step, unit]:.3g} "
                f"at {format_time(self._edges[step])}"
            )

    def equal(self, what: str, units: Sequence[str], values: Array, expected: ArrayLike) -> None:
        self.within(what, units, values, expected, expected)

    def apart(self, what: str, units: Sequence[str], first: Array, second: Array) -> None:
        self.within(what, units, np.minimum(first, second), -np.inf, 0)

    def total(self, what: str, value: float, expected: float) -> None:
        if not np.isclose(value, expected, rtol=_RELATIVE, atol=_ABSOLUTE):
            self.faults.append(f"{what}: {value:.9g} is not {expected:.9g}")

    def conclude(self) -> None:
        if self.faults:
            lines = ["the result failed its audit and is withheld:", *self.faults[:10]]
            raise NoSolutionError("\n".join(lines))
