"""Loads that are far too large for their hub, which mostly means a wrong unit or column."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.errors import gathered
from hubtariff.data.schema.devices.base import ELECTRICITY
from hubtariff.data.schema.fields import Varying, stated_values
from hubtariff.data.schema.scenario import Scenario

# A device's own load, and the keys that size its neighbours, by the kind of device.
_LOADS = {
    "demand": "power_kw",
    "building": "electricity_kw",
    "state_space_building": "electricity_kw",
}
_SIZES = {"pv": "peak_kw", "storage": "power_kw", "heat_pump": "heat_kw", "generator": "max_kw"}
_TIMES_THE_SUPPLY, _TIMES_THE_DEVICES = 3, 50


def load_notes(scenario: Scenario, series: Mapping[str, Array]) -> list[str]:
    return gathered(_remarks(scenario, series))


def _remarks(scenario: Scenario, series: Mapping[str, Array]) -> Iterator[tuple[str, str]]:
    def most(value: Varying | None) -> float:
        if isinstance(value, str):
            return float(series[value].max())
        return max(stated_values(value or 0))

    linked: dict[tuple[str, str], float] = defaultdict(float)
    for link in scenario.links:
        for name in link.hubs:
            linked[name, link.carrier] += most(link.limit_kw)
    for name, hub in scenario.hubs.items():
        devices = hub.devices.values()
        sizes = sum(most(getattr(x, _SIZES[x.type])) for x in devices if x.type in _SIZES)
        for device in (x for x in devices if x.type in _LOADS):
            load, carrier = (
                getattr(device, _LOADS[device.type]),
                getattr(device, "carrier", ELECTRICITY),
            )
            if not isinstance(load, str):
                continue
            market = scenario.markets_at(name).get(carrier)
            limit = most(market.limits_kw[0]) + linked[name, carrier] if market else math.inf
            mean = float(series[load].mean())
            if mean > _TIMES_THE_SUPPLY * (limit + sizes) and limit > 0:
                beyond = f"the {limit:g} kW that hub '{name}' can import"
            elif mean > _TIMES_THE_DEVICES * sizes > 0:
                beyond = f"the {sizes:g} kW of the devices in hub '{name}'"
            else:
                continue
            yield (
                f"series.{load}",
                f"its mean, {mean:.4g} kW, is far beyond {beyond}; check its unit",
            )
