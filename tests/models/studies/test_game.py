"""The hubs' game: the reference cases, the closed form, and best responses found independently."""

from importlib.resources import files

import numpy as np
import pytest
from scipy.optimize import linprog

import hubtariff
from hubtariff.models.solver import interior
from hubtariff.models.studies.game import rounds

from support import bought, converter, demand, dispatch, heat_pump, pv, room, scenario, store

approx = pytest.approx
EXAMPLE = files("hubtariff.data.examples") / "game.yaml"
SLOPES, PRICES = np.array([0.2, 0.05]), np.array([4, 3])


def example(**overrides):
    return hubtariff.game(hubtariff.load(EXAMPLE, overrides))


def game(*args, **more):
    return hubtariff.game(scenario(*args, **more))


def copies(count, devices):
    return {f"h{number}": {"devices": devices} for number in range(count)}


@pytest.fixture(scope="module")
def played():
    return {signal: example(**{"game.signal": signal}) for signal in ("load", "price")}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("signal", "case", "objective", "cost", "peaks", "ratios", "bill"),
    [
        ("load", "baseline", None, 12452.475, [57.576, 37.333], [1.527, 3.048], 2490.495),
        ("load", None, 8177.3217, 10509.390, [44.899, 54.520], [1.443, 2.400], 2095.097),
        ("price", None, 7565.7032, 10509.510, [44.910, 54.567], [1.443, 2.404], 2095.154),
        ("load", "social", 10475.4790, 10475.479, [42.650, 55.507], [1.417, 2.141], None),
    ],
)
def test_the_reference_case(played, signal, case, objective, cost, peaks, ratios, bill):
    summary = played[signal].summary[case] if case else played[signal].summary
    carriers = [summary["carriers"][name] for name in ("electricity", "gas")]
    assert [summary[x] for x in ("generation_cost", "bill", "cost")] == approx([cost] * 3, abs=0.02)
    assert [x["peak_kw"] for x in carriers] == approx(peaks, abs=0.002)
    assert [x["peak_to_average"] for x in carriers] == approx(ratios, abs=0.001)
    assert objective is None or summary["objective"] == approx(objective, rel=1e-6)
    assert bill is None or summary["bills"]["hub1"] == approx(bill, abs=0.02)


@pytest.mark.slow
def test_fifty_hubs_meet_the_reference_and_come_within_a_thousandth_in_thirty_rounds():
    five = hubtariff.load(EXAMPLE).model_dump(mode="json")["hubs"]
    hubs = {f"{name}-{copy}": hub for name, hub in five.items() for copy in range(10)}
    slopes = {"markets.electricity.price_slope": 0.02, "markets.gas.price_slope": 0.005}
    summary = example(hubs=hubs, **slopes).summary
    assert summary["objective"] == approx(76268.688, rel=1e-6)
    assert summary["generation_cost"] == approx(105094.91, abs=0.02)
    assert summary["history"][0]["distance"][:30][-1] < 1e-3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("signal", "purchases", "cost"),
    [("load", [8.70831, 4.59593], 648.681), ("price", [8.97246, 3.72420], 655.175)],
)
def test_the_closed_form(signal, purchases, cost):
    devices = {
        "load": demand(10, "power"),
        "transformer": converter("electricity", {"power": 0.99}),
        "chp": converter("gas", {"power": 0.3, "heat": 0.4}, input_kw=10),
        "vent": {"type": "dump", "carrier": "heat"},
    }
    result = game(
        None,
        {"price": 4, "price_slope": 0.2},
        markets={"gas": {"price": 3, "price_slope": 0.05}},
        hubs=copies(5, devices),
        game={"signal": signal},
        steps=1,
    )
    dataset, summary = result.dataset.sel(carrier=["electricity", "gas"]), result.summary
    assert dataset["import_kw"].values[0] == approx(np.tile(purchases, (5, 1)), abs=1e-4)
    assert dataset["social_total_kw"].values[0] / 5 == approx([8.17999, 6.33938], abs=1e-4)
    assert dataset["price"].values[0] == approx(PRICES + 5 * SLOPES * purchases, abs=1e-4)
    assert [summary["bill"], summary["social"]["bill"]] == approx([cost, 643.486], abs=1e-3)
    assert summary["baseline"]["bill"] == approx(50 / 0.99 * (4 + 10 / 0.99)), "without the CHP"
    # A hub that swaps 1 kWh of gas for 0.3 / 0.99 of electricity has a cost curve that bends by
    # `bend`. If it took the prices as given, it overlooked `tilt`.
    swap = np.array([-0.3 / 0.99, 1])
    bend, tilt = SLOPES @ swap**2, (signal == "price") * (SLOPES * swap) @ purchases
    assert summary["max_strategic_gain"] == approx(tilt**2 / (4 * bend), abs=1e-4)
    assert summary["max_gain"] < 1e-5 * cost / 5


