import numpy as np
import pytest
from pydantic import ValidationError

from hubtariff import NoSolutionError

from support import block, bought, demand, dispatch, flexible, scenario, simulate

NIGHT = ["21:00", "09:00"]


def cheap(*hours, days=1):
    """0.1 in the first of these hours, a little more in each next one, and else 1."""
    prices = np.ones(24 * days)
    prices[list(hours)] = 0.1 + 0.01 * np.arange(len(hours))
    return {"price": prices.tolist()}


def drawn(result):
    return {step: round(kw, 6) for step, kw in enumerate(bought(result).tolist()) if kw > 1e-9}


def test_a_window_excludes_its_end():
    result = dispatch({"car": flexible(["09:00", "12:00"], 10, max_kw=6)}, cheap(12, 8, 11, 9))
    assert drawn(result) == {11: 6, 9: 4}


def test_a_window_past_midnight_wraps_round_a_one_shot_study():
    assert drawn(dispatch({"car": flexible(NIGHT, 10, max_kw=6)}, cheap(3, 22))) == {3: 6, 22: 4}
    result = dispatch({"oven": block(NIGHT, [1, 2, 3])}, cheap(23, 0, 1))
    assert drawn(result) == {23: 1, 0: 2, 1: 3}


def test_each_night_of_a_longer_study_has_its_own_energy():
    result = dispatch({"car": flexible(NIGHT, 10)}, cheap(22, 27, 3, 46, days=2), days=2)
    assert drawn(result) == {22: 10, 3: 10}


def test_in_a_run_it_goes_into_the_next_day_and_the_first_morning_has_nothing_due():
    result = simulate({"car": flexible(NIGHT, 20, min_kw=1, max_kw=9)}, cheap(3), days=2)
    expected = dict.fromkeys([*range(21, 33), 45, 46, 47], 1)
    assert drawn(result) == {**expected, 27: 9}
    assert "17 kWh of shiftable load is left" in result.summary["notes"][0]


@pytest.mark.slow
@pytest.mark.parametrize("horizon", ["1h", "3h", "24h"])
@pytest.mark.parametrize(
    ("window", "first", "end"), [(["09:00", "15:00"], 9, 15), (["22:00", "03:00"], 22, 27)]
)
def test_a_block_runs_once_unbroken_in_its_window(horizon, window, first, end):
    prices = {"price": np.random.default_rng(1).uniform(-0.2, 0.5, 48).tolist()}
    result = simulate(
        {"oven": block(window, [1, 2, 3, 4])}, prices, days=2, control={"horizon": horizon}
    )
    assert bought(result)[:first] == pytest.approx(0)
    once = {step: kw for step, kw in drawn(result).items() if step < first + 24}
    start = min(once)
    assert once == {start + lag: lag + 1 for lag in range(4)}
    assert start + 4 <= end


def test_a_pattern_is_per_hour_and_may_start_on_any_step():
    prices = {"price": [1] * 3 + [0.1] * 4 + [1] * 41}
    result = dispatch({"oven": block(["00:00", "06:00"], [2, 5])}, prices, step="30min")
    assert drawn(result) == {3: 2, 4: 2, 5: 5, 6: 5}


def test_a_load_that_may_pause_keeps_its_minimum_while_it_runs():
    load = flexible(["06:00", "18:00"], 11, min_kw=4, max_kw=9, may_pause=True)
    assert drawn(dispatch({"kiln": load}, cheap(8, 14))) == {8: 7, 14: 4}


def test_a_short_horizon_strands_no_remainder_below_the_minimum():
    """Paid to draw, it would take 9 and be left with 2."""
    load = flexible(["22:00", "06:00"], 11, min_kw=4, max_kw=9, may_pause=True)
    result = simulate({"kiln": load}, {"price": -1}, days=2, control={"horizon": "1h"})
    assert drawn(result) == {22: 7, 23: 4, 46: 7, 47: 4}


