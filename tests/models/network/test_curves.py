"""Part-load curves. The campus's values are those of Almassalkhi and Towle's curves, recomputed."""

from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

import hubtariff
from hubtariff.data.examples import write_example
from hubtariff.models.solver import highs, milp

from support import bought, converter, demand, dispatch, flow, scenario, simulate, store

GAS = {"gas": {"price": 1}}
CONVEX = {"points": [[0, 0], [10, 5], [20, 18]]}
CONCAVE = {"points": [[0, 0], [10, 9], [20, 14]]}
AUGMENTING = ("C3", "CHP", "cold_store")


def boiler(curve, **more):
    return converter("gas", {"heat": curve}, **more)


@pytest.fixture(scope="module")
def campus(tmp_path_factory):
    return write_example(tmp_path_factory.mktemp("campus"), "campus")


def devices_of(campus):
    return hubtariff.load(campus).model_dump(mode="json")["hubs"]["campus"]["devices"]


def at_constant_efficiency(devices):
    table = {"B1": 0.8, "B2": 0.784, "B3": 0.768, "B4": 0.76, "B5": 0.805, "C1": 1.45}
    for name, efficiency in {**table, "C2": 1.45 * 0.95, "C3": 9, "CHP": 0.38}.items():
        outputs = devices[name]["outputs"]
        outputs.update(dict.fromkeys(devices[name]["output_limit_kw"], efficiency))
    return devices


def base(devices):
    return {name: keys for name, keys in devices.items() if name not in AUGMENTING}


def solved(campus, devices, **more):
    return hubtariff.dispatch(hubtariff.load(campus, {"hubs.campus.devices": devices, **more}))


@pytest.mark.parametrize(
    ("name", "most_input", "at_half", "largest_error"),
    [
        ("B1", 1.40519, 0.50311, 0.0040),
        ("B2", 1.44217, 0.51101, 0.0041),
        ("B3", 1.48414, 0.52065, 0.0043),
        ("B4", 1.50763, 0.52638, 0.0044),
        ("B5", 2.20664, 0.80097, 0.0065),
        ("C1", 0.38304, 0.34425, 0.0074),
        ("C2", 0.39204, 0.33147, 0.0083),
        ("C3", 0.06064, 0.22678, 0.0033),
        ("CHP", 1.60826, 0.16967, 0.0011),
    ],
)
def test_a_polynomial_ends_where_it_first_reaches_its_limit(
    campus, name, most_input, at_half, largest_error
):
    spec = hubtariff.load(campus).hubs["campus"].devices[name]
    points, (curve,) = spec.breakpoints(), spec.curves.values()
    assert points == pytest.approx(np.linspace(0, most_input, 11), abs=1e-4)
    assert curve.at(points)[5] == pytest.approx(at_half, abs=1e-4)
    fine = np.linspace(0, points[-1], 2001)
    error = np.abs(np.interp(fine, points, curve.at(points)) - curve.at(fine)).max()
    assert error == pytest.approx(largest_error, abs=1e-4)


@pytest.mark.parametrize(("hour", "cost"), [(0, 1.374822), (7, 2.053290), (19, 1.946169)])
def test_single_hours_of_the_base_winter(campus, hour, cost):
    devices = base(devices_of(campus))
    for name in ("lights", "heating", "cooling"):
        devices[name]["power_kw"] = devices[name]["power_kw"][hour]
    more = {"markets.grid.price": 1.1546 if hour else 0.7919, "solver.gap": 0}
    result = solved(campus, devices, days=None, steps=1, **more)
    assert result.summary["objective"] == pytest.approx(cost, abs=1e-5)


@pytest.mark.slow
def test_the_base_winter_day(campus):
    summary = solved(campus, base(devices_of(campus)), solver={}).summary
    assert summary["gap"] <= 1e-4
    assert summary["objective"] == pytest.approx(45.63462, abs=1e-4 + 45.6 * summary["gap"])


@pytest.mark.slow
def test_the_augmented_winter_day_lies_within_its_gap_of_the_known_bounds(campus):
    summary = hubtariff.dispatch(hubtariff.load(campus)).summary
    assert summary["gap"] <= 0.005
    assert summary["objective"] >= 33.9868
    assert summary["objective"] * (1 - summary["gap"]) <= 34.0052


def test_an_hour_whose_share_of_the_time_runs_out_may_take_more(campus, monkeypatch):
    share_of = milp._Clock.share_of

    def no_time(clock, searches):
        limits = share_of(clock, searches)
        return replace(limits, seconds=1e-9) if searches > 1 else limits

    monkeypatch.setattr(milp._Clock, "share_of", no_time)
    more = {"days": None, "steps": 2, "solver": {"time_limit": 600}}
    summary = solved(campus, base(devices_of(campus)), **more).summary
    assert summary["gap"] > 1e-4
    assert "a solve stopped at a gap" in summary["notes"][-1]


