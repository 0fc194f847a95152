"""Output prices and elastic load: the reference case, and small hubs worked out by hand."""

from importlib.resources import files

import numpy as np
import pytest

import hubtariff

from support import converter, demand, dispatch, flow, heat_pump, pv, scenario, simulate, store

approx = pytest.approx
EXAMPLE = files("hubtariff.data.examples") / "elastic.yaml"
DEVICES = "hubs.hub.devices"
NO_BATTERY = {f"{DEVICES}.battery.capacity_kwh": 0}
PERIOD_OF_HOUR = [0] * 8 + [1] * 7 + [2] * 7 + [1] * 2


def example(**overrides):
    return hubtariff.elastic(hubtariff.load(EXAMPLE, overrides))


def elastic(*args, pricing="paper", **more):
    settings = {"pricing": pricing, **more.pop("elastic", {})}
    return hubtariff.elastic(scenario(*args, elastic=settings, **more))


def answering(power_kw, reference, carrier="electricity", **elasticity):
    return demand(power_kw, carrier) | {"reference_price": reference, "elasticity": elasticity}


def price(result, carrier="electricity", hub="home"):
    return result.dataset["output_price"].sel(hub=hub, carrier=carrier).values


def load(result):
    return result.dataset["load_kw"].isel(demand=0).values


@pytest.mark.parametrize(
    ("pricing", "battery", "rounds", "energy", "payment", "index", "prices"),
    [
        ("paper", False, 4, 96.801, 754.273, 2.396, [6.000, 7.728, 9.682]),
        ("cost_recovering", False, 4, 96.278, 818.478, 2.506, [6.122, 8.508, 10.584]),
        ("paper", True, 5, 97.201, 705.252, 2.470, [6.046, 7.723, 8.312]),
        ("cost_recovering", True, 4, 96.514, 790.179, 2.854, [6.122, 8.506, 9.791]),
    ],
)
def test_the_reference_case(pricing, battery, rounds, energy, payment, index, prices):
    changes = {} if battery else {**NO_BATTERY, "elastic.smoothing": 0}
    result = example(**{"elastic.pricing": pricing, **changes})
    summary, alone = result.summary, result.summary["baseline"]
    assert (summary["converged"], summary["rounds"]) == (True, rounds)
    assert summary["payment"] == approx(payment, abs=0.01)
    assert [summary["energy_kwh"], summary["satisfaction_index"]] == approx(
        [energy, index], abs=2e-3
    )
    assert summary["mean_price"] == approx(payment / energy, abs=2e-3)
    assert price(result, "power", "hub")[[0, 11, 18]] == approx(prices, abs=2e-3)
    assert alone["payment"] == approx(1018.757, abs=0.01)
    assert [alone["energy_kwh"], alone["satisfaction_index"]] == approx([94.538, 1.198], abs=2e-3)
    assert summary["demands"]["hub/heating"]["satisfaction_index"] is None


def test_the_reference_case_with_a_tie_break_and_what_each_formula_recovers():
    paper = example(**{"elastic.smoothing": 0}).summary
    assert paper["energy_kwh"] == approx(97.20, abs=0.02)
    assert paper["payment"] == approx(705.1, abs=0.3)
    assert paper["recovered_share"] == approx(0.857, abs=1e-3)
    assert paper["recovery"]["cost_recovering"]["revenue"] == approx(paper["bill"])
    recovering = example(elastic={"pricing": "cost_recovering"}).summary
    # With no smoothing the hour of discharge is a tie, for which the reference allows 0.3.
    assert recovering["bill"] == approx(1195.09, abs=0.3)
    assert recovering["revenue"] == approx(recovering["bill"])


@pytest.mark.parametrize(("changes", "cost"), [({}, 1186.830), (NO_BATTERY, 1219.215)])
def test_dispatch_serves_the_initial_load_and_says_so(changes, cost):
    summary = hubtariff.dispatch(hubtariff.load(EXAMPLE, changes)).summary
    assert summary["bill"] == approx(cost, abs=1e-3)
    assert "elasticity counts only in `hubtariff elastic`" in summary["notes"][0]


