"""The synthetic network that every solver in the benchmark is given.

Each hub has PV, a battery, a heat pump and a one-node building. A ring of links joins the hubs.
Prices repeat daily, so a controller that repeats today's sees the same as one that reads ahead.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

import hubtariff
from hubtariff.data.common.arrays import Array

HORIZON = 24
FEED_IN, COP, STORE_EFFICIENCY = 0.06, 3.2, 0.95
LINK_KW, LINK_EFFICIENCY, LINK_FEE = 8.0, 0.98, 0.01
LOW_C, HIGH_C, START_C = 20.0, 24.0, 21.0
_WEEK = 168


@dataclass(frozen=True)
class Network:
    """Sizes on (hub), and series on (hour) or (hour, hub) that repeat weekly."""

    price: Array
    carbon: Array
    outdoor_c: Array
    sun: Array
    load_kw: Array
    pv_kw: Array
    battery_kwh: Array
    battery_kw: Array
    heat_kw: Array
    loss_per_hour: Array
    """The share of its lead over outdoors that a building loses per hour."""
    capacity_kwh_per_k: Array

    @property
    def size(self) -> int:
        return len(self.pv_kw)

    @property
    def names(self) -> list[str]:
        return [f"hub{number:04}" for number in range(self.size)]

    @property
    def retention(self) -> Array:
        return np.exp(-self.loss_per_hour)

    @property
    def kelvin_per_kw(self) -> Array:
        return (1 - self.retention) / self.loss_per_hour / self.capacity_kwh_per_k

    def keys(self, days: int, method: str = "blend") -> dict[str, Any]:
        names = self.names
        link = {"limit_kw": LINK_KW, "efficiency": LINK_EFFICIENCY, "fee": LINK_FEE}
        market = {"price": self.price.tolist(), "carbon": self.carbon.tolist(), "feed_in": FEED_IN}
        return {
            "format": 1,
            "name": f"{self.size} synthetic hubs",
            "start": "2026-01-05",
            "days": days,
            "weather": {"irradiance": (1000 * self.sun).tolist()},
            "markets": {"electricity": market},
            "tariff": {"method": method},
            "hubs": {name: {"devices": self._devices(hub)} for hub, name in enumerate(names)},
            "links": [{"hubs": [names[hub - 1], name], **link} for hub, name in enumerate(names)],
        }

    def scenario(self, days: int, method: str = "blend") -> hubtariff.Scenario:
        return hubtariff.Scenario.model_validate(self.keys(days, method))

    def _devices(self, hub: int) -> dict[str, Any]:
        loss, band = float(self.loss_per_hour[hub]), [LOW_C, HIGH_C]
        return {
            "roof": {"type": "pv", "peak_kw": float(self.pv_kw[hub])},
            "battery": {
                "type": "storage",
                "carrier": "electricity",
                "capacity_kwh": float(self.battery_kwh[hub]),
                "power_kw": float(self.battery_kw[hub]),
                "charge_efficiency": STORE_EFFICIENCY,
                "discharge_efficiency": STORE_EFFICIENCY,
            },
            "pump": {"type": "heat_pump", "heat_kw": float(self.heat_kw[hub]), "cop": COP},
            "rooms": {
                "type": "state_space_building",
                "a": [[-loss]],
                "b": [[1 / float(self.capacity_kwh_per_k[hub])]],
                "c": [[1]],
                "d": [[loss]],
                "disturbances": [self.outdoor_c.tolist()],
                "heating_kw": [float(self.heat_kw[hub])],
                "initial_c": START_C,
                "electricity_kw": self.load_kw[:, hub].tolist(),
                "comfort": {"occupied_c": band, "unoccupied_c": band},
            },
        }


def synthetic_network(size: int) -> Network:
    """No two hubs are alike."""
    shared, own = np.random.default_rng(0), np.random.default_rng(size)
    hour = np.arange(_WEEK)
    day = np.sin(2 * np.pi * (hour - 6) / 24)
    peaks = np.cos(4 * np.pi * (hour - 8) / 24)
    battery_kwh = own.uniform(10, 40, size)
    return Network(
        price=0.2 + 0.04 * (day + peaks) + np.resize(shared.uniform(0, 0.01, 24), _WEEK),
        carbon=0.15 - 0.05 * day + shared.uniform(0, 0.03, _WEEK),
        outdoor_c=2 + 3 * day + np.repeat(shared.uniform(-2, 2, 7), 24),
        sun=day.clip(0) * np.repeat(shared.uniform(0.1, 0.6, 7), 24),
        load_kw=own.uniform(2, 8, size) * (1 + 0.4 * day[:, None]) + own.random((_WEEK, size)),
        pv_kw=own.uniform(5, 40, size),
        battery_kwh=battery_kwh,
        battery_kw=battery_kwh * own.uniform(0.25, 0.5, size),
        heat_kw=own.uniform(30, 45, size),
        loss_per_hour=own.uniform(0.015, 0.025, size),
        capacity_kwh_per_k=own.uniform(20, 40, size),
    )
