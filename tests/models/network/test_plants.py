"""Generators and CHP units, by hand and by enumeration."""

from itertools import product

import numpy as np
import pytest
from pydantic import ValidationError

import hubtariff
from hubtariff import NoSolutionError
from hubtariff.data.common.errors import SolverError
from hubtariff.models.solver import convex, highs

from support import bought, chp, demand, dispatch, flow, generator, keys, scenario, simulate, store

NOTCHED = [[0, 0], [10, 0], [10, 10], [8, 2], [0, 2]]


def on(result):
    return result.dataset["on"].squeeze("plant").values


def spike(hour, height=9):
    return {"price": [height if x == hour else 0.1 for x in range(48)]}


@pytest.mark.slow
@pytest.mark.parametrize("study", [dispatch, simulate])
@pytest.mark.parametrize("step", ["1h", "30min"])
def test_a_generator_runs_where_its_marginal_cost_meets_the_price(study, step):
    """0.1 + 0.02 P = 0.5 * 0.8 at P = 15, which costs 1 + 1.5 + 2.25 and emits 2 + 3 + 4.5."""
    unit = generator(40, [1, 0.1, 0.01], emission=[2, 0.2, 0.02], efficiency=0.8)
    more = {"step": step, "control": {"horizon": "2h"}}
    result = study({"unit": unit, "load": demand(20)}, {"price": 0.5}, **more)
    assert flow(result, "unit") == pytest.approx(12, abs=1e-3)
    assert result.summary["bill"] == pytest.approx(24 * (4.75 + 0.5 * 8))
    assert result.summary["emissions_kg"] == pytest.approx(24 * 9.5, rel=1e-4)


def test_a_generator_needs_no_limit():
    unit = generator(".inf", [0, 0, 1e-6])
    result = dispatch({"unit": unit}, {"price": 0.1, "feed_in": 0.1}, steps=1)
    assert flow(result, "unit") == pytest.approx(50_000)


def test_where_the_qp_fails_the_cuts_solution_stands(monkeypatch):
    def fail(*_):
        raise SolverError("HiGHS stopped with 'Solve error'")

    monkeypatch.setattr(convex, "_by_qp", fail)
    devices = {"a": generator(9, [0, 0, 1]), "b": generator(9, [0, 0, 2]), "load": demand(3)}
    result = dispatch(devices, {"price": 99}, steps=1)
    assert result.summary["bill"] == pytest.approx(2**2 + 2 * 1**2)


@pytest.mark.parametrize("study", [dispatch, simulate])
def test_ramps_hold_over_midnight_and_are_per_hour(study):
    unit = generator(100, [0, 0.1], ramp_up_kw=2, initial_kw=10)
    result = study({"unit": unit, "load": demand(200)}, days=2, step="30min")
    assert flow(result, "unit") == pytest.approx(np.minimum(11 + np.arange(96), 100))


def test_with_no_initial_power_the_first_step_is_free():
    unit = generator(100, [0, 0.1], ramp_up_kw=2, ramp_down_kw=5)
    result = dispatch({"unit": unit, "load": demand([60, 60, 40])}, steps=3)
    assert flow(result, "unit") == pytest.approx([50, 45, 40])


@pytest.mark.parametrize("horizon", ["1h", "24h"])
@pytest.mark.parametrize("hour", [10, 23])
def test_a_one_hour_spike_gives_one_start_and_three_hours(horizon, hour):
    unit = generator(10, [0, 1], min_kw=4, commitment={"min_up": "3h", "start_cost": 2})
    devices = {"unit": unit, "load": demand(10)}
    result = simulate(devices, spike(hour), days=2, control={"horizon": horizon})
    hours = np.flatnonzero(on(result))
    assert hours.tolist() == list(range(hours[0], hours[0] + 3))
    assert hour in hours
    assert result.summary["bill"] == pytest.approx(2 + 18 + 0.1 * (480 - 18))


def test_a_minimum_time_down_holds_over_midnight():
    commitment = {"min_down": "4h", "initially_on": True}
    unit = generator(10, [0, 1], min_kw=4, commitment=commitment)
    prices = {"price": [9] * 22 + [0.1] + [9] * 25}
    result = simulate({"unit": unit, "load": demand(10)}, prices, days=2, control={"horizon": "1h"})
    assert np.flatnonzero(on(result) == 0).tolist() == [22, 23, 24, 25]


