"""A series as its source has it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from hubtariff.data.common.arrays import Array
from hubtariff.data.series.units import Unit


@dataclass(frozen=True, eq=False)
class Reading:
    """UTC intervals in rising order that do not overlap. NaN marks a missing value."""

    starts: pd.DatetimeIndex
    ends: pd.DatetimeIndex
    values: Array
    """In base units, and in the source's own currency."""
    unit: Unit | None
    """The source's unit. Without one, the values are taken to be in base units."""
    unit_is_stated: bool = True
    currencies: frozenset[str] = frozenset()
    """The currencies that its money may be in."""
    typical_offset: timedelta | None = None
    """For a typical year: the lead over UTC of the clock that its calendar follows."""
    notes: tuple[str, ...] = ()
    assumes_starts: bool = False
    """Nothing shows whether its stamps start or end their intervals."""
    cut_short: str = ""
    """What shows that a server sent only one page of its rows."""
    facts: Mapping[str, str] = field(default_factory=dict)
    """How it was read, for people."""

    # Thousands of customers may each scale one profile, so what the checks need of it is kept.
    @cached_property
    def median_size(self) -> float:
        return float(np.nanmedian(np.abs(self.values)))

    @cached_property
    def positive_levels(self) -> Array | None:
        """Of the values above 0, if there are several: the median, the 95th percentile, the top."""
        used = self.values[self.values > 0]
        return np.quantile(used, [0.5, 0.95, 1], method="lower") if len(used) > 1 else None


def to_instants(seconds: Array) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(seconds.astype("datetime64[s]"), tz="UTC").as_unit("ns")