def cheapest(hub, prices):
    """One hub of the paper as a plain LP, written without the package's model."""
    devices, one, zero = hub.devices, np.eye(24), np.zeros((24, 24))
    rows = [
        [0.99 * one, 0.3 * one, zero, -one / 0.95, 0.95 * one, zero, zero],
        [zero, 0.4 * one, 0.75 * one, zero, zero, -one / 0.95, 0.95 * one],
    ]
    so_far = np.tril(np.ones((24, 24)))
    levels = np.block([[*[zero] * 3, so_far, -so_far, zero, zero], [*[zero] * 5, so_far, -so_far]])
    sizes = [devices[x].capacity_kwh if x in devices else 0 for x in ("battery", "tank")]
    limits = np.repeat([20, 10, 12, *np.repeat(sizes, 2) / 4], 24)
    return linprog(
        np.r_[prices[:, 0], prices[:, 1], prices[:, 1], np.zeros(96)],
        np.r_[-np.block(rows[1]), levels, -levels],
        np.r_[-np.array(devices["heating"].power_kw), np.repeat(sizes, 24), np.zeros(48)],
        np.block(rows[0]),
        devices["appliances"].power_kw,
        np.c_[0 * limits, limits],
    ).fun


@pytest.mark.parametrize("signal", ["load", "price"])
def test_no_hub_gains_more_than_the_tolerance_by_an_independent_bound(played, signal):
    """A hub's bill is convex, so its tangent at the equilibrium bounds what it could save."""
    result = played[signal]
    purchases = result.dataset["import_kw"].sel(carrier=["electricity", "gas"])
    for name, hub in hubtariff.load(EXAMPLE).hubs.items():
        own = purchases.sel(hub=name).values
        marginal = PRICES + SLOPES * (purchases.sum("hub").values + own * (signal == "load"))
        bound = (marginal * own).sum() - cheapest(hub, marginal)
        assert abs(bound) <= 1e-5 * result.hubs.loc[name, "bill"]
        assert result.hubs.loc[name, "gain"] <= bound + 1e-4


@pytest.mark.slow
@pytest.mark.parametrize("signal", ["load", "price"])
def test_a_hub_hears_only_the_announcement_and_keeps_its_solver(signal, monkeypatch):
    heard, built = [], []
    answer, set_up = rounds.Player.answer, interior.Quadratic._set_up

    def listening(player, announced, momentum):
        before = len(built)
        purchase = answer(player, announced, momentum)
        heard.append((announced, purchase, len(built) - before))
        return purchase

    def counting(*args, **more):
        built.append(1)
        return set_up(*args, **more)

    monkeypatch.setattr(rounds.Player, "answer", listening)
    monkeypatch.setattr(interior.Quadratic, "_set_up", counting)
    example(**{"game.signal": signal})
    totals = sum(purchase for _, purchase, _ in heard[:5])
    for announced, _, _ in heard[5:10]:
        assert announced == approx(totals * (1 if signal == "load" else np.tile(SLOPES, 24)))
    assert [builds for _, _, builds in heard] == [1] * 5 + [0] * (len(heard) - 5)


