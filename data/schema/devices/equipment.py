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
    number,
    stated_values,
    varying,
)
from hubtariff.data.schema.section import Section, raise_faults


class PvSpec(DeviceSpec):
    place = "in a pv"
    type: Literal["pv"]
    carrier: Name = ELECTRICITY
    peak_kw: Power
    availability: Ratio | None = None
    curtailable: bool = True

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
    capacity_kwh: NonNegative
    power_kw: PowerLimit | None = None
    charge_kw: PowerLimit | None = None
    discharge_kw: PowerLimit | None = None
    charge_efficiency: Efficiency = 1.0
    discharge_efficiency: Efficiency = 1.0
    loss_per_hour: Fraction = 0.0
    loss_kw: Power = 0.0
    minimum: Annotated[Varying, varying(Quantity("ratio", 0, 1)), AS_WRITTEN] = 0.0
    wear_cost: Fee = 0.0
    initial: Annotated[float | Literal["cyclic"], BeforeValidator(_initial_level)] = 0.5
    final: Fraction | None = None

    @model_validator(mode="after")
    def _has_power_limits(self) -> Self:
        if self.power_kw is None and None in (self.charge_kw, self.discharge_kw):
            raise ValueError("needs power_kw, or both charge_kw and discharge_kw")
        return self


class Carnot(Section):
    place = "under a heat pump's cop"
    carnot_fraction: Annotated[float, number(0, 1, above_low=True)]
    supply_c: Temperature


_COP: PlainValidator = varying(Quantity("ratio", 0, above_low=True))


def _cop(value: Any, _: Any) -> Any:
    if isinstance(value, dict | Carnot):
        return Carnot.model_validate(value)
    return _COP.func(value)  # type: ignore[call-arg]


class HeatPumpSpec(DeviceSpec):
    place = "in a heat_pump"
    type: Literal["heat_pump"]
    heat_kw: PowerLimit
    cop: Annotated[Carnot | Annotated[Varying, AS_WRITTEN], WrapValidator(_cop)]
    min_heat_kw: NonNegative = 0.0
    min_up: Duration = timedelta()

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
    power_kw: PowerLimit = math.inf
