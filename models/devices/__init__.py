"""One module for each device type. Each works in every study once it is listed here."""

from typing import Any

from hubtariff.models.devices.base import Device
from hubtariff.models.devices.block_load import BlockLoad
from hubtariff.models.devices.building import Building
from hubtariff.models.devices.chp import Chp
from hubtariff.models.devices.converter import Converter
from hubtariff.models.devices.curved_converter import CurvedConverter
from hubtariff.models.devices.demand import Demand
from hubtariff.models.devices.dump import Dump
from hubtariff.models.devices.flexible_load import FlexibleLoad
from hubtariff.models.devices.generator import Generator
from hubtariff.models.devices.heat_pump import HeatPump
from hubtariff.models.devices.pv import Pv
from hubtariff.models.devices.state_space_building import StateSpaceBuilding
from hubtariff.models.devices.storage import Storage

DEVICES: dict[str, type[Device[Any]]] = {
    "demand": Demand,
    "pv": Pv,
    "storage": Storage,
    "heat_pump": HeatPump,
    "converter": Converter,
    "curved_converter": CurvedConverter,
    "generator": Generator,
    "chp": Chp,
    "flexible_load": FlexibleLoad,
    "block_load": BlockLoad,
    "dump": Dump,
    "building": Building,
    "state_space_building": StateSpaceBuilding,
}
