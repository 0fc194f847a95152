"""The keys of a demand."""

from typing import Literal

from hubtariff.data.schema.devices.base import ELECTRICITY, DeviceSpec
from hubtariff.data.schema.fields import (
    Name,
    Power,
)


class DemandSpec(DeviceSpec):
    place = "in a demand"
    type: Literal["demand"]
    carrier: Name = ELECTRICITY
    power_kw: Power