@pytest.mark.parametrize("step", ["1h", "30min"])
def test_a_matrix_gives_what_its_periods_give_at_any_step(step):
    periods = np.array(PERIOD_OF_HOUR)
    cross = np.array([[0, 0.01, 0.012], [0.01, 0, 0.016], [0.012, 0.016, 0]])
    matrix = cross[np.ix_(periods, periods)] / np.bincount(periods)[periods] - 0.1 * np.eye(24)
    given, times = hubtariff.load(EXAMPLE), {"1h": 1, "30min": 2}[step]
    lists = {
        f"{DEVICES}.{name}.power_kw": x.power_kw
        for _, name, x in given.devices()
        if x.type == "demand"
    }
    lists["markets.electricity.price"] = given.markets["electricity"].price
    changes = {key: np.repeat(values, times).tolist() for key, values in lists.items()}
    changes[f"{DEVICES}.appliances.elasticity"] = {"matrix": matrix.tolist()}
    summary = example(step=step, **changes, **NO_BATTERY).summary
    figures = [summary[key] for key in ("energy_kwh", "payment", "satisfaction_index")]
    assert figures == approx([96.801, 754.273, 2.396], abs=2e-3)


def test_a_row_of_the_matrix_is_the_step_that_answers_and_load_stops_at_zero():
    # The prices are 50 % above and 0 % off the reference. Transposed, the second load would be 10.
    def loads(matrix):
        devices = {"load": answering(10, 2, matrix=matrix)}
        return load(elastic(devices, {"price": [3, 2]}, steps=2))

    assert loads([[-0.2, 0], [0.4, -0.2]]) == approx([9, 12])
    assert loads([[-3, 0], [0, 0]]) == approx([0, 10], abs=1e-4)


def test_heat_answers_too_and_periods_follow_the_clock_on_a_day_of_25_hours():
    periods = {"night": ["22:00", "06:00"], "day": ["06:00", "22:00"]}
    heat = answering(
        1,
        1,
        "heat",
        own={"night": -0.1, "day": -0.3},
        periods=periods,
        cross={"day": {"night": 0.1}},
    )
    result = elastic(
        {"load": heat, "boiler": converter("gas", {"heat": 0.8})},
        markets={"gas": {"price": 2}},
        start="2026-10-25",
        timezone="Europe/Zurich",
    )
    assert load(result) == approx([1] * 7 + [0.8] * 16 + [1] * 2)
    assert result.summary["baseline"]["payment"] == approx(2 * (9 + 12.8))
    assert result.summary["recovered_share"] == approx(0.8)


def test_damping_finds_a_fixed_point_that_the_plain_loop_circles():
    # The price is 10 (L - 1) / L, so the answer is 12 / L - 3, with a slope of -2.3 at the root.
    result = elastic({"load": answering(3, 5, own=-2), "roof": pv(1)}, {"price": 10}, steps=1)
    assert load(result) == approx([(57**0.5 - 3) / 2], abs=1e-4)
    assert min(result.summary["history"][0]["damping"]) < 1


def test_rounds_that_run_out_claim_nothing_and_keep_their_history():
    with pytest.raises(hubtariff.NotConvergedError, match="after 2 rounds") as raised:
        example(**{"elastic.max_rounds": 2})
    summary = raised.value.result.summary
    assert summary["converged"] is False
    assert [summary[key] for key in ("bill", "payment", "baseline")] == [None] * 3
    first, second = summary["history"][0]["residual_kwh"]
    assert first > second > 1e-4


