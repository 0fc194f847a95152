"""The keys of the charges that a tariff adds to its price per kWh."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from hubtariff.data.common.errors import suggestion
from hubtariff.data.schema.calendar import TimeMask
from hubtariff.data.schema.clock import minute_of_day
from hubtariff.data.schema.devices import DEVICE_SPECS
from hubtariff.data.schema.fields import (
    Duration,
    NonNegative,
    Number,
    Price,
    Text,
    format_duration,
    whole_number,
)
from hubtariff.data.schema.network import HubSpec
from hubtariff.data.schema.section import Fault, Section, one_or_more, raise_faults, tagged

Per = Literal["day", "month", "year"]
Names = Annotated[tuple[Text, ...], Field(min_length=1), one_or_more(str | int)]


def devices_called(names: Sequence[str], hub: str, spec: HubSpec) -> list[str]:
    """A hub's devices that have one of these as their name, `hub/name` or type."""
    return [
        name
        for name, device in sorted(spec.devices.items())
        if not {name, f"{hub}/{name}", device.type}.isdisjoint(names)
    ]


class ChargeSpec(Section):
    place = "in a charge"
    type: str
    name: Text | None = None
    """Its line on the bill."""
    groups: Names | None = None
    """Only hubs with one of these as their `group` pay it. Default: all."""
    only_with: Names | None = None
    """Only hubs with one of these devices pay it. Devices go by name, `hub/name` or type."""

    def is_paid_by(self, hub: str, spec: HubSpec) -> bool:
        in_group = self.groups is None or spec.group in self.groups
        return in_group and (not self.only_with or bool(devices_called(self.only_with, hub, spec)))


class FixedCharge(ChargeSpec):
    type: Literal["fixed"]
    price: Number
    """For each hub and period. A negative one is a rebate."""
    per: Per
    """`day`, `month` or `year`."""


class PeakCharge(ChargeSpec, TimeMask):
    """On the mean of the `peaks` highest daily maxima, each a mean over `interval`."""

    per: Per
    """`day`, `month` or `year`."""
    interval: Duration | None = None
    """The import is averaged over it, by the clock. One below the step gets a note. Default: the
    step."""
    peaks: Annotated[int, whole_number(1, 31)] = 1
    """The peak is the mean of so many highest daily maxima, or of all if there are fewer."""
    minimum_kw: NonNegative = 0.0
    """The least that is billed."""
    expected_kw: NonNegative = 0.0
    """A peak that the hubs know they will reach, and so do not shave below."""

    @model_validator(mode="after")
    def _defines_a_peak(self) -> Self:
        faults: list[Fault] = []
        if self.interval is not None and (not self.interval or timedelta(days=1) % self.interval):
            faults.append((("interval",), "must divide a day, as 15min or 1h do"))
        if self.per == "day" and self.peaks > 1:
            faults.append((("peaks",), "must be 1 for a charge per day, which has one maximum"))
        raise_faults(faults)
        return self

    def step_faults(self, step: timedelta) -> Iterator[Fault]:
        interval = max(self.interval or step, step)
        if interval % step:
            yield ("interval",), f"must be a whole number of steps of {format_duration(step)}"
        for clock in (x for window in self.hours or () for x in window):
            if timedelta(minutes=minute_of_day(clock)) % interval:
                yield ("hours",), f"{clock} lies inside an interval of {format_duration(interval)}"


class DemandCharge(PeakCharge):
    type: Literal["demand"]
    price_per_kw: NonNegative
    """The bill is this times the peak."""


class CapacitySteps(PeakCharge):
    type: Literal["capacity_steps"]
    steps: Annotated[tuple[tuple[NonNegative, NonNegative], ...], Field(min_length=1)]
    """`[[from_kw, price], ...]`, from 0 and rising. The bill is the price of the step that the peak
    lies in."""

    @field_validator("steps")
    @classmethod
    def _rise(cls, steps: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
        if steps[0][0]:
            raise ValueError("each is [from_kw, price], and the first must be from 0")
        for low, high in pairwise(steps):
            if high[0] <= low[0] or high[1] < low[1]:
                raise ValueError(f"must rise, but [{high[0]:g}, {high[1]:g}] does not")
        return steps


class EnergyCharge(ChargeSpec):
    type: Literal["energy"]
    price: Price
    """Per kWh imported. It may be negative."""
    devices: Names | None = None
    """Bills what these devices draw from any source, in place of the import."""


class TaxCharge(ChargeSpec):
    type: Literal["tax"]
    rate: NonNegative
    """A share of the hub's purchases of all carriers, surcharge and charges. It goes to `taxes`."""

    @field_validator("rate")
    @classmethod
    def _is_a_share(cls, rate: float) -> float:
        if rate > 1:
            raise ValueError(f"is a share, so {rate:g} % is {rate / 100:g}")
        return rate


_AnyCharge = FixedCharge | DemandCharge | CapacitySteps | EnergyCharge | TaxCharge
AnyCharge = Annotated[
    _AnyCharge, Field(discriminator="type"), BeforeValidator(tagged(_AnyCharge, "charge"))
]


def charge_faults(
    charges: Sequence[Any], hubs: Mapping[str, HubSpec], step: timedelta | None
) -> Iterator[Fault]:
    """What the charges do not find in the rest of the scenario."""
    if not charges:
        return
    groups = dict.fromkeys(hub.group for hub in hubs.values() if hub.group)
    devices = dict.fromkeys([*(x for hub in hubs.values() for x in hub.devices), *DEVICE_SPECS])
    in_full = {f"{name}/{x}" for name, hub in hubs.items() for x in hub.devices}
    for at, charge in enumerate(charges):
        path = "tariff", "charges", at
        for name in charge.groups or ():
            if name not in groups:
                yield (
                    (*path, "groups"),
                    f"no hub has the group '{name}'; {suggestion(name, groups)}",
                )
        for key in ("only_with", "devices"):
            for name in getattr(charge, key, None) or ():
                if name not in devices and name not in in_full:
                    hint = suggestion(name, devices)
                    yield (*path, key), f"no device or type is called '{name}'; {hint}"
        if step and isinstance(charge, PeakCharge):
            yield from (((*path, *key), text) for key, text in charge.step_faults(step))