def test_rounds_that_run_out_claim_nothing_and_keep_their_history():
    with pytest.raises(hubtariff.NotConvergedError, match="after 3 rounds") as raised:
        example(**{"game.max_rounds": 3})
    result = raised.value.result
    assert result.summary["converged"] is False
    assert [result.summary[x] for x in ("bill", "peak_kw", "objective", "social")] == [None] * 4
    assert result.summary["last_round"]["max_gain"] > 1e-3
    assert result.dataset["history_distance"].shape == (1, 3)
    assert result.dataset["tariff"].isnull().all()
    assert "not converged" in repr(result)


@pytest.mark.slow
def test_totals_that_stand_still_away_from_the_joint_qp_are_no_equilibrium(monkeypatch):
    answer = rounds.Player.answer
    monkeypatch.setattr(rounds.Player, "answer", lambda x, heard, _: answer(x, 0 * heard, 0))
    with pytest.raises(hubtariff.NotConvergedError, match="differ from the joint QP"):
        example(**{"game.max_rounds": 60, "game.tolerance": 1e-3})


SHIFTER = {"load": demand([0, 6]), "battery": store(10, 10, initial=0)}
SLOPED = {"price": [1, 7], "price_slope": 1}


@pytest.mark.parametrize(("trading", "early_kw"), [(False, 8), (True, 7.5)])
def test_linked_hubs_play_as_one(trading, early_kw):
    # Each of n players moves until 1 + X + X / n = 7 + (12 - X) (1 + 1 / n).
    links = [{"hubs": ["h0", "h1"]}]
    result = game(None, SLOPED, hubs=copies(2, SHIFTER), links=links, trading=trading, steps=2)
    assert bought(result) == approx([early_kw, 12 - early_kw], abs=1e-3)
    assert any("play as one" in note for note in result.summary["notes"]) == trading


def test_a_hubs_own_price_and_shedding_count():
    # The second hub buys until 2 + (4 + x) + x = 10, and sheds the rest.
    hubs = {
        "a": {"devices": {"load": demand(4)}},
        "b": {
            "devices": {"load": demand(5) | {"shed_price": 10}},
            "markets": {"electricity": {"network_charge": 1}},
        },
    }
    summary = game(None, {"price": 1, "price_slope": 1}, hubs=hubs, steps=1).summary
    assert summary["bills"] == approx({"a": 4 * 7, "b": 2 * 8 + 3 * 10}, abs=1e-3)


def test_an_export_earns_its_feed_in_whatever_the_others_buy():
    hubs = {"a": {"devices": {"load": demand(4)}}, "b": {"devices": {"roof": pv(3)}}}
    market = {"price": 1, "price_slope": 1, "feed_in": 2}
    summary = game(None, market, hubs=hubs, steps=1).summary
    assert summary["bills"] == approx({"a": 20, "b": -3}, abs=1e-5)


def test_with_no_slope_the_game_is_the_dispatch():
    devices = {"room": room(initial_c=21), "pump": heat_pump(30, 3), "battery": store(5, 2)}
    more = {"market": {"price": [0.1, 0.4, 0.2]}, "weather": {"temperature": 5}}
    summary = game(devices, **more).summary
    assert summary["objective"] == approx(dispatch(devices, **more).summary["objective"])
    assert "no market has a price_slope" in summary["notes"][0]


@pytest.mark.slow
def test_a_week_of_buildings_and_stores_passes_the_audit_across_a_clock_change():
    devices = {
        "room": room(initial_c=21),
        "pump": heat_pump(30, 3),
        "battery": store(5, 2, efficiency=0.9, initial="cyclic"),
    }
    summary = game(
        None,
        {"price": [0.1, 0.4, 0.2], "price_slope": 0.01},
        hubs=copies(2, devices),
        weather={"temperature": 5},
        start="2026-03-27",
        timezone="Europe/Zurich",
        days=7,
    ).summary
    assert len(summary["history"]) == 7
    assert summary["social"]["bill"] < summary["bill"] < summary["baseline"]["bill"]


