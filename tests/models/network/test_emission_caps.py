import numpy as np
import pytest
from pydantic import ValidationError

from hubtariff import InputError, NoSolutionError
from hubtariff.data.inputs.inputs import read_inputs

from support import bought, converter, demand, dispatch, flow, generator, scenario, simulate

CLEAN = {"price": 10}
DIRTY = generator(100, [0, 1], emission=[0, 1])


def cap(kg, per, **more):
    return {"emission_caps": [{"name": "x", "kg": kg, "per": per, **more}]}


def site(load):
    return {"dirty": DIRTY, "load": demand(load)}


def test_a_cap_on_the_run_and_its_price():
    summary = dispatch(site(10), CLEAN, steps=2, **cap(15, "run")).summary
    assert (summary["emissions_kg"], summary["cost"]) == pytest.approx((15, 65))
    assert summary["cap_prices"] == {"x": [pytest.approx(9)]}
    assert summary["cap_prices_local"] is False


@pytest.mark.slow
@pytest.mark.parametrize("horizon", ["1h", "24h"])
@pytest.mark.parametrize("hours", [(0, 1), (23, 24), (5, 47)])
def test_the_budget_carries_over_steps_and_midnights(horizon, hours):
    load = [10 * (hour in hours) for hour in range(48)]
    more = {"days": 2, "control": {"horizon": horizon}}
    summary = simulate(site(load), CLEAN, **more, **cap(15, "run")).summary
    assert (summary["emissions_kg"], summary["cost"]) == pytest.approx((15, 65))


def test_look_ahead_past_the_period_does_not_count():
    """Else tomorrow's dear first hour would claim the budget that the last hour needs."""
    prices, load = {"price": [20] + [10] * 23}, [0] * 23 + [10, 10] + [0] * 23
    assert simulate(site(load), prices, **cap(10, "run")).summary["cost"] == pytest.approx(10)


def test_so_a_day_is_cached_with_the_end_of_the_period():
    def last_day(days, **more):
        return read_inputs(scenario(site(1), days=days, **more), closed_loop=True).days()[1]

    assert last_day(2, **cap(9, "run")).fingerprint != last_day(3, **cap(9, "run")).fingerprint
    assert last_day(2, **cap(9, "day")).fingerprint == last_day(3, **cap(9, "day")).fingerprint


@pytest.mark.parametrize("study", [dispatch, simulate])
def test_an_hourly_cap_sums_the_steps_of_each_hour_in_its_window(study):
    more = cap(4, "hour", window=["01:00", "03:00"])
    result = study(site(10), {"price": [10, 20]}, step="30min", **more)
    assert flow(result, "dirty")[:8] == pytest.approx([10, 10, 0, 8, 0, 8, 10, 10])
    if study is dispatch:
        assert result.summary["cap_prices"] == {"x": pytest.approx([19, 19])}


def test_a_daily_window_past_midnight_wraps_or_runs_on():
    more = {"days": 2, **cap(15, "day", window=["22:00", "02:00"])}
    wrapped = flow(dispatch(site(10), CLEAN, **more), "dirty")
    assert [wrapped[22:26].sum(), wrapped[[46, 47, 0, 1]].sum()] == pytest.approx([15, 15])
    run = flow(simulate(site(10), CLEAN, **more), "dirty")
    assert [run[:2].sum(), run[22:26].sum()] == pytest.approx([15, 15])
    assert run[2:22] == pytest.approx(10)


def test_a_cap_counts_its_own_hubs_imports_and_converters():
    boiler = converter("gas", {"heat": 0.5}, emission_kg_per_kwh=0.1)
    devices = {"boiler": boiler, "heat": demand(10, "heat")}
    markets = {"gas": {"price": 1, "carbon": 0.4}, "heat": {"price": 5}}
    hubs = {name: {"devices": devices} for name in "abc"}
    result = dispatch(hubs=hubs, markets=markets, steps=1, **cap(12, "run", hubs=["a", "c"]))
    assert result.hubs["emissions_kg"][["a", "c"]].sum() == pytest.approx(12)
    assert result.hubs["emissions_kg"]["b"] == pytest.approx(10)
    assert result.summary["cap_prices"] == {"x": [pytest.approx(3)]}


