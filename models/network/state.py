"""What a network carries over midnight."""

from datetime import timedelta
from math import gcd

import numpy as np

from hubtariff.data.common.arrays import Record
from hubtariff.data.common.errors import InputError
from hubtariff.data.schema.fields import format_duration

Carried = dict[str, dict[str, tuple[float, ...]]]

# These hold one value for each step to come. All others are the same at any step.
_DELAY_LINES = ("held_on", "held_off", "coming_kw")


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

    def by_hub(self) -> dict[str, Carried]:
        """The caps, which belong to no hub, stand under ""."""
        found: dict[str, Carried] = {}
        for name, values in self.devices.items():
            hub, slash, _ = name.partition("/")
            found.setdefault(hub if slash else "", {})[name] = values
        return found

    def at_step(self, old: timedelta, new: timedelta) -> "State":
        """The same state for another length of step, if that can hold it exactly."""
        seconds = old.seconds, new.seconds
        split, joined = (x // gcd(*seconds) for x in seconds)
        devices = {name: dict(own) for name, own in self.devices.items()}
        for name, own in devices.items():
            for key in own.keys() & _DELAY_LINES:
                fine = np.repeat(own[key], split)
                steps = np.pad(fine, (0, -len(fine) % joined)).reshape(-1, joined)
                if (steps != steps[:, :1]).any():
                    raise InputError(
                        f"state: was written in steps of {format_duration(old)}, and what {name} "
                        f"has under way does not fit steps of {format_duration(new)}"
                    )
                own[key] = tuple(steps[:, 0].tolist())
        return self.model_copy(update={"devices": devices})