def test_a_start_and_a_stop_may_jump_to_the_least_power():
    unit = generator(10, min_kw=6, ramp_up_kw=1, ramp_down_kw=1, initial_kw=0, commitment={})
    result = dispatch({"unit": unit, "load": demand([10, 10, 10, 10, 10, 0])}, steps=6)
    assert flow(result, "unit") == pytest.approx([6, 7, 8, 7, 6, 0])


def least_cost(units, load):
    """By equal marginal cost, found by bisection."""
    a, b, c, low, high = np.array(units).T
    if not low.sum() <= load <= high.sum():
        return np.inf
    ends = [0, 1e3]
    for _ in range(80):
        power = ((np.mean(ends) - b) / (2 * c)).clip(low, high)
        ends[int(power.sum() > load)] = np.mean(ends)
    return (a + b * power + c * power**2).sum()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_commitment_with_squares_equals_enumeration(seed):
    random = np.random.default_rng(seed)
    units = random.uniform([20, 1, 0.005, 5, 60], [90, 3, 0.03, 25, 90], (3, 5))
    loads, start_cost = random.uniform(30, 170, 3), 15
    choices = [np.array(x) for x in product([False, True], repeat=3) if any(x)]
    hourly = [[least_cost(units[x], load) for x in choices] for load in loads]
    expected = min(
        sum(hourly[hour][pick] for hour, pick in enumerate(picks))
        + start_cost * (np.diff([[0] * 3, *(choices[x] for x in picks)], axis=0) > 0).sum()
        for picks in product(range(7), repeat=3)
    )
    devices = {
        f"unit{n}": generator(high, [a, b, c], min_kw=low, commitment={"start_cost": start_cost})
        for n, (a, b, c, low, high) in enumerate(units.tolist())
    }
    devices["load"] = demand(loads.tolist())
    summary = dispatch(devices, {"limit_kw": 0}, steps=3, solver={"gap": 1e-7}).summary
    assert summary["objective"] == pytest.approx(expected, rel=1e-6)
    assert summary["gap"] <= 1e-7


@pytest.mark.slow
def test_a_search_with_squares_that_stops_early_gives_a_true_gap(monkeypatch):
    devices = {
        f"unit{n}": generator(
            40 + 7 * n, [30 + n, 2, 0.01], min_kw=20, commitment={"min_up": "3h", "start_cost": 20}
        )
        for n in range(5)
    }
    devices["load"] = demand([50, 130, 90, 210, 45, 170])
    best = dispatch(devices, {"limit_kw": 0}, steps=6, solver={"gap": 0}).summary["objective"]
    monkeypatch.setattr(highs, "_WORK_LIMIT", 0)
    early = dispatch(devices, {"limit_kw": 0}, steps=6, solver={"gap": 0}).summary
    assert early["objective"] * (1 - early["gap"]) - 1e-6 <= best <= early["objective"] + 1e-6
    assert f"stopped at a gap of {early['gap']:.3%}" in early["notes"][-1]


@pytest.mark.slow
@pytest.mark.parametrize("study", [dispatch, simulate])
def test_a_notched_region_is_dearer_than_its_hull(study):
    """At 6 kW of heat the notch asks for 9 kW of power, and the hull for 5."""

    def cost(region):
        devices = {"chp": chp(region, power=1), "heat": demand(6, "heat"), "load": demand(10)}
        return study(devices).summary["bill"] / 24

    assert cost(NOTCHED) == pytest.approx(9 + 0.2 * 1)
    assert cost(NOTCHED[::-1]) == pytest.approx(9 + 0.2 * 1)
    assert cost([[0, 0], [10, 0], [10, 10], [0, 2]]) == pytest.approx(5 + 0.2 * 5)


def test_the_four_unit_heat_and_power_benchmark():
    """The optimum has 160 and 40 of power with 40 and 75 of heat, whose costs are summed below."""
    first = {"constant": 2650, "power": 14.5, "power2": 0.0345, "heat": 4.2, "heat2": 0.03}
    second = {"constant": 1250, "power": 36, "power2": 0.0435, "heat": 0.6, "heat2": 0.027}
    notched = [[44, 0], [44, 15.9], [40, 75], [110.2, 135.6], [125.8, 32.4], [125.8, 0]]
    devices = {
        "power_only": generator(150, [0, 50]),
        "first": chp([[98.8, 0], [81, 104.8], [215, 180], [247, 0]], **first, power_heat=0.031),
        "second": chp(notched, **second, power_heat=0.011),
        "heat_only": generator(2695.2, [0, 23.4], carrier="heat"),
        "load": demand(200),
        "heat": demand(115, "heat"),
    }
    result = dispatch(devices, {"limit_kw": 0}, steps=1)
    assert result.summary["objective"] == pytest.approx(6267.6 + 2989.475)
    assert flow(result, "second", "heat") == pytest.approx(75)


