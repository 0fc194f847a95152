"""Networks that several test files use: one with a device of each kind, and random ones."""

from itertools import pairwise

import numpy as np

from support import chp, converter, demand, generator, heat_pump, keys, pv, room, store

HORIZON = 6
BASE = keys(
    market={"price": [0.1, 0.5, 0.3], "network_charge": 0.05, "feed_in": 0.08, "limit_kw": 30},
    markets={"gas": {"price": 0.1, "limit_kw": 40}},
    weather={"temperature": 4, "irradiance": 100},
    control={"horizon": f"{HORIZON}h", "comfort_penalty": 3},
    hubs={
        "a": {
            "devices": {
                "load": demand(3),
                "roof": pv(9, 0.6),
                "battery": store(12, 3, efficiency=0.9, loss_kw=0.1, loss_per_hour=0.02),
                "pump": heat_pump(9, 3),
                "carnot": heat_pump(4, {"carnot_fraction": 0.5, "supply_c": 40}),
                "room": room(solar_area_m2=5, gains_kw=1, electricity_kw=1, cooling_kw=5),
                "chiller": converter("electricity", {"cooling": 3}),
            }
        },
        "b": {
            "devices": {
                "chp": converter("gas", {"electricity": 0.35, "heat": 0.5}, input_kw=30),
                "boiler": converter("gas", {"heat": 0.9}, output_limit_kw={"heat": 3}),
                "sink": {"type": "dump", "carrier": "heat", "power_kw": 2},
                "stove": converter("gas", {"heat": {"points": [[0, 0], [4, 3]]}, "steam": 0.1}),
                "vent": {"type": "dump", "carrier": "steam"},
                "diesel": generator(9, [0.1, 0.2], min_kw=1, efficiency=0.9, ramp_up_kw=2),
                "turbine": {
                    **chp([[1, 0], [3, 2]], constant=1, power=0.1, heat=0.1),
                    "ramp_down_kw": 1,
                },
                "tank": store(20, 4, "heat", minimum=0.2),
                "hall": {
                    "type": "state_space_building",
                    "a": [[-0.2]],
                    "b": [[0.5]],
                    "d": [[0.2]],
                    "c": [[1]],
                    "disturbances": [5],
                    "heating_kw": [9],
                },
            },
            "markets": {"electricity": {"feed_in": 0.3}},
        },
    },
    links=[
        {"hubs": ["a", "b"], "limit_kw": 2, "efficiency": 0.95, "fee": 0.01},
        {"hubs": ["a", "b"], "carrier": "heat", "limit_kw": 6, "efficiency": 0.9},
    ],
)
BASE["hubs"]["a"]["devices"]["roof"]["curtailable"] = False


def random_network(seed):
    """Always feasible: any load can be bought, and nothing must be produced."""
    random = np.random.default_rng(seed)

    def some(low, high, count=None):
        return np.round(random.uniform(low, high, count), 3).tolist()

    def devices():
        optional = {
            "roof": pv(some(0, 15), some(0, 1, 5)),
            "battery": store(
                some(1, 20), some(1, 8), efficiency=some(0.8, 1), minimum=some(0, 0.6)
            ),
            "tank": store(some(1, 30), some(2, 8), "heat", some(0.8, 1), loss_per_hour=0.01),
            "chp": converter("gas", {"electricity": 0.3, "heat": some(0.3, 0.6, 2)}, input_kw=15),
            "sink": {"type": "dump", "carrier": "heat", "power_kw": some(0, 3)},
            "room": room(heating_kw=some(5, 30), mass_coupling_kw_per_k=some(0, 3)),
        }
        return {
            "load": demand(some(0, 6, 7)),
            "taps": demand(some(0, 4, 3), "heat"),
            "pump": heat_pump(40, some(2, 4, 4)),
            **{name: device for name, device in optional.items() if random.random() < 0.5},
        }

    names = list("abc"[: random.integers(2, 4)])
    return {
        "market": {"price": some(-0.1, 0.4, 6), "carbon": some(0, 0.5, 4), "feed_in": some(0, 0.2)},
        "markets": {"gas": {"price": some(0.02, 0.1), "carbon": 0.2}},
        "weather": {"temperature": some(-5, 25, 5)},
        "hubs": {name: {"devices": devices()} for name in names},
        "links": [
            {
                "hubs": [a, b],
                "carrier": carrier,
                "limit_kw": some(0, 8),
                "efficiency": some(0.8, 1),
                "fee": 0.005,
            }
            for a, b in pairwise(names)
            for carrier in ("electricity", "heat")
        ],
        "step": str(random.choice(["1h", "30min"])),
    }
