"""Synthetic homes with PV, battery, heat pump and building, in keys that both releases read."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from hubtariff.data.examples.synthetic import synthetic_winter

_COLUMNS = {"price": "EUR/MWh", "carbon": "g/kWh", "temperature": "degC", "irradiance": "W/m2"}


def write_homes(folder: Path, days: int, count: int = 100) -> Path:
    """No two are alike. They have no links, so one controller does what separate ones do."""
    random, table = np.random.default_rng(0), synthetic_winter()
    names = [f"home{number:03}" for number in range(count)]
    shape = table["flats"].to_numpy()[:, None] / 4
    loads = (shape * random.lognormal(0, 0.4, (len(table), count))).round(3)
    table[list(_COLUMNS)].join(pd.DataFrame(loads, table.index, names)).to_csv(folder / "homes.csv")
    units = _COLUMNS | dict.fromkeys(names, "kW")
    market = {"price": "price", "carbon": "carbon", "network_charge": 0.14, "feed_in": 0.08}
    keys = {
        "format": 1,
        "name": f"{count} synthetic homes",
        "start": "2025-01-13",
        "days": days,
        "timezone": "Europe/Zurich",
        "step": "15min",
        "series": {x: {"file": "homes.csv", "column": x, "unit": y} for x, y in units.items()},
        "weather": {"temperature": "temperature", "irradiance": "irradiance"},
        "markets": {"electricity": market},
        "tariff": {"method": "spot"},
        "hubs": {name: {"devices": _devices(name, random)} for name in names},
    }
    (file := folder / "homes.yaml").write_text(json.dumps(keys))
    return file


def _devices(load: str, random: np.random.Generator) -> dict[str, object]:
    def about(size: float) -> float:
        return round(size * random.uniform(0.7, 1.3), 3)

    efficiencies = {"charge_efficiency": 0.95, "discharge_efficiency": 0.95}
    battery = {"carrier": "electricity", "capacity_kwh": about(10), "power_kw": about(4)}
    return {
        "roof": {"type": "pv", "peak_kw": about(9)},
        "battery": {"type": "storage", **battery, **efficiencies},
        "pump": {"type": "heat_pump", "heat_kw": about(10), "cop": about(3.3)},
        "rooms": {
            "type": "building",
            "electricity_kw": load,
            "heating_kw": 12,
            "loss_kw_per_k": about(0.18),
            "air_kwh_per_k": about(2),
            "mass_kwh_per_k": about(15),
            "mass_coupling_kw_per_k": about(1.7),
            "solar_area_m2": about(3),
            "gains_kw": 0.4,
            "initial_c": 21,
        },
    }
