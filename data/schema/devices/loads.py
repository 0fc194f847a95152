"""The keys of loads that can be shifted within a daily window."""

import math
from collections.abc import Iterator
from datetime import timedelta
from typing import Annotated, Literal

from pydantic import Field

from hubtariff.data.schema.clock import ClockTime, minutes_within
from hubtariff.data.schema.devices.base import ELECTRICITY, DeviceSpec
from hubtariff.data.schema.fields import Name, NonNegative, Power, PowerLimit, off_step
from hubtariff.data.schema.section import Fault

_ROUNDING = 1 + 1e-9


class ShiftableSpec(DeviceSpec):
    """What both kinds share."""

    carrier: Name = ELECTRICITY
    """What it takes."""
    window: tuple[ClockTime, ClockTime]
    """Local times, without the end, as in `["21:00", "09:00"]`. Equal times mean a whole day."""

    @property
    def window_hours(self) -> float:
        return minutes_within(self.window) / 60

    def step_faults(self, step: timedelta) -> Iterator[Fault]:
        if fault := off_step(self.window, step):
            yield ("window",), fault


class FlexibleLoadSpec(ShiftableSpec):
    place = "in a flexible_load"
    type: Literal["flexible_load"]
    energy_kwh: NonNegative
    """Taken in each window."""
    min_kw: Power = 0.0
    """The least power in every step of the window."""
    max_kw: PowerLimit = math.inf
    """The most power."""
    may_pause: bool = False
    """The power may also be 0."""

    def step_faults(self, step: timedelta) -> Iterator[Fault]:
        yield from super().step_faults(step)
        if isinstance(self.min_kw, float) and isinstance(self.max_kw, float):
            yield from self._energy_faults(self.min_kw, self.max_kw, step / timedelta(hours=1))

    def _energy_faults(self, least: float, most: float, step: float) -> Iterator[Fault]:
        energy, hours = self.energy_kwh, self.window_hours
        if least > most:
            yield ("min_kw",), f"is above max_kw, {most:g}"
        elif energy > most * hours * _ROUNDING:
            yield ("energy_kwh",), f"is more than {most:g} kW gives in the window's {hours:g} h"
        elif not self.may_pause and least * hours > energy * _ROUNDING:
            text = f"is less than min_kw takes in the window's {hours:g} h; set may_pause: true"
            yield ("energy_kwh",), text
        elif (
            energy
            and max(math.ceil(energy / most / step / _ROUNDING), 1) * least * step
            > energy * _ROUNDING
        ):
            yield ("energy_kwh",), "no whole number of steps between min_kw and max_kw gives it"


class BlockLoadSpec(ShiftableSpec):
    place = "in a block_load"
    type: Literal["block_load"]
    pattern_kw: Annotated[tuple[NonNegative, ...], Field(min_length=1)]
    """One value for each hour. It runs once in each window, unbroken, from any step."""

    def step_faults(self, step: timedelta) -> Iterator[Fault]:
        yield from super().step_faults(step)
        if len(self.pattern_kw) > self.window_hours:
            text = f"lasts {len(self.pattern_kw)} h, and the window only {self.window_hours:g} h"
            yield ("pattern_kw",), f"{text}; a window excludes its end"
