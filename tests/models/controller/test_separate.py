"""Separate controllers, publication on the day before, and how often a controller plans."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hubtariff
from hubtariff.models.solver.stepper import Stepper

from networks import random_network
from support import bought, car, demand, flexible, simulate, store, write_series

SEPARATE = {"coordination": "separate"}
SEEDS = st.integers(0, 10**6)


@pytest.mark.parametrize(
    ("coordination", "bill", "warning"),
    [("central", 4, "rests on one controller"), ("separate", 2.3, "nobody can steer by it")],
)
def test_a_home_alone_does_not_spare_the_factory(case, coordination, bill, warning):
    result = hubtariff.simulate(case("shared_peak", {"control.coordination": coordination}))
    assert result.hubs["bill"]["home"] == pytest.approx(bill)
    assert warning in result.summary["warnings"][0]


def test_one_controller_allows_for_the_hubs_that_follow_rules(case):
    result = hubtariff.simulate(case("shared_peak", {"hubs.factory.responds": False}))
    assert result.summary["peak_kw"] == pytest.approx(90)


def test_a_cap_needs_one_controller_for_its_hubs():
    hubs = {name: {"devices": {"load": demand(1), "battery": store(9, 1)}} for name in "abc"}
    keys = {"hubs": hubs, "links": [{"hubs": ["b", "c"]}], "control": SEPARATE}
    with pytest.raises(hubtariff.InputError, match=r"emission_caps\.0: covers hubs that have sep"):
        simulate(**keys, emission_caps=[{"kg": 9, "per": "day"}])
    cap = {"kg": 0, "per": "hour", "hubs": ["b", "c"], "window": ["18:00", "19:00"]}
    result = simulate(None, {"carbon": 1}, **keys, emission_caps=[cap])
    assert result.dataset["import_kw"].values[18, :, 0] == pytest.approx([1, 0, 0], abs=1e-5)


@pytest.mark.parametrize(
    ("published", "bill"), [("24:00", 9.6), ("ahead", 7.85), ("15:00", 7.85), ("23:00", 8.9)]
)
def test_a_hub_prepares_for_tomorrows_rate_once_it_is_published(case, published, bill):
    """A stored kWh saves 0.3 - 0.1 / 0.8. From 23:00 there is time for 4 of the 10."""
    result = hubtariff.simulate(case("known_rates", {"tariff.published": published}))
    assert result.summary["bill"] == pytest.approx(bill)


@pytest.mark.parametrize(("replan", "solves"), [("step", 24), ("2h", 13), ("news", 5)])
def test_a_plan_stands_until_there_is_news(monkeypatch, replan, solves):
    calls, solve = [], Stepper.solve
    monkeypatch.setattr(Stepper, "solve", lambda self: calls.append(1) or solve(self))
    devices = {"car": car(11, ("12 09:00", "12 20:00", 10))}
    market = {"price": [0.3] * 13 + [0.1] + [0.3] * 10}
    result = simulate(devices, market, control={"replan": replan})
    assert bought(result)[13] == pytest.approx(10)
    assert len(calls) == solves  # news: at 0, 6, on the arrival at 9, and at 15 and 21


def with_cars(seed):
    keys, random = random_network(seed), np.random.default_rng(seed)
    for hub in keys["hubs"].values():
        hour, minute, kwh = random.integers(10, 22), random.integers(60), random.uniform(2, 30)
        hub["devices"]["car"] = car(7, (f"12 {hour}:{minute:02}", "13 06:40", kwh))
        hub["devices"]["boiler"] = flexible(["22:00", "05:00"], 4, max_kw=2)
    return keys | {"links": [], "days": 2, "solver": {"gap": 0.01}}


@pytest.mark.slow
@settings(max_examples=3)
@given(SEEDS, st.sampled_from(["24:00", "15:00"]), st.sampled_from(["step", "news"]))
def test_a_separate_hub_does_what_it_would_do_by_itself(seed, published, replan):
    keys = with_cars(seed) | {"control": {**SEPARATE, "horizon": "8h", "replan": replan}}
    tariff = {"method": "flat", "published": published}
    together = simulate(**keys, tariff={**tariff, "peak_limit_kw": 5, "peak_surcharge": 1})
    for name, hub in keys["hubs"].items():
        alone = simulate(**keys | {"hubs": {name: hub}}, tariff=tariff)
        own = together.hubs.loc[name]
        assert own["bill"] - own["surcharge"] == pytest.approx(alone.summary["bill"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "method", "coordination"), [(0, "blend", "central"), (1, "planned", "separate")]
)
def test_what_is_not_yet_known_changes_no_earlier_step(
    tmp_path_factory, seed, method, coordination
):
    keys, random = with_cars(seed) | {"step": "1h"}, np.random.default_rng(seed)
    keys["hubs"].pop("c", None)
    tariff = {"method": method, "carbon_price": 0.5, "published": "15:00"}
    keys |= {"tariff": tariff, "control": {"coordination": coordination, "horizon": "12h"}}
    keys["market"]["price"], keys["hubs"]["a"]["devices"]["load"] = "price", demand("load")
    price, load = random.uniform(0.1, 0.4, (2, 120))

    def run(price=price, load=load, kwh=5):
        file = tmp_path_factory.mktemp("series") / "series.csv"
        series = write_series(file, "2026-01-11", price=price, load=10 * load)
        series["price"]["unit"] = "EUR/kWh"
        series["load"] |= {"unit": "kW", "forecast": {"lag": "1d"}}
        keys["hubs"]["b"]["devices"]["late"] = car(
            7, (f"12 {17 if kwh == 5 else 19}:10", "13 09:00", kwh)
        )
        return simulate(**keys, series=series).dataset

    def assert_same_until(step, other):
        assert (other["flow_kw"][:step] == first["flow_kw"][:step]).all()
        assert (other["flow_kw"] != first["flow_kw"]).any()

    first = run()
    assert_same_until(15, run(price=np.r_[price[:48], price[48:][::-1]]))
    for other in (run(kwh=20), run(load=np.r_[load[:41], 2 * load[41:]])):
        assert_same_until(17, other)
        assert (other["tariff"] == first["tariff"]).all()
