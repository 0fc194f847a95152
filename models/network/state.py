"""What a network carries over midnight."""

import numpy as np

from hubtariff.data.common.arrays import Record
from hubtariff.data.common.errors import InputError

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