@pytest.mark.slow
def test_quarter_hours_cost_what_hours_do():
    def bill(step, times):
        devices = {**SHIFTER, "load": demand([0] * times + [6] * times)}
        market = {**SLOPED, "price": [1] * times + [7] * times}
        return game(None, market, hubs=copies(2, devices), step=step, steps=2 * times).summary[
            "bill"
        ]

    assert [bill("1h", 1), bill("15min", 4)] == approx([8 * 9 + 4 * 11] * 2, abs=1e-3)


def test_the_scales_of_load_and_cost():
    scaled = {"price": 1, "price_slope": 1, "network_charge": 0.5, "price_scale": 1.1}
    summary = game({"load": demand(5)}, scaled, demand_scale=1.2, steps=1).summary
    assert summary["bill"] == approx(6 * (1.1 * 7 + 0.5))


def test_other_studies_say_that_they_leave_the_slope_out():
    summary = dispatch({"load": demand(5)}, {"price": 1, "price_slope": 1}, steps=1).summary
    assert summary["bill"] == approx(5)
    assert "price_slope counts only in `hubtariff game`" in summary["notes"][0]


@pytest.mark.slow
def test_a_baseline_with_no_solution_is_left_out_with_its_reason():
    summary = example(**{"game.baseline_without": ["chp", "hub2/boiler"]}).summary
    assert summary["baseline"] is None
    assert summary["bill"] == approx(10509.390, abs=0.02)
    assert "baseline case: hub 'hub2' cannot meet its demand" in summary["notes"][0]


def test_stores_alone_can_play_though_they_leave_no_baseline():
    # Each buys until 1 + X + x = 4, the feed-in of the second hour.
    hubs = copies(2, {"battery": store(5, 5, initial=0)})
    result = game(None, {**SLOPED, "feed_in": [0, 4]}, hubs=hubs, steps=2)
    assert bought(result) == approx([2, 0], abs=1e-3)
    assert result.summary["baseline"] is None


def test_a_shortage_is_named():
    with pytest.raises(hubtariff.NoSolutionError, match=r"hub 'home' .* short by 2 kW"):
        game({"load": demand(5)}, {"price_slope": 1, "limit_kw": 3}, steps=1)


def test_a_store_that_it_pays_to_burn_energy_in_is_named():
    devices = {"battery": store(1, 5, efficiency=0.5, initial=1)}
    market = {"price": -1, "price_slope": 0.1}
    with pytest.raises(hubtariff.NoSolutionError, match="home/battery makes the game non-convex"):
        game({**devices, "load": demand(1)}, market, steps=1)
    dump = {"type": "dump", "carrier": "electricity"}
    assert bought(game({**devices, "dump": dump}, market, steps=1)) == approx([5], abs=1e-3)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"game.baseline_without": ["chpp"]}, "did you mean 'chp'"),
        ({"markets.gas.price_slope": -1}, "must be at least 0"),
        ({"hubs.hub1.markets.gas.price_slope": 1}, "belongs under markets.CARRIER"),
        ({"emission_caps": [{"kg": 500, "per": "day"}]}, "'cap0' is shared by several hubs"),
    ],
)
def test_what_the_game_cannot_take_is_refused(overrides, message):
    with pytest.raises(hubtariff.InputError, match=message):
        example(**overrides)


