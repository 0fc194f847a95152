"""The keys of each device type."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from hubtariff.data.schema.devices.base import DeviceSpec
from hubtariff.data.schema.devices.buildings import BuildingSpec, StateSpaceBuildingSpec
from hubtariff.data.schema.devices.converter import ConverterSpec
from hubtariff.data.schema.devices.demand import DemandSpec
from hubtariff.data.schema.devices.equipment import DumpSpec, HeatPumpSpec, PvSpec, StorageSpec
from hubtariff.data.schema.devices.ev import EvSpec
from hubtariff.data.schema.devices.loads import BlockLoadSpec, FlexibleLoadSpec
from hubtariff.data.schema.devices.plants import ChpSpec, GeneratorSpec
from hubtariff.data.schema.section import by_type, tagged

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

DEVICE_SPECS: dict[str, type[DeviceSpec]] = by_type(_AnySpec)

AnyDevice = Annotated[
    _AnySpec, Field(discriminator="type"), BeforeValidator(tagged(_AnySpec, "device"))
]
