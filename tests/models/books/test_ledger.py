"""Rules 1 and 5: money is never lost, and a trade's saving is shared. Values are by hand."""

import pytest

import hubtariff

from support import converter, demand, dispatch, generator, heat_pump, pv, simulate, store

LINK = [{"hubs": ["a", "b"]}]


def bills(result):
    return result.hubs["bill"].to_dict()


def two_hubs(a, b):
    return {"a": {"devices": a}, "b": {"devices": b}}


@pytest.mark.parametrize(("method", "withheld"), [("flat", 0), ("given", 10)])
def test_the_same_flows_cost_the_same_under_every_tariff(case, method, withheld):
    summary = hubtariff.simulate(case("feed_in_withheld", {"tariff.method": method})).summary
    assert summary["cost"] == pytest.approx(24 * 0.2 - 100 * 0.12)
    assert summary["feed_in_withheld"] == pytest.approx(withheld)
    assert any("operator keeps 10.00" in x for x in summary["warnings"]) == bool(withheld)


@pytest.mark.parametrize("study", [hubtariff.simulate, hubtariff.dispatch, hubtariff.game])
def test_withheld_feed_in_is_the_operators_gain(case, study):
    summary = study(case("feed_in_contract")).summary
    assert [summary[x] for x in ("bill", "dso_balance", "cost")] == pytest.approx(
        [4, 2, 2], abs=1e-5
    )
    assert any("operator keeps 2.00 EUR" in note for note in summary["notes"])


@pytest.mark.slow
@pytest.mark.parametrize("study", [hubtariff.simulate, hubtariff.dispatch])
def test_an_uncapped_rate_is_paid_in_full_on_the_surplus_alone(case, study):
    summary = study(case("feed_in_contract", {"markets.electricity.cap_feed_in": False})).summary
    assert [summary[x] for x in ("bill", "cost", "export_kwh")] == pytest.approx([2, 2, 20])
    assert summary["notes"] == []


def test_under_an_uncapped_rate_the_look_ahead_plans_no_buying_and_selling_at_once():
    # A kWh stored at 0.1 earns 0.3 in the second hour. An LP would think it worth only 0.05 there.
    market = {"price": [0.1, 0.05] + [0.1] * 22, "feed_in": [0, 0.3] + [0] * 22}
    result = simulate({"battery": store(1, 1, initial=0)}, {**market, "cap_feed_in": False})
    assert result.summary["bill"] == pytest.approx(0.1 - 0.3)


def test_the_game_refuses_an_uncapped_rate_above_the_price(case):
    with pytest.raises(hubtariff.InputError, match="home: cap_feed_in is off"):
        hubtariff.game(case("feed_in_contract", {"markets.electricity.cap_feed_in": False}))


def test_a_trade_is_measured_against_export(case):
    assert bills(hubtariff.dispatch(case("trade_share"))) == pytest.approx(
        {"a": -1 - 1, "b": 3 - 1}
    )


def test_a_hub_that_supplies_a_capped_neighbour_gets_its_outlay(case):
    result = hubtariff.simulate(case("cap_through_neighbour"))
    assert bills(result) == pytest.approx({"a": 24 * 10 * 0.21, "b": 0}, abs=1e-6)


def test_a_generator_that_runs_for_a_capped_neighbour_gets_its_outlay():
    hubs = two_hubs({"load": demand(2)}, {"unit": generator(5, [0, 0.5])})
    caps = [{"kg": 0, "per": "run"}]
    result = dispatch(None, {"carbon": 1}, hubs=hubs, links=LINK, emission_caps=caps, steps=1)
    assert bills(result) == pytest.approx({"a": 1, "b": 0}, abs=1e-5)


def test_heat_from_surplus_pv_is_measured_against_its_export():
    # 8 kWh of heat take 2 that would have earned 0.1. The boiler would have cost 8 * 0.1.
    hubs = two_hubs(
        {"roof": pv(2), "pump": heat_pump(20, 4)},
        {"taps": demand(8, "heat"), "boiler": converter("gas", {"heat": 1})},
    )
    links = [{"hubs": ["a", "b"], "carrier": "heat"}]
    market, gas = {"price": 0.3, "feed_in": 0.1}, {"gas": {"price": 0.1}}
    result = dispatch(None, market, markets=gas, hubs=hubs, links=links, steps=1)
    assert bills(result) == pytest.approx({"a": -0.5, "b": 0.5})


def test_a_store_sells_at_what_it_paid_for_its_charge():
    hubs = two_hubs({"battery": store(1, 1, initial=0)}, {"load": demand([0, 1])})
    result = dispatch(None, {"price": [0.2, 0.3], "feed_in": 0.05}, hubs=hubs, links=LINK, steps=2)
    assert bills(result) == pytest.approx({"a": 0.2 - 0.25, "b": 0.25})


def test_the_load_bill_follows_demand_scale(case):
    assert hubtariff.dispatch(case("scaled_load_bill")).summary["load_bill"] == pytest.approx(2)


def test_settling_moves_the_prices_by_at_most_its_limit(case):
    result = hubtariff.simulate(case("true_up_swing"))
    assert result.dataset["tariff"].values == pytest.approx([0.2] * 24 + [0.24] * 48)
    assert -2.4 < result.summary["dso_balance"] < 0


def test_a_cap_with_a_price_is_passed_and_paid_for(case):
    with pytest.raises(hubtariff.NoSolutionError, match="emission cap"):
        hubtariff.simulate(case("cap_and_forecast"))
    result = hubtariff.simulate(case("cap_and_forecast", {"emission_caps.0.excess_price": 2}))
    summary = result.summary  # the last hour buys 0.01 kWh more than planned, at 0.5 kg
    assert [summary["cap_excess_kg"], summary["taxes"]] == pytest.approx([0.005, 0.01], abs=1e-5)
    assert any("exceeded by 0.005 kg" in warning for warning in summary["warnings"])


@pytest.mark.parametrize("study", [simulate, dispatch])
@pytest.mark.parametrize(("price", "kg", "cost"), [(0.5, 12, 4.8), (0.7, 10, 4.8 + 4 * 0.3)])
def test_the_hubs_weigh_the_excess_price_against_abating(study, price, kg, cost):
    devices = {"load": demand(1), "clean": generator(1, [0, 0.5])}  # 0.6 for each kg spared
    caps = [{"kg": 10, "per": "day", "excess_price": price}]
    summary = study(devices, {"carbon": 0.5}, emission_caps=caps).summary
    assert [summary["emissions_kg"], summary["cost"]] == pytest.approx([kg, cost], abs=1e-4)
    assert summary["bill"] == pytest.approx(cost + price * (kg - 10), abs=1e-4)


def test_a_cap_that_the_look_ahead_feared_is_named_with_its_effect(case):
    (warning,) = hubtariff.simulate(case("slack_cap")).summary["warnings"]
    assert "the look-ahead feared a cap" in warning
    assert "+18.0 kg" in warning  # the first day fills its cap of 30, and needs 12
