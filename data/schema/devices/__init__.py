"""The keys of each device type. docs/scenario.md gives their meaning."""

from typing import Annotated, Any, get_args

from pydantic import BeforeValidator, Field, ValidationInfo

from hubtariff.data.common.errors import suggestion
from hubtariff.data.schema.devices.base import DeviceSpec
from hubtariff.data.schema.devices.buildings import BuildingSpec, StateSpaceBuildingSpec
from hubtariff.data.schema.devices.converter import ConverterSpec
from hubtariff.data.schema.devices.demand import DemandSpec
from hubtariff.data.schema.devices.equipment import DumpSpec, HeatPumpSpec, PvSpec, StorageSpec
from hubtariff.data.schema.devices.ev import EvSpec
from hubtariff.data.schema.devices.loads import BlockLoadSpec, FlexibleLoadSpec
from hubtariff.data.schema.devices.plants import ChpSpec, GeneratorSpec
from hubtariff.data.schema.section import raise_faults

_AnySpec = (
    DemandSpec
    | PvSpec
    | StorageSpec
    | HeatPumpSpec
    | ConverterSpec
    | DumpSpec
    | BuildingSpec
    | StateSpaceBuildingSpec
    | GeneratorSpec
    | ChpSpec
    | FlexibleLoadSpec
    | BlockLoadSpec
    | EvSpec
)

DEVICE_SPECS: dict[str, type[DeviceSpec]] = {
    get_args(spec.model_fields["type"].annotation)[0]: spec for spec in get_args(_AnySpec)
}


def _by_type(given: Any, info: ValidationInfo) -> Any:
    """Pick the schema here: pydantic's own tagged union puts the tag into each error's path."""
    if not isinstance(given, dict):
        return given
    name = given.get("type")
    if not isinstance(name, str) or name not in DEVICE_SPECS:
        cause = "is missing" if name is None else f"unknown device type '{name}'"
        raise_faults([(("type",), f"{cause}; {suggestion(str(name or ''), DEVICE_SPECS)}")])
    return DEVICE_SPECS[str(name)].model_validate(given, context=info.context)


AnyDevice = Annotated[_AnySpec, Field(discriminator="type"), BeforeValidator(_by_type)]