@pytest.mark.parametrize("scale", [1, 1e5])
def test_a_cap_on_quadratic_emissions(scale):
    """Each step gives (price - 1) / (2 * 0.1 * dual). With 0.1 * (3^2 + 6^2) kg, the dual is 5."""
    unit = generator(10 * scale, [0, 1], emission=[0, 0, 0.1 / scale])
    devices = {"unit": unit, "load": demand(10 * scale)}
    result = dispatch(devices, {"price": [4, 7]}, steps=2, **cap(4.5 * scale, "run"))
    assert flow(result, "unit") / scale == pytest.approx([3, 6], abs=1e-4)
    assert result.summary["emissions_kg"] <= 4.5 * scale + 1e-6 * scale
    assert result.summary["cap_prices"] == {"x": [pytest.approx(5, rel=1e-4)]}


@pytest.mark.slow
def test_it_holds_under_control_too():
    devices = {"unit": generator(10, [0, 1], emission=[0, 0, 0.1]), "load": demand(10)}
    result = simulate(devices, {"price": [4, 7]}, **cap(12 * 4.5, "day"))
    assert flow(result, "unit") == pytest.approx([3, 6] * 12, abs=1e-3)
    assert result.summary["emissions_kg"] <= 54 + 1e-6


def test_with_binaries_the_price_is_called_local():
    devices = {**site(10), "dirty": {**DIRTY, "min_kw": 2, "commitment": {"start_cost": 1}}}
    summary = dispatch(devices, CLEAN, steps=2, **cap(15, "run")).summary
    assert summary["cap_prices"] == {"x": [pytest.approx(9)]}
    assert summary["cap_prices_local"] is True
    assert "prices are local" in summary["notes"][-1]


def test_an_unknown_price_is_null_and_a_slack_cap_costs_nothing():
    ordered = dispatch(site(10), CLEAN, dispatch={"coordination": ["home"]}, **cap(15, "run"))
    assert ordered.summary["cap_prices"] == {"x": [None]}
    assert dispatch(site(1), CLEAN, days=2, **cap(99, "day")).summary["cap_prices"] == {"x": [0, 0]}


def test_the_flexibility_takes_in_what_is_left():
    result = simulate(site(10), CLEAN, days=2, control={"horizon": "1h"}, **cap(250, "run"))
    assert result.dataset["baseline_kw"].values.reshape(2, 24).sum(axis=1) == pytest.approx(
        [0, 230]
    )
    assert np.flatnonzero(bought(result) > 1e-6)[0] == 25


@pytest.mark.parametrize(
    ("study", "left"), [(dispatch, "it has 100 kg left, which is 20 kg too little"), (simulate, "")]
)
def test_a_cap_that_cannot_be_met_is_named(study, left):
    with pytest.raises(NoSolutionError, match=rf"cap 'x' \(100 kg per day\) cannot be met.*{left}"):
        study({"load": demand(10)}, {"carbon": 0.5}, **cap(100, "day"))


def test_a_shortage_is_not_blamed_on_a_cap():
    with pytest.raises(NoSolutionError, match="short by 4 kW"):
        dispatch({"load": demand(10)}, {"carbon": 0.5, "limit_kw": 6}, **cap(1, "day"))


def test_bad_caps_are_refused():
    with pytest.raises(ValidationError, match="did you mean 'home'"):
        scenario(site(1), **cap(1, "day", hubs=["hoem"]))
    with pytest.raises(ValidationError, match="two caps are called 'x'"):
        scenario(site(1), emission_caps=cap(1, "day")["emission_caps"] * 2)
    with pytest.raises(InputError, match="09:30 lies inside a step"):
        dispatch(site(1), **cap(1, "day", window=["09:30", "10:00"]))
