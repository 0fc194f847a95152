"""The keys of PV, stores, heat pumps and dumps."""

import math
from datetime import timedelta
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    PlainValidator,
    WrapValidator,
    model_validator,
)

from hubtariff.data.schema.devices.base import ELECTRICITY, DeviceSpec
from hubtariff.data.schema.fields import (
    AS_WRITTEN,
    Duration,
    Efficiency,
    Fee,
    Fraction,
    Name,
    NonNegative,
    Power,
    PowerLimit,
    Quantity,
    Ratio,
    Temperature,
    Varying,
    is_calendar,
    number,
    stated_values,
    varying,
)
from hubtariff.data.schema.section import Section, raise_faults


class PvSpec(DeviceSpec):
    place = "in a pv"
    type: Literal["pv"]
    carrier: Name = ELECTRICITY
    """What it gives. To share an inverter with a battery, give both a carrier such as `dc`, and add
    a `converter` from it."""
    peak_kw: Power
    """The output at an availability of 1."""
    availability: Ratio | None = None
    """The share of `peak_kw` on offer. Default: irradiance / 1000, not below 0."""
    curtailable: bool = True
    """Whether it may give less than is on offer."""

    def weather_needed(self) -> tuple[str, ...]:
        return ("irradiance",) if self.availability is None else ()


def _initial_level(value: Any) -> Any:
    if value == "cyclic":
        return value
    if type(value) not in (int, float) or not 0 <= value <= 1:
        raise ValueError(f"needs a fraction of the capacity from 0 to 1, or cyclic, not {value}")
    return float(value)


class StorageSpec(DeviceSpec):
    place = "in a storage"
    type: Literal["storage"]
    carrier: Name
    """What it holds."""
    capacity_kwh: NonNegative
    """The highest level."""
    power_kw: PowerLimit | None = None
    """Limits both flows, at the hub's side. Default: required, or the next two."""
    charge_kw: PowerLimit | None = None
    """The limit on charging. Default: `power_kw`."""
    discharge_kw: PowerLimit | None = None
    """The limit on discharging. Default: `power_kw`."""
    charge_efficiency: Efficiency = 1.0
    """The share of a charge that is stored."""
    discharge_efficiency: Efficiency = 1.0
    """The share of a discharge that reaches the hub."""
    loss_per_hour: Fraction = 0.0
    """The share of the level lost in an hour."""
    loss_kw: Power = 0.0
    """A loss that does not depend on the level."""
    minimum: Annotated[Varying, varying(Quantity("ratio", 0, 1)), AS_WRITTEN] = 0.0
    """The lowest level at the end of each step, as a fraction of the capacity."""
    wear_cost: Fee = 0.0
    """Per kWh discharged."""
    initial: Annotated[float | Literal["cyclic"], BeforeValidator(_initial_level)] = 0.5
    """The first level as a fraction, or `cyclic`: `dispatch` picks the start and returns to it, and
    `run` starts half full."""
    final: Fraction | None = None
    """The lowest last level in `dispatch`, as a fraction. Default: `initial`."""

    @model_validator(mode="after")
    def _has_power_limits(self) -> Self:
        if self.power_kw is None and None in (self.charge_kw, self.discharge_kw):
            raise ValueError("needs power_kw, or both charge_kw and discharge_kw")
        return self


class Carnot(Section):
    place = "under a heat pump's cop"
    carnot_fraction: Annotated[float, number(0, 1, above_low=True)]
    """The share of the Carnot COP that the pump reaches."""
    supply_c: Temperature
    """The temperature of the heat that it gives."""


_COP: PlainValidator = varying(Quantity("ratio", 0, above_low=True))


def _cop(value: Any, _: Any) -> Any:
    if isinstance(value, dict | Carnot) and not is_calendar(value):
        return Carnot.model_validate(value)
    return _COP.func(value)  # type: ignore[call-arg]


class HeatPumpSpec(DeviceSpec):
    place = "in a heat_pump"
    type: Literal["heat_pump"]
    heat_kw: PowerLimit
    """The limit on heat output."""
    cop: Annotated[Carnot | Annotated[Varying, AS_WRITTEN], WrapValidator(_cop)]
    """Heat per electricity: a value that can vary in time, or `{carnot_fraction, supply_c}`."""
    min_heat_kw: NonNegative = 0.0
    """The least output while on. Above 0 it makes each step a MILP."""
    min_up: Duration = timedelta()
    """The shortest run, up to `1d`. It needs a `min_heat_kw`."""

    @model_validator(mode="after")
    def _can_cycle(self) -> Self:
        most = math.inf if isinstance(self.heat_kw, str) else max(stated_values(self.heat_kw))
        faults = {
            ("min_up", "needs a min_heat_kw, or the pump could run at no output"): (
                self.min_up and not self.min_heat_kw
            ),
            ("min_up", "must be at most 1d"): self.min_up > timedelta(days=1),
            ("min_heat_kw", f"is above heat_kw, {most:g}"): self.min_heat_kw > most,
            ("heat_kw", "must be finite for a pump with a min_heat_kw"): (
                self.min_heat_kw and most == math.inf and not isinstance(self.heat_kw, str)
            ),
        }
        raise_faults([((key,), text) for (key, text), is_fault in faults.items() if is_fault])
        return self

    def weather_needed(self) -> tuple[str, ...]:
        return ("temperature",) if isinstance(self.cop, Carnot) else ()


class DumpSpec(DeviceSpec):
    place = "in a dump"
    type: Literal["dump"]
    carrier: Name
    """What it throws away."""
    power_kw: PowerLimit = math.inf
    """The most that it takes."""
