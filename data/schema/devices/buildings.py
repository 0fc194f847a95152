"""The keys of both kinds of building."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    model_validator,
)

from hubtariff.data.schema.clock import ClockTime
from hubtariff.data.schema.construction import Construction, Insulation, estimated_keys
from hubtariff.data.schema.devices.base import DeviceSpec
from hubtariff.data.schema.fields import (
    Celsius,
    Fraction,
    NonNegative,
    Number,
    Positive,
    Power,
    PowerLimit,
    Signal,
    SignedPower,
)
from hubtariff.data.schema.section import Fault, Section, raise_faults


class Comfort(Section):
    place = "under a building's comfort"
    occupied: tuple[ClockTime, ClockTime] = ("06:00", "22:00")
    """Local times, without the end. It may pass midnight; equal times mean all day."""
    occupied_c: tuple[Celsius, Celsius] = (21.0, 23.0)
    """The band when occupied."""
    unoccupied_c: tuple[Celsius, Celsius] = (18.0, 26.0)
    """The band otherwise."""
    reference_c: Celsius = 22.0
    """The temperature that the baseline holds, as far as the band allows."""

    @model_validator(mode="after")
    def _bands_rise(self) -> Self:
        bands = {"occupied_c": self.occupied_c, "unoccupied_c": self.unoccupied_c}
        text = "the lower bound must come first"
        raise_faults([((key,), text) for key, (low, high) in bands.items() if low > high])
        return self


class ThermalSpec(DeviceSpec):
    """What both kinds of building share."""

    electricity_kw: Power = 0.0
    """Its electric load."""
    comfort: Comfort = Comfort()
    """Its [comfort band](reference/devices.md#comfort)."""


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
    """The heated floor area. With `construction` it [stands
    in](guides/estimates.md#a-building-from-its-floor-area) for the required keys."""
    construction: Construction | None = None
    """`light`, `medium` or `heavy`."""
    insulation: Insulation | None = None
    """`poor`, `average`, `good` or `passive`. Default: `average`."""
    heating_kw: PowerLimit
    """The most `heat` that it can take."""
    cooling_kw: PowerLimit = 0.0
    """The most `cooling` that it can take."""
    loss_kw_per_k: NonNegative
    """From the air to outdoors."""
    air_kwh_per_k: Positive
    """The heat capacity of the air."""
    mass_kwh_per_k: Positive
    """The heat capacity of the mass."""
    mass_coupling_kw_per_k: NonNegative
    """Between air and mass."""
    solar_area_m2: NonNegative = 0.0
    """Times irradiance, heats the air."""
    window_kw_per_k: NonNegative = 0.0
    """The further loss to outdoors with the windows open. One air change an hour of 3,000 m³ is 1
    kW/K."""
    blinds: Fraction = 0.0
    """The share of the sun that blinds can keep out."""
    gains_kw: SignedPower = 0.0
    """Internal gains."""
    initial_c: Celsius = 21.0
    """The first temperature of both nodes."""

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
    """A row and a column for each node."""
    b: Matrix
    """A row for each node, and a column for each heating input."""
    d: Matrix = ()
    """A row for each node, and a column for each disturbance."""
    c: Annotated[Matrix, Field(min_length=1)]
    """A row for each zone, and a column for each node."""
    disturbances: tuple[Signal, ...] = ()
    """One value for each column of `d`."""
    heating_kw: Annotated[tuple[PowerLimit, ...], Field(min_length=1), _ONE_OR_MORE]
    """One limit for each column of `b`."""
    initial_c: Annotated[tuple[Celsius, ...], _ONE_OR_MORE] = (21.0,)
    """One first temperature, or one for each node."""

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