def test_prices_pass_through_a_chain_of_converters():
    devices = {
        "transformer": converter("grid", {"electricity": 0.8}),
        "pump": heat_pump(10, 4),
        "rooms": demand(8, "heat"),
    }
    hubs = {"home": {"devices": devices, "markets": {"electricity": {"limit_kw": 0}}}}
    result = elastic(hubs=hubs, markets={"grid": {"price": 1}}, steps=1, pricing="cost_recovering")
    # 2.5 kWh are bought. The paper's formula bills 1 for each kWh of heat.
    assert price(result, "heat") == approx([2.5 / 8])
    assert result.summary["recovery"]["paper"] == approx({"revenue": 8, "recovered_share": 3.2})


@pytest.mark.parametrize(("pricing", "expected"), [("paper", 1.1), ("cost_recovering", 1.1 / 0.8)])
def test_a_link_passes_on_the_senders_price_and_its_fee(pricing, expected):
    hubs = {
        "a": {"devices": {"load": demand(1)}},
        "b": {"devices": {"load": demand(4)}, "markets": {"electricity": {"limit_kw": 0}}},
    }
    links = [{"hubs": ["a", "b"], "efficiency": 0.8, "fee": 0.1}]
    result = elastic(None, {"price": 1}, hubs=hubs, links=links, steps=1, pricing=pricing)
    assert [*price(result, hub="a"), *price(result, hub="b")] == approx([1, expected])


def test_sales_lower_the_cost_recovering_price_of_the_whole_day():
    devices = {"load": demand(1), "roof": pv(3, [1, 0])}
    result = elastic(devices, {"price": 1, "feed_in": 0.1}, steps=2, pricing="cost_recovering")
    assert price(result) == approx([-0.1, 0.9])


@pytest.mark.parametrize(("pricing", "expected"), [("paper", 0.6), ("cost_recovering", 1)])
def test_shed_load_is_not_billed(pricing, expected):
    devices = {"load": demand(10) | {"shed_price": 5}}
    result = elastic(devices, {"price": 1, "limit_kw": 6}, steps=1, pricing=pricing)
    assert price(result) == approx([expected])
    figures = [result.summary[x] for x in ("bill", "supply_cost", "energy_kwh", "shed_kwh")]
    assert figures == approx([26, 6, 6, 4])


def test_a_load_that_outgrows_the_supply_is_explained():
    with pytest.raises(hubtariff.NoSolutionError, match=r"short by 0.5 kW(?s:.)*round 2"):
        elastic({"load": answering(5, 2, own=-0.2)}, {"price": 1, "limit_kw": 5}, steps=1)


def test_a_week_carries_a_cyclic_store_across_its_midnights():
    week = example(days=7, **{"elastic.smoothing": 0})
    assert week.summary["energy_kwh"] == approx(7 * 97.20, abs=7 * 0.02)
    assert np.ptp(week.dataset["level_kwh"].values[::24]) < 1e-6
    assert [day["converged"] for day in week.summary["history"]] == [True] * 7


def test_the_market_to_compare_with_can_be_named():
    devices = {"pump": heat_pump(10, 4), "rooms": answering(8, 0.1, "heat", own=-0.1)}
    unnamed = elastic(devices, markets={"gas": {"price": 0.15}}, steps=1).summary
    assert unnamed["baseline"]["payment"] is None
    assert "set baseline_market" in unnamed["notes"][0]
    devices["rooms"]["baseline_market"] = "gas"
    named = elastic(devices, markets={"gas": {"price": 0.15}}, steps=1).summary
    assert named["baseline"]["payment"] == approx(0.15 * 7.6)


@pytest.mark.parametrize("study", [dispatch, simulate])
def test_every_study_sheds_where_that_is_cheaper_or_must_be(study):
    devices = {"load": demand([2, 2, 5]) | {"shed_price": 0.5}, "firm": demand(1)}
    result = study(devices, {"price": [0.2, 0.9, 0.2], "limit_kw": 4})
    assert flow(result, "load")[:3] == approx([-2, 0, -3])
    assert result.summary["shed_kwh"] == approx(8 * 4)
    assert result.summary["bill"] == approx(8 * (0.6 + 0.9 + 0.8 + 0.5 * 4))