@pytest.mark.parametrize(("start", "hours"), [("2026-03-29", 5), ("2026-10-25", 7)])
@pytest.mark.parametrize("study", [dispatch, simulate])
def test_a_window_follows_the_local_clock(study, start, hours):
    load = flexible(["00:00", "06:00"], 35, min_kw=5)
    result = study({"car": load}, start=start, timezone="Europe/Zurich")
    assert list(drawn(result)) == list(range(hours))
    assert bought(result).sum() == pytest.approx(35)


@pytest.mark.parametrize(
    ("load", "cause"),
    [
        (block(["00:00", "04:00"], [1] * 4), "has 3 h, and its pattern takes 4"),
        (flexible(["00:00", "04:00"], 8, max_kw=2), "has 3 h, in which it can take 6 kWh of its 8"),
    ],
)
def test_a_window_that_the_period_cuts_too_short_is_named(load, cause):
    with pytest.raises(
        NoSolutionError, match=f"home/x: its window from 2026-01-12 00:00.* {cause}"
    ):
        dispatch({"x": load}, steps=3)


def test_the_flexibility_spans_all_that_the_loads_could_do():
    devices = {
        "base": demand(1),
        "car": flexible(["01:00", "04:00"], 10, max_kw=4),
        "oven": block(["10:00", "13:00"], [5, 3]),
    }
    curves = simulate(devices, tariff={"method": "blend"}).dataset
    assert curves["low_kw"].values[[0, 1, 2, 3, 4]] == pytest.approx([1, 3, 3, 3, 1])
    assert curves["high_kw"].values[[0, 1, 2, 3, 4]] == pytest.approx([1, 5, 5, 5, 1])
    assert curves["low_kw"].values[10:14] == pytest.approx([1, 4, 1, 1])
    assert curves["high_kw"].values[10:14] == pytest.approx([6, 6, 4, 1])
    assert curves["baseline_kw"].sum() == pytest.approx(24 + 10 + 8)


def test_the_bill_with_and_without_demand_response():
    devices = {
        "car": flexible(["08:00", "12:00"], 10, min_kw=1, max_kw=5),
        "oven": block(["14:00", "20:00"], [2]),
    }
    unshifted = dispatch(devices, cheap(11, 19), dispatch={"demand_response": False})
    assert drawn(unshifted) == {8: 5, 9: 3, 10: 1, 11: 1, 14: 2}
    summary = dispatch(devices, cheap(11, 19)).summary
    assert summary["bill"] == pytest.approx(5 + 0.5 + 0.22)
    assert summary["bill_without_response"] == pytest.approx(9 + 0.1 + 2)


def test_the_load_price_comes_before_the_cost_which_breaks_its_ties():
    devices = {"car": flexible(["00:00", "04:00"], 5), "base": demand(1)}
    hubs = {"home": {"devices": devices, "load_price": [3, 2, 2, 3]}}
    result = dispatch(market=cheap(3, 2), hubs=hubs, steps=4)
    assert bought(result) == pytest.approx([1, 1, 6, 1])
    assert result.summary["load_bill"] == pytest.approx(20)
    assert result.summary["load_bill_without_response"] == pytest.approx(25)


@pytest.mark.parametrize(
    ("load", "message"),
    [
        (flexible(NIGHT, 100, max_kw=5), "more than 5 kW gives in the window's 12 h"),
        (flexible(NIGHT, 10, min_kw=1), "set may_pause"),
        (flexible(NIGHT, 7, min_kw=4, max_kw=5, may_pause=True), "no whole number of steps"),
        (flexible(["21:30", "09:00"], 1), "21:30 lies inside a step of 1h"),
        (block(["21:00", "24:00"], [1] * 4), "lasts 4 h, and the window only 3 h"),
    ],
)
def test_a_load_that_cannot_be_served_is_refused(load, message):
    with pytest.raises(ValidationError, match=message):
        scenario({"load": load})
