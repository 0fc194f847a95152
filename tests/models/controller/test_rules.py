"""Hubs that do not respond. Every run here also passes the audit."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hubtariff
from hubtariff.data.inputs.communities import passive_hubs
from hubtariff.models.solver import highs

from networks import random_network
from support import (
    band,
    block,
    bought,
    car,
    converter,
    demand,
    flexible,
    flow,
    generator,
    heat_pump,
    level,
    pv,
    room,
    scenario,
    simulate,
    store,
)

DEAR_EVENING = {"price": [0.1] * 17 + [0.9] * 7}


def ruled(devices, market=DEAR_EVENING, **more):
    return simulate(None, market, hubs={"home": {"responds": False, "devices": devices}}, **more)


def test_loads_run_as_early_as_they_can_with_no_solver(monkeypatch):
    monkeypatch.setattr(highs, "load", lambda *_: pytest.fail("a solver was asked"))
    devices = {
        "boiler": flexible(["18:00", "06:00"], 5, max_kw=2),
        "washer": block(["21:00", "08:00"], [1, 3]),
        "pump": flexible(["01:00", "05:00"], 5, max_kw=4, min_kw=2, may_pause=True),
        "fan": flexible(["10:00", "13:00"], 5, max_kw=4, min_kw=1),
    }
    expected = np.zeros(24)
    expected[[1, 2, 10, 11, 12, 18, 19, 20, 21, 22]] = 3, 2, 3, 1, 1, 2, 2, 1, 1, 3
    assert bought(ruled(devices)) == pytest.approx(expected)


def test_a_battery_stores_the_surplus_and_serves_the_load():
    sun = [0] * 10 + [1, 1] + [0] * 12
    devices = {"load": demand(1), "roof": pv(5, sun), "battery": store(6, 3, initial=0)}
    result = ruled(devices, {**DEAR_EVENING, "feed_in": -0.5})
    assert level(result)[10:20] == pytest.approx([0, 3, 6, 5, 4, 3, 2, 1, 0, 0])
    assert result.summary["export_kwh"] == pytest.approx(2)  # although selling costs money


def test_behind_an_inverter_the_battery_takes_what_would_be_clipped():
    devices = {
        "load": demand(2),
        "roof": pv(10, [1] + [0] * 23, carrier="dc"),
        "battery": store(4, 4, "dc", initial=0),
        "inverter": converter("dc", {"electricity": 1}, input_kw=5),
    }
    result = ruled(devices, {"feed_in": 0.1})
    assert flow(result, "inverter")[:4] == pytest.approx([5, 2, 2, 0])
    assert flow(result, "roof", "dc")[0] == pytest.approx(9)


def test_heating_holds_the_lower_bound():
    devices = {"room": room(comfort=band(20, 24), initial_c=20), "pump": heat_pump(50, 4)}
    result = ruled(devices, weather={"temperature": 4})
    assert bought(result) == pytest.approx((20 - 4) / 4)


def test_heating_starts_early_enough_for_the_morning():
    devices = {"room": room(air_kwh_per_k=8, initial_c=18), "pump": heat_pump(26, 4)}
    result = ruled(devices, weather={"temperature": 4})
    assert result.summary["discomfort_kelvin_hours"] == pytest.approx(0, abs=1e-6)
    assert result.dataset["temperature_c"].values[[2, 12], 0] == pytest.approx([18, 21])


def test_a_tank_covers_the_peaks_and_is_filled_again_at_once():
    devices = {
        "taps": demand([0, 6] + [0] * 22, "heat"),
        "tank": store(10, 10, "heat", initial=0.8),
        "heater": converter("electricity", {"heat": 1}, input_kw=2),
    }
    assert bought(ruled(devices))[:5] == pytest.approx([0, 2, 2, 2, 0])


def test_a_tank_is_heated_with_what_the_import_limit_leaves():
    devices = {
        "load": demand(1),
        "taps": demand([0, 6] + [0] * 22, "heat"),
        "tank": store(10, 10, "heat", initial=0.8),
        "heater": converter("electricity", {"heat": 1}, input_kw=3),
    }
    assert bought(ruled(devices, {"limit_kw": 3.5}))[:5] == pytest.approx([1, 3.5, 3.5, 2, 1])


def test_at_the_import_limit_hot_water_comes_before_the_rooms_and_they_before_the_car():
    devices = {
        "room": room(comfort=band(20, 24), initial_c=20),  # 16 kW of heat
        "pump": heat_pump(50, 4),
        "taps": demand([0, 0, 3] + [0] * 21, "water"),
        "heater": converter("electricity", {"water": 1}),
        "car": car(11, ("12 00:00", "12 09:00", 3)),
    }
    result = ruled(devices, {"limit_kw": 6}, weather={"temperature": 4})
    assert -flow(result, "car")[:3] == pytest.approx([2, 1, 0])
    assert -flow(result, "pump")[:3] == pytest.approx([4, 4, 3])
    assert result.summary["discomfort_kelvin_hours"] > 0


@pytest.mark.parametrize(
    ("devices", "cause"),
    [
        ({"boiler": flexible(["18:00", "23:00"], 8, max_kw=5)}, "at its import limit"),
        ({"roof": pv(1, curtailable=False)}, "give it a feed_in"),
        ({"taps": demand(1, "heat")}, "uses no link"),
    ],
)
def test_what_stops_the_rules_is_named(devices, cause):
    with pytest.raises(hubtariff.NoSolutionError, match=cause):
        ruled(devices, {"limit_kw": 4})


def test_a_shortage_and_a_device_with_no_rule_are_named():
    with pytest.raises(hubtariff.NoSolutionError, match=r"'home' follows fixed .* by 1 kW of heat"):
        ruled({"taps": demand(3, "heat"), "pump": heat_pump(2, 3)})
    with pytest.raises(hubtariff.InputError, match=r"devices\.unit: has no fixed rule"):
        ruled({"unit": generator(5)})


def test_a_larger_share_keeps_the_hubs_of_a_smaller_one():
    hubs = {f"h{n}": {"devices": {"battery": store(1, 1)}} for n in range(10)}
    hubs |= {"never": {"responds": False}, "plain": {"devices": {"load": demand(1)}}}

    def responding(share, seed=0):
        keys = scenario(hubs=hubs, control={"responding_share": share, "seed": seed})
        return hubs.keys() - passive_hubs(keys) - {"plain"}

    assert [len(responding(share)) for share in (0, 0.3, 0.7, 1)] == [0, 3, 7, 10]
    assert responding(0.3) < responding(0.7)
    assert responding(0.3) != responding(0.3, seed=1)


@pytest.mark.slow
@settings(max_examples=6)
@given(st.integers(0, 10**6), st.sampled_from([0, 0.5]))
def test_direct_control_does_no_worse_than_rules_on_random_networks(seed, share):
    keys = random_network(seed)
    for hub in keys["hubs"].values():
        hub["devices"].pop("chp", None)
        for device in hub["devices"].values():
            if device["type"] == "storage":
                device["final"] = 0
    keys |= {"control": {"responding_share": share, "horizon": "6h"}, "solver": {"gap": 0.01}}
    summary, best = simulate(**keys).summary, hubtariff.dispatch(scenario(**keys)).summary
    objective = summary["bill"] + 1000 * summary["discomfort_kelvin_hours"]
    assert best["objective"] <= objective + 0.02 * summary["gross_bill"]