def test_a_tie_between_hours_is_broken_the_same_way_for_any_name():
    def prices(name):
        devices = {"load": demand(1), name: store(1, 1, initial=0)}
        return price(elastic(devices, {"price": [1, 3, 3, 3]}, steps=4))

    assert [*prices("a"), *prices("z")] == approx([1, 3, 3, 0] * 2)


DAY_AND_NIGHT = {"day": ["06:00", "22:00"], "night": ["22:00", "06:00"]}


@pytest.mark.parametrize(
    ("elasticity", "message"),
    [
        ({}, "needs matrix or own"),
        ({"own": 0.1}, "own: must be at most 0"),
        ({"own": -0.1, "matrix": [[0]]}, "but not both"),
        ({"own": -0.1, "cross": 0.1}, "periods: is missing"),
        ({"own": -0.1, "periods": {"day": ["06:00", "22:00"]}}, "00:00 is in no period"),
        ({"own": -1, "periods": {**DAY_AND_NIGHT, "x": ["07:00", "08:00"]}}, "07:00 is in more"),
        ({"own": -1, "periods": {"a": ["06:30", "06:30"]}}, "06:30 is inside a step"),
        ({"own": {"day": -1}, "periods": DAY_AND_NIGHT}, "own.night: is missing"),
        (
            {"own": -1, "periods": DAY_AND_NIGHT, "cross": {"day": {"nite": 1}}},
            "cross.day.nite: no",
        ),
        ({"own": -1, "periods": DAY_AND_NIGHT, "cross": {"day": {"night": -1}}}, "night: must be"),
        ({"matrix": [[-1, 0], [0, -1]]}, r"each step of a day \(24\), not 2"),
        ({"matrix": [[-1, 0], [0]]}, "matrix.1: needs as many values"),
        ({"matrix": [[1]]}, "is a self-elasticity"),
    ],
)
def test_a_wrong_elasticity_is_refused_with_its_path(elasticity, message):
    with pytest.raises(hubtariff.InputError, match=message):
        hubtariff.load(EXAMPLE, {f"{DEVICES}.appliances.elasticity": elasticity})


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("reference_price", None, "reference_price: is missing"),
        ("reference_price", 0, "must be above 0"),
        ("baseline_market", "gaz", "did you mean 'gas'"),
        ("shed_price", -1, "must be at least 0"),
    ],
)
def test_a_demands_other_keys_are_checked(key, value, message):
    with pytest.raises(hubtariff.InputError, match=message):
        hubtariff.load(EXAMPLE, {f"{DEVICES}.appliances.{key}": value})


def test_a_generators_cost_enters_the_price():
    # It makes 4 kW for 2 + 4 + 4, and the other 6 cost 3 each.
    generator = {"type": "generator", "max_kw": 20, "cost": [2, 1, 0.25]}
    result = elastic({"load": demand(10), "generator": generator}, {"price": 3}, steps=1)
    assert price(result) == approx([2.8], abs=1e-3)


def test_a_price_that_jumps_over_the_load_has_no_fixed_point():
    generator = {"type": "generator", "min_kw": 4, "max_kw": 9, "cost": [0, 5, 0], "commitment": {}}
    devices = {"load": answering(3.5, 4, own=-1), "generator": generator}
    # Up to its limit of 4 kW the market costs 1, and the answer is 6.1 kW. Beyond it the generator
    # must run at 4 kW or more for 5, and the answer is less than the load.
    with pytest.raises(hubtariff.NotConvergedError) as raised:
        elastic(devices, {"price": 1, "limit_kw": 4}, steps=1, elastic={"max_rounds": 30})
    assert min(raised.value.result.summary["history"][0]["residual_kwh"]) > 0.1
