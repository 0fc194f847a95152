"""Seeded networks with every kind of plant, held to the audit and to what must always be true."""

import numpy as np
import pytest

from hubtariff.data.inputs.inputs import read_inputs
from hubtariff.models.closed_loop.simulation import aggregate_days, simulate_days
from hubtariff.models.closed_loop.trajectory import Trajectory
from hubtariff.models.closed_loop.yardstick import measure_yardstick
from hubtariff.models.network.state import State

from support import block, chp, converter, demand, dispatch, flexible, generator, scenario, store

DATES = ["2026-01-12", "2026-03-28", "2026-10-24"]


def network(seed):
    """The markets and dumps are unlimited, so every one of these has a solution."""
    random = np.random.default_rng(seed)

    def draw(low, high, size=None):
        return np.round(random.uniform(low, high, size), 3).tolist()

    def window(hours):
        start = int(random.integers(24))
        return [f"{start:02}:00", f"{(start + hours) % 24:02}:00"]

    def running():
        times = {key: f"{random.integers(5)}h" for key in ("min_up", "min_down")}
        ramps = {"ramp_up_kw": draw(1, 6), "ramp_down_kw": draw(1, 6)}
        return {**ramps, "commitment": {**times, "start_cost": draw(0, 0.5)}}

    square = draw(0, 0.02) * (seed % 2)
    curve = {"points": np.cumsum([[0, 0], *random.uniform(1, 5, (3, 2))], axis=0).tolist()}
    region = [[2, 0], [7, 0], [6, 8], [draw(4, 5), 2], [2, 3]]
    plants = {
        "diesel": generator(
            8, [0.1, 0.15, square], min_kw=2, emission=[0, 0.5, square], **running()
        ),
        "chp": {**chp(region, constant=0.2, power=0.2, power2=square), **running()},
        "boiler": converter("gas", {"heat": curve}),
    }
    loads = {
        "car": flexible(window(8), 14, min_kw=3, max_kw=5, may_pause=True),
        "pump": flexible(window(24), 30, min_kw=0.5, max_kw=3),
        "oven": block(window(6), draw(0, 4, 3)),
    }
    common = {
        "heat": demand(draw(0, 8, 7), "heat"),
        "load": demand(draw(0, 9, 5)),
        "cooler": {"type": "dump", "carrier": "heat"},
    }
    return {
        "hubs": {
            "a": {"devices": {**common, **plants}},
            "b": {"devices": {**loads, "battery": store(6, 2, efficiency=0.9)}},
        },
        "market": {"price": draw(-0.05, 0.5, 24), "carbon": draw(0, 0.2, 24), "feed_in": 0.02},
        "markets": {"gas": {"price": 0.08}, "heat": {"price": 0.3}},
        "links": [{"hubs": ["a", "b"], "efficiency": 0.97, "limit_kw": 6}],
        "emission_caps": [{"kg": draw(8, 14), "per": "day", "hubs": ["a"], "window": window(6)}],
        "start": DATES[seed % 3],
        "timezone": "Europe/Zurich",
        "solver": {"gap": 0.1},
    }


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_loop_passes_the_audit_and_its_state_survives_json(seed):
    tariff = {"method": "spot" if seed % 2 else "blend"}
    more = {"days": 2, "control": {"horizon": "2h"}, "tariff": tariff}
    keys = network(seed) | {"solver": {"gap": 0.5}}  # any solution must pass, not only a good one
    inputs = read_inputs(scenario(**keys, **more), closed_loop=True)
    days = list(simulate_days(inputs.days()))
    trajectory = Trajectory(inputs, days)
    least_kg = measure_yardstick(inputs.period(), trajectory.schedule).emissions_kg
    assert least_kg <= aggregate_days(inputs, trajectory).summary["emissions_kg"] + 1e-4
    end = days[0].response.end
    assert State.model_validate_json(end.model_dump_json()) == end


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_freedom_never_costs(seed):
    alone = {"demand_response": False, "coordination": "isolated"}
    bound = dispatch(**network(seed)).summary
    least = bound["objective"] * (1 - bound["gap"])
    assert least <= bound["bill_without_response"]
    assert least <= dispatch(**network(seed), dispatch=alone).summary["objective"]
