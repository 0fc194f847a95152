"""One module for each device type. Each works in every study once it is listed here."""

from typing import Any

from hubtariff.models.network.devices.base import Device
from hubtariff.models.network.devices.block_load import BlockLoad
from hubtariff.models.network.devices.building import Building
from hubtariff.models.network.devices.chp import Chp
from hubtariff.models.network.devices.converter import Converter
from hubtariff.models.network.devices.curved_converter import CurvedConverter
from hubtariff.models.network.devices.demand import Demand
from hubtariff.models.network.devices.dump import Dump
from hubtariff.models.network.devices.ev import Ev
from hubtariff.models.network.devices.flexible_load import FlexibleLoad
from hubtariff.models.network.devices.generator import Generator
from hubtariff.models.network.devices.heat_pump import HeatPump
from hubtariff.models.network.devices.pv import Pv
from hubtariff.models.network.devices.state_space_building import StateSpaceBuilding
from hubtariff.models.network.devices.storage import Storage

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
    "ev": Ev,
    "dump": Dump,
    "building": Building,
    "state_space_building": StateSpaceBuilding,
}