def test_the_campus_at_constant_efficiency(campus):
    devices = at_constant_efficiency(devices_of(campus))
    assert solved(campus, base(devices)).summary["bill"] == pytest.approx(46.22340, abs=1e-4)
    winter = solved(campus, devices).summary
    assert winter["bill"] == pytest.approx(34.06837, abs=1e-4)
    assert winter["emissions_kg"] == pytest.approx(125.204, abs=1e-3)
    hours = np.arange(24)
    devices["heating"]["power_kw"] = list(1.2 + 0.3 * np.cos(np.pi * (hours - 7) / 12))
    devices["cooling"]["power_kw"] = list(0.8 + 0.4 * np.cos(np.pi * (hours - 15) / 12))
    assert solved(campus, devices).summary["bill"] == pytest.approx(23.18709, abs=1e-4)


@pytest.mark.parametrize(("kg", "cost", "price"), [(120, 36.63248, 0.4951), (115, 40.40641, 0.801)])
def test_the_campus_under_a_daily_cap(campus, kg, cost, price):
    caps = [{"name": "gas", "kg": kg, "per": "day"}]
    summary = solved(campus, at_constant_efficiency(devices_of(campus)), emission_caps=caps).summary
    assert summary["bill"] == pytest.approx(cost, abs=1e-4)
    assert summary["cap_prices"] == {"gas": [pytest.approx(price, abs=1e-4)]}


@pytest.mark.parametrize("study", [dispatch, simulate])
def test_segments_fill_in_their_order(study):
    """Out of order, 4 kW would take 4 / 1.3 of gas."""
    result = study({"boiler": boiler(CONVEX), "heat": demand([4, 11.5], "heat")}, markets=GAS)
    assert bought(result, "gas")[:2] == pytest.approx([8, 15])


def test_a_concave_curve_needs_no_binary_until_waste_pays(monkeypatch):
    load, integers = highs.load, []
    monkeypatch.setattr(highs, "load", lambda x, y: integers.append(x.integers.size) or load(x, y))
    devices = {"boiler": boiler(CONCAVE), "heat": demand(4.5, "heat")}
    assert dispatch(devices, markets=GAS, steps=1).summary["bill"] == pytest.approx(5)
    assert not any(integers)
    paid_to_burn = dispatch(devices, markets={"gas": {"price": -1}}, steps=1)
    assert paid_to_burn.summary["bill"] == pytest.approx(-5)  # not -9, by the second segment
    assert any(integers)


def test_a_store_on_the_output_side_lets_it_run_in_batches():
    devices = {"boiler": boiler(CONVEX), "heat": demand(9, "heat")}
    assert dispatch(devices, markets=GAS, steps=2).summary["bill"] == pytest.approx(20 + 8 / 1.3)
    devices["tank"] = store(9, 9, "heat", initial=0)
    assert bought(dispatch(devices, markets=GAS, steps=2), "gas") == pytest.approx([20, 0])


def test_a_store_on_the_input_side_buys_ahead():
    devices = {"boiler": boiler(CONVEX), "heat": demand([0, 5], "heat")}
    devices["holder"] = store(50, 50, "gas", initial=0)
    result = dispatch(devices, markets={"gas": {"price": [1, 3]}}, steps=2)
    assert bought(result, "gas") == pytest.approx([10, 0])


def test_outputs_of_all_three_kinds_share_the_input_and_any_limit_ends_it():
    outputs = {
        "electricity": {"points": [[5, 1], [20, 7]]},
        "steam": {"polynomial": [0, 0.1, 0.01]},
        "heat": [0.2, 0.1],
    }
    unit = converter("gas", outputs, segments=4, output_limit_kw={"electricity": [3, 5]})
    dumps = {name: {"type": "dump", "carrier": name} for name in ("steam", "heat")}
    devices = {"unit": unit, "load": demand(9), **dumps}
    result = dispatch(devices, {"price": 9}, markets=GAS, steps=2)
    assert bought(result, "gas") == pytest.approx([10, 15])
    assert flow(result, "unit", "steam") == pytest.approx([2, 3.75])
    assert flow(result, "unit", "heat") == pytest.approx([2, 1.5])
    assert "runs straight to [0, 0]" in result.summary["notes"][0]


@pytest.mark.parametrize(
    ("curve", "more", "message"),
    [
        ({"points": [[0, 0], [1, 2], [2, 1]]}, {}, "falls, from 2 kW at an input of 1 kW to 1"),
        ({"points": [[0, 0], [1, -1], [2, 1]]}, {}, "is negative: it gives -1 kW"),
        ({"points": [[0, 0], [2, 1], [1, 2]]}, {}, "inputs must rise"),
        ({"polynomial": [1, 1]}, {"input_kw": 5}, "makes energy from nothing"),
        ({"polynomial": [-1, 1]}, {"input_kw": 5}, "is negative"),
        ({"polynomial": [0, 0.267, 0.89, -0.357]}, {"input_kw": 2.5}, "falls"),
        (
            {"polynomial": [0, -1.017, 400.05, -3952.77]},
            {"output_limit_kw": {"heat": 0.528}, "segments": 24},
            "is negative.*fewer segments",
        ),
        ({"polynomial": [0, 1, -0.1]}, {"output_limit_kw": {"heat": 9}}, "nothing ends"),
        ({}, {}, "either points or polynomial"),
    ],
)
def test_a_curve_that_cannot_be_one_is_refused(curve, more, message):
    with pytest.raises(ValidationError, match=message):
        scenario({"boiler": boiler(curve, **more)})