def test_a_cross_term_moves_the_optimum():
    """With H = 4, the marginal cost 2 P - 4 meets the price of 6 at P = 5."""
    unit = chp([[0, 0], [9, 0], [9, 9], [0, 9]], power2=1, heat2=1, power_heat=-1)
    devices = {"chp": unit, "heat": demand(4, "heat"), "load": demand(9)}
    result = dispatch(devices, {"price": 6}, steps=1)
    assert result.summary["bill"] == pytest.approx(25 + 16 - 20 + 6 * 4)


@pytest.mark.slow
@pytest.mark.parametrize("study", [dispatch, simulate])
def test_with_nowhere_for_its_heat_to_go_a_chp_stays_off(study):
    back_pressure = {**chp([[2, 3], [6, 9]], power=0.1), "commitment": {}}
    tank = store(10, 10, "heat", efficiency=0.5, initial=1)
    result = study({"chp": back_pressure, "tank": tank, "load": demand(5)}, {"price": 5})
    assert not on(result).any()
    assert bought(result) == pytest.approx(5)


def test_hubs_with_no_market_settle_at_their_marginal_costs():
    """b takes 3 kWh, worth 0.3 each to it and 0.1 to a, so it pays 0.2 each."""
    hubs = {
        "a": {"devices": {"unit": generator(3, [0, 0.1])}},
        "b": {"devices": {"unit": generator(9, [0, 0.3]), "load": demand(5)}},
    }
    written = {**keys(hubs=hubs, links=[{"hubs": ["a", "b"]}], steps=1), "markets": {}}
    result = hubtariff.dispatch(hubtariff.Scenario.model_validate(written))
    assert result.hubs["bill"].tolist() == pytest.approx([0.3 - 0.6, 0.6 + 0.6])


def test_the_flexibility_takes_in_a_unit_that_must_stay_on():
    unit = generator(10, [0, 1], min_kw=4, commitment={"min_up": "3h"})
    result = simulate(
        {"unit": unit, "load": demand(10)}, spike(23), days=2, control={"horizon": "1h"}
    )
    assert result.dataset["high_kw"].values[24:27] == pytest.approx([6, 6, 10])


def test_the_planned_tariff_balances_with_a_unit_that_switches():
    unit = generator(10, [0, 0.3], min_kw=4, commitment={"min_up": "3h"})
    market = {"carbon": [0] * 20 + [1] * 4}
    tariff = {"method": "planned", "carbon_price": 0.5}
    result = simulate({"unit": unit, "load": demand(10)}, market, tariff=tariff)
    assert np.flatnonzero(on(result)).tolist() == [20, 21, 22, 23]
    assert result.summary["dso_balance"] == pytest.approx(0, abs=1e-6)


def test_a_ramp_that_cannot_reach_the_range_is_named():
    unit = generator(50, min_kw=20, ramp_up_kw=5, initial_kw=0)
    with pytest.raises(NoSolutionError, match="home/unit must give at least 20 kW and at most 5"):
        dispatch({"unit": unit, "load": demand(30)})


@pytest.mark.parametrize(
    ("device", "message"),
    [
        (generator(5, min_kw=6), "is above max_kw"),
        (generator(5, [0, 1, -0.1]), "square term is negative"),
        (generator(5, 0.3), r"needs a list \[a, b, c\]"),
        (generator(".inf", commitment={}), "must be finite"),
        (generator(5, initial_kw=2, commitment={"initially_on": False}), "must be 0"),
        (chp([[0, 0], [5, 5], [5, 0], [0, 5]]), "edges cross"),
        (chp(NOTCHED, power2=1, heat2=1, power_heat=3), "at most 4"),
    ],
)
def test_a_plant_that_cannot_be_is_refused(device, message):
    with pytest.raises(ValidationError, match=message):
        scenario({"unit": device})