CURVE = {"points": [[0, 0], [5, 1], [10, 8]]}
NONCONVEX = {
    "committed": {"type": "generator", "min_kw": 1, "max_kw": 5, "commitment": {}},
    "curved": converter("electricity", {"heat": CURVE}),
    "notched": {"type": "chp", "region": [[0, 0], [4, 0], [4, 4], [2, 1], [0, 4]]},
    "washer": {"type": "block_load", "window": ["08:00", "16:00"], "pattern_kw": [1, 2]},
    "car": {
        "type": "flexible_load",
        "window": ["21:00", "09:00"],
        "energy_kwh": 6,
        "min_kw": 1,
        "max_kw": 3,
        "may_pause": True,
    },
}


def test_devices_that_need_binaries_are_refused_by_name():
    with pytest.raises(hubtariff.InputError, match="non-convex") as raised:
        game({**NONCONVEX, "load": demand(1), "battery": store(1, 1)}, SLOPED)
    named = [line.split()[0].rstrip(":") for line in str(raised.value).splitlines()]
    assert sorted(named) == [f"home/{name}" for name in sorted(NONCONVEX)]


def test_a_generator_runs_up_to_the_hubs_marginal_price():
    # 2 + P = 1 + X + x, with X = 2 x and x = 10 - P.
    generator = {"type": "generator", "max_kw": 20, "cost": [3, 2, 0.5]}
    hubs = copies(2, {"load": demand(10), "generator": generator})
    result = game(None, {"price": 1, "price_slope": 1}, hubs=hubs, steps=1)
    assert bought(result) == approx([5.5], abs=1e-3)
    each = 2.75 * 6.5 + 3 + 2 * 7.25 + 0.5 * 7.25**2
    assert result.summary["bill"] == approx(2 * each, abs=1e-2)


def test_a_convex_plant_plays_over_two_days():
    devices = {
        "load": demand([3, 8, 5]),
        "rooms": demand([6, 2], "heat"),
        "curved": converter("electricity", {"heat": {"points": [[0, 0], [2, 6], [4, 9]]}}),
        "chp": {
            "type": "chp",
            "region": [[0, 0], [4, 0], [3, 4], [0, 2]],
            "cost": {"power": 0.3, "power2": 0.02, "heat2": 0.02, "power_heat": 0.01},
            "ramp_up_kw": 1,
        },
        "car": {**NONCONVEX["car"], "min_kw": 0, "may_pause": False},
    }
    result = game(None, {"price": [0.1, 0.3], "price_slope": 0.02}, hubs=copies(2, devices), days=2)
    car = result.dataset["flow_kw"].sel(device="h0/car", carrier="electricity").values
    assert car.reshape(2, 24).sum(axis=1) == approx([-6, -6])
    assert result.summary["social"]["bill"] < result.summary["bill"]


def test_a_hubs_own_cap_binds_it_alone():
    # Hub h0 may buy 1 early. Then h1 moves until 1 + (1 + x) + x = 7 + (11 - x) + (6 - x).
    caps = [{"kg": 1, "per": "day", "hubs": ["h0"]}]
    market = {**SLOPED, "carbon": [1, 0]}
    result = game(None, market, hubs=copies(2, SHIFTER), emission_caps=caps, steps=2)
    assert result.dataset["import_kw"].values[0, :, 0] == approx([1, 5.5], abs=1e-3)


def test_a_cap_on_a_quadratic_emission_is_refused():
    generator = {"type": "generator", "max_kw": 20, "emission": [0, 1, 0.1]}
    with pytest.raises(hubtariff.InputError, match="only linear caps"):
        game({"generator": generator}, SLOPED, emission_caps=[{"kg": 9, "per": "day"}], steps=2)


def test_a_curve_that_it_pays_to_run_badly_is_named():
    curved = converter("electricity", {"heat": {"points": [[0, 0], [2, 6], [4, 9]]}})
    with pytest.raises(hubtariff.NoSolutionError, match="home/pump makes the game non-convex"):
        game(
            {"pump": curved, "rooms": demand(3, "heat")},
            {"price": -1, "price_slope": 0.01},
            steps=1,
        )
