import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from support import band, bought, converter, dispatch, flow, heat_pump, room, simulate

PUMP = {"pump": heat_pump(100, 2)}
COLD = {"temperature": 0}
OFFICE = room(
    air_kwh_per_k=4, mass_kwh_per_k=20, mass_coupling_kw_per_k=3, solar_area_m2=10, gains_kw=1
)
WEATHER = {"temperature": [2, 0, -3, 5, 4], "irradiance": [0, 150, 400]}


def temperature(result):
    return result.dataset["temperature_c"].values[:, 0]


@pytest.mark.parametrize(("step", "steps"), [("1h", 2), ("15min", 8)])
def test_a_room_cools_exponentially_at_any_step(step, steps):
    devices = {"room": room(heating_kw=0, initial_c=20)}
    result = dispatch(devices, weather=COLD, step=step, steps=steps)
    assert temperature(result)[-1] == pytest.approx(20 / math.e)


def test_holding_a_temperature_takes_the_loss_less_the_gains():
    building = room(comfort=band(21, 23), gains_kw=2, solar_area_m2=10, electricity_kw=3)
    result = dispatch({**PUMP, "room": building}, weather={"temperature": 1, "irradiance": 400})
    assert flow(result, "room", "heat") == pytest.approx([-(20 - 2 - 4)] * 24)
    assert bought(result) == pytest.approx([3 + 7] * 24)


def test_both_nodes_follow_the_differential_equations():
    result = simulate({**PUMP, "room": OFFICE}, {"price": [0.1, 0.4]}, weather=WEATHER)
    nodes = np.array([21.0, 21.0])
    for hour, heating in enumerate(-flow(result, "room", "heat")):
        outdoor, sun = WEATHER["temperature"][hour % 5], WEATHER["irradiance"][hour % 3]

        def slope(_, x, supplied=heating + 1 + sun / 100, outdoor=outdoor):
            return [(supplied - (x[0] - outdoor) - 3 * (x[0] - x[1])) / 4, 3 * (x[0] - x[1]) / 20]

        nodes = solve_ivp(slope, (0, 1), nodes, rtol=1e-10, atol=1e-10).y[:, -1]
        assert result.dataset["node_c"].values[hour + 1] == pytest.approx(nodes, abs=1e-6)
    held = (4 * (nodes[0] - 21) + 20 * (nodes[1] - 21)) / 2
    assert result.summary["stored_change_kwh"] == pytest.approx(held, abs=1e-5)


@pytest.mark.parametrize("study", [simulate, dispatch])
def test_a_cold_room_with_a_small_heater_heats_at_full_power(study):
    """20 kW lead to 20 degC, so T = 20 - exp(-t / 2), and the room misses 21 all day."""
    building = room(heating_kw=20, initial_c=19, comfort=band(21, 23))
    result = study({**PUMP, "room": building}, weather=COLD)
    missed = sum(1 + math.exp(-hour / 2) for hour in range(1, 25))
    assert flow(result, "room", "heat") == pytest.approx([-20] * 24)
    assert result.summary["discomfort_kelvin_hours"] == pytest.approx(missed)
    assert result.summary["bill"] == pytest.approx(24 * 10 * 0.2)
    assert result.summary["objective"] in (None, pytest.approx(48 + 1000 * missed))


def test_the_band_is_that_of_the_local_time_at_the_end_of_the_step():
    result = dispatch({**PUMP, "room": room()}, weather=COLD, timezone="Asia/Tokyo")
    assert temperature(result)[1:] == pytest.approx([18] * 5 + [21] * 16 + [18] * 3)


def test_occupied_hours_can_pass_midnight():
    building = room(comfort={"occupied": ["22:00", "02:00"]})
    result = dispatch({**PUMP, "room": building}, weather=COLD)
    assert temperature(result)[1:] == pytest.approx([21] + [18] * 20 + [21] * 3)


def test_a_hot_room_draws_cooling():
    building = room(cooling_kw=50, initial_c=23, comfort=band(21, 23))
    devices = {"room": building, "chiller": converter("electricity", {"cooling": 4})}
    assert bought(dispatch(devices, weather={"temperature": 31}, steps=3)) == pytest.approx([2] * 3)


def test_a_state_space_twin_of_a_building_gives_the_same_summary():
    twin = {
        "type": "state_space_building",
        "a": [[-1, 0.75], [0.15, -0.15]],
        "b": [[0.25], [0]],
        "d": [[0.25, 0.0025, 0.25], [0, 0, 0]],
        "c": [[1, 0]],
        "disturbances": [WEATHER["temperature"], WEATHER["irradiance"], 1],
        "heating_kw": [100],
        "initial_c": 21,
    }
    market = {"price": [0.1, 0.4, 0.23], "carbon": 0.3}
    ours, theirs = (
        simulate({**PUMP, "room": building}, market, weather=WEATHER).summary
        for building in (OFFICE, twin)
    )
    for key in ("bill", "stored_change_kwh", "cost_adjusted", "emissions_adjusted_kg"):
        assert theirs[key] == pytest.approx(ours[key])


def test_buildings_of_different_sizes_and_kinds_share_a_network():
    """Each zone needs its loss coefficient times 20 K: 1 and 2, then 3, then 1 kW per K."""
    common = {"type": "state_space_building", "initial_c": 20, "comfort": band(20, 22)}
    eye = [[1, 0], [0, 1]]
    devices = {
        **PUMP,
        "pair": {**common, "a": [[-1.5, 0.5], [0.5, -2.5]], "b": eye, "c": eye},
        "single": {**common, "a": [[-1.5]], "b": [[0.5]], "c": [[1]], "heating_kw": 70},
        "room": room(initial_c=20, comfort=band(20, 22)),
        "spare": heat_pump(100, 2),
    }
    devices["pair"]["heating_kw"] = [50, 50]
    heating = simulate(devices, weather=COLD, days=2).dataset["heating_kw"]
    expected = {"home/room": 20, "home/pair/1": 20, "home/pair/2": 40, "home/single": 60}
    assert heating.mean("time").to_series().to_dict() == pytest.approx(expected)
