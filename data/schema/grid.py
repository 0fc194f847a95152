"""The keys of the grid, and of a hub's place in it."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator, field_validator

from hubtariff.data.schema.fields import Positive, number
from hubtariff.data.schema.section import Section
from hubtariff.data.schema.series import local_path


def _bus(value: Any) -> int | str:
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, bool) or not isinstance(value, int | str):
        raise ValueError(f"needs a bus's index, or its name in quotes, not {value}")
    return value


BusKey = Annotated[int | str, PlainValidator(_bus, json_schema_input_type=int | str)]
_PerUnit = Annotated[float, number(0, 2)]


class GridSpec(Section):
    place = "under grid"
    file: Annotated[
        Path,
        PlainValidator(local_path, json_schema_input_type=str),
        PlainSerializer(str, return_type=str, when_used="json"),
    ]
    """pandapower's `to_json`, or power-grid-model's JSON input."""
    power_factor: Annotated[float, number(0, 1, above_low=True)] = 0.97
    """Of a hub's import, lagging. An export has no reactive power."""
    voltage_pu: tuple[_PerUnit, _PerUnit] = (0.9, 1.1)
    """The limits of every bus."""
    loading_percent: Positive = 100.0
    """The limit of every line and transformer."""

    @field_validator("voltage_pu")
    @classmethod
    def _is_a_band(cls, band: tuple[float, float]) -> tuple[float, float]:
        if band[0] >= band[1]:
            raise ValueError("needs the lower limit first, as in [0.9, 1.1]")
        return band
