"""The keys of each device type. docs/scenario.md gives their meaning."""

import math
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    WrapValidator,
    model_validator,
)

from hubtariff.data.errors import suggestion
from hubtariff.data.schema.construction import Construction, Insulation, estimated_keys
from hubtariff.data.schema.fields import (
    AS_WRITTEN,
    Carbon,
    Celsius,
    ClockTime,
    Efficiency,
    Fraction,
    Name,
    NonNegative,
    Number,
    Positive,
    Power,
    PowerLimit,
    Quantity,
    Ratio,
    Signal,
    SignedPower,
    Temperature,
    Varying,
    number,
    varying,
)
from hubtariff.data.schema.section import Fault, Section, raise_faults

ELECTRICITY = "electricity"
HEAT = "heat"
COOLING = "cooling"


class DeviceSpec(Section):
    """What all device types share."""

    type: str

    def weather_needed(self) -> tuple[str, ...]:
        return ()


class DemandSpec(DeviceSpec):
    place = "in a demand"
    type: Literal["demand"]
    carrier: Name = ELECTRICITY
    power_kw: Power


class PvSpec(DeviceSpec):
    place = "in a pv"
    type: Literal["pv"]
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
    minimum: Fraction = 0.0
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

    def weather_needed(self) -> tuple[str, ...]:
        return ("temperature",) if isinstance(self.cop, Carnot) else ()


class ConverterSpec(DeviceSpec):
    place = "in a converter"
    type: Literal["converter"]
    input: Name
    input_kw: PowerLimit = math.inf
    outputs: Annotated[dict[Name, Ratio], Field(min_length=1)]
    output_limit_kw: dict[Name, PowerLimit] = {}
    emission_kg_per_kwh: Carbon = 0.0

    @model_validator(mode="after")
    def _carriers_agree(self) -> Self:
        faults: list[Fault] = [
            (("output_limit_kw", name), f"is not an output; {suggestion(name, self.outputs)}")
            for name in self.output_limit_kw
            if name not in self.outputs
        ]
        if self.input in self.outputs:
            faults.append((("outputs", self.input), "is also the input; name one of them apart"))
        raise_faults(faults)
        return self


class DumpSpec(DeviceSpec):
    place = "in a dump"
    type: Literal["dump"]
    carrier: Name
    power_kw: PowerLimit = math.inf


class Comfort(Section):
    place = "under a building's comfort"
    occupied: tuple[ClockTime, ClockTime] = ("06:00", "22:00")
    occupied_c: tuple[Celsius, Celsius] = (21.0, 23.0)
    unoccupied_c: tuple[Celsius, Celsius] = (18.0, 26.0)
    reference_c: Celsius = 22.0

    @model_validator(mode="after")
    def _bands_rise(self) -> Self:
        bands = {"occupied_c": self.occupied_c, "unoccupied_c": self.unoccupied_c}
        text = "the lower bound must come first"
        raise_faults([((key,), text) for key, (low, high) in bands.items() if low > high])
        return self


class ThermalSpec(DeviceSpec):
    """What both kinds of building share."""

    electricity_kw: Power = 0.0
    comfort: Comfort = Comfort()


class FloorArea(Section):
    """The keys from which a building's others are estimated."""

    floor_area_m2: Positive
    construction: Construction
    insulation: Insulation = "average"


def _physics_or_floor_area(schema: dict[str, Any]) -> None:
    physics, schema["required"] = schema["required"], ["type"]
    schema["anyOf"] = [{"required": physics}, {"required": ["floor_area_m2", "construction"]}]


class BuildingSpec(ThermalSpec):
    model_config = ConfigDict(json_schema_extra=_physics_or_floor_area)

    place = "in a building"
    type: Literal["building"]
    floor_area_m2: Positive | None = None
    construction: Construction | None = None
    insulation: Insulation | None = None
    heating_kw: PowerLimit
    cooling_kw: PowerLimit = 0.0
    loss_kw_per_k: NonNegative
    air_kwh_per_k: Positive
    mass_kwh_per_k: Positive
    mass_coupling_kw_per_k: NonNegative
    solar_area_m2: NonNegative = 0.0
    gains_kw: SignedPower = 0.0
    initial_c: Celsius = 21.0

    @model_validator(mode="before")
    @classmethod
    def _estimate_the_rest(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        keys = {key: given[key] for key in FloorArea.model_fields if given.get(key) is not None}
        if not keys:
            return given
        area = dict(FloorArea.model_validate(keys))
        return estimated_keys(**area) | given | area

    def weather_needed(self) -> tuple[str, ...]:
        return ("temperature", "irradiance") if self.solar_area_m2 else ("temperature",)


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


_ONE_OR_MORE = BeforeValidator(_listed, json_schema_input_type=float | str | list[Any])
Matrix = tuple[tuple[Number, ...], ...]


class StateSpaceBuildingSpec(ThermalSpec):
    place = "in a state_space_building"
    type: Literal["state_space_building"]
    a: Annotated[Matrix, Field(min_length=1)]
    b: Matrix
    d: Matrix = ()
    c: Annotated[Matrix, Field(min_length=1)]
    disturbances: tuple[Signal, ...] = ()
    heating_kw: Annotated[tuple[PowerLimit, ...], Field(min_length=1), _ONE_OR_MORE]
    initial_c: Annotated[tuple[Celsius, ...], _ONE_OR_MORE] = (21.0,)

    @model_validator(mode="after")
    def _shapes_agree(self) -> Self:
        nodes, drivers = len(self.a), len(self.disturbances)
        shapes = {
            "a": (nodes, nodes, "row of a"),
            "b": (nodes, len(self.heating_kw), "entry of heating_kw"),
            "c": (len(self.c), nodes, "row of a"),
            "d": (nodes if drivers or self.d else 0, drivers, "entry of disturbances"),
        }
        faults: list[Fault] = [
            ((key,), f"must be {rows} x {columns}, with one column per {per}")
            for key, (rows, columns, per) in shapes.items()
            if [len(row) for row in getattr(self, key)] != [columns] * rows
        ]
        if len(self.initial_c) not in (1, nodes):
            faults.append((("initial_c",), f"needs one temperature, or {nodes}: one per row of a"))
        raise_faults(faults)
        return self


_AnySpec = (
    DemandSpec
    | PvSpec
    | StorageSpec
    | HeatPumpSpec
    | ConverterSpec
    | DumpSpec
    | BuildingSpec
    | StateSpaceBuildingSpec
)

DEVICE_SPECS: dict[str, type[DeviceSpec]] = {
    get_args(spec.model_fields["type"].annotation)[0]: spec for spec in get_args(_AnySpec)
}


def _by_type(given: Any) -> Any:
    """Pick the schema here: pydantic's own tagged union puts the tag into each error's path."""
    if not isinstance(given, dict):
        return given
    name = given.get("type")
    if not isinstance(name, str) or name not in DEVICE_SPECS:
        cause = "is missing" if name is None else f"unknown device type '{name}'"
        raise_faults([(("type",), f"{cause}; {suggestion(str(name or ''), DEVICE_SPECS)}")])
    return DEVICE_SPECS[str(name)].model_validate(given)


AnyDevice = Annotated[_AnySpec, Field(discriminator="type"), BeforeValidator(_by_type)]
