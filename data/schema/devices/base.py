"""What the keys of all device types share."""

from collections.abc import Iterable
from datetime import timedelta

from hubtariff.data.schema.section import Fault, Section

ELECTRICITY = "electricity"
HEAT = "heat"
COOLING = "cooling"


class DeviceSpec(Section):
    """What all device types share."""

    type: str

    @property
    def kind(self) -> str:
        """Which model serves these keys."""
        return self.type

    def weather_needed(self) -> tuple[str, ...]:
        return ()

    def step_faults(self, step: timedelta) -> Iterable[Fault]:
        """What is wrong with these keys at the scenario's step."""
        return ()
