"""Rule 2: the same service has the same adjusted figures."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hubtariff

from support import (
    band,
    block,
    converter,
    demand,
    dispatch,
    flexible,
    generator,
    heat_pump,
    pv,
    room,
    simulate,
    store,
    write_series,
)


def adjusted(result):
    return result.summary["cost_adjusted"], result.summary["emissions_adjusted_kg"]


@pytest.mark.parametrize("method", ["flat", "spot", "given"])
def test_charging_put_off_past_the_end_is_owed(case, method):
    result = hubtariff.simulate(case("load_left_over", {"tariff.method": method}))
    assert adjusted(result)[1] == pytest.approx(7 * 30 * 0.4)


@pytest.mark.parametrize("method", ["flat", "spot"])
def test_heat_is_valued_through_the_neighbours_heat_pump(case, method):
    result = hubtariff.simulate(case("heat_from_a_neighbour", {"tariff.method": method}))
    assert adjusted(result)[1] == pytest.approx(4.8)


@pytest.mark.parametrize("initial", [0, 0.5, 1])
def test_heat_is_valued_through_the_boiler(case, initial):
    result = hubtariff.simulate(case("heat_from_gas", {"hubs.home.devices.tank.initial": initial}))
    assert adjusted(result) == pytest.approx((0.96, 2.4))


@pytest.mark.parametrize("initial", [0, 1])
@pytest.mark.parametrize(
    ("more", "expected"),
    [
        # Nothing makes hydrogen, so it is worth the power that it replaces.
        ({"cell": converter("x", {"electricity": 0.5})}, (24 * 0.2, 24 * 0.4)),
        # The PV's 0.5 kW pass the inverter sooner or later.
        (
            {"roof": pv(0.5, carrier="x"), "inverter": converter("x", {"electricity": 1})},
            (2.4, 4.8),
        ),
        # The cheap unit is full, so the dear one is the margin.
        (
            {
                "need": demand(2, "x"),
                "cheap": generator(1, [0, 0.1], carrier="x"),
                "dear": generator(9, [0, 0.3], carrier="x", emission=[0, 1]),
            },
            (24 * 0.6, 24 * 1.4),
        ),
    ],
)
def test_a_store_of_any_carrier(initial, more, expected):
    devices = {"load": demand(1), "tank": store(6, 1, "x", initial=initial), **more}
    assert adjusted(simulate(devices, {"carbon": 0.4})) == pytest.approx(expected)


@pytest.mark.parametrize("initial_c", [20, 22])
def test_a_warm_room_spares_heating_in_winter(initial_c):
    # It loses nothing, and 1 kW is drawn from it: 24 kWh of heat at a COP of 2.
    house = room(loss_kw_per_k=0, gains_kw=-1, initial_c=initial_c, comfort=band(20, 24))
    result = simulate({"room": house, "pump": heat_pump(9, 2)}, weather={"temperature": 0})
    assert adjusted(result)[0] == pytest.approx(12 * 0.2)


def test_a_room_that_the_sun_has_overheated_is_no_asset():
    house = room(gains_kw=8, initial_c=21, comfort=band(20, 24))
    result = simulate({"room": house, "pump": heat_pump(9, 2)}, weather={"temperature": 22})
    assert result.dataset["temperature_c"].values[-1] == pytest.approx(30, abs=0.01)
    assert adjusted(result) == (0, 0)


def test_a_study_with_no_grid_market_has_adjusted_figures():
    devices = {"load": demand(1, "x"), "unit": generator(5, [0, 0.3], carrier="x")}
    result = dispatch({**devices, "tank": store(2, 2, "x", initial=1, final=0)}, steps=4)
    assert [result.summary["cost"], adjusted(result)[0]] == pytest.approx([0.6, 1.2])


def lossless(seed, folder, *, initial, carrier, store_at, tariff):
    """Keys of a network with constant cost and carbon, and by hand the kWh that serve it."""
    random = np.random.default_rng(seed)
    load, taps = random.uniform(0.5, 4, 72).round(2), random.uniform(0.5, 3, 3).round(2)
    cop, car_kwh, opens = random.uniform(2, 4), random.uniform(3, 20), random.integers(17, 23)
    series = write_series(folder / "load.csv", load=load, guess=load * random.uniform(0.5, 1.5))
    maker = converter("electricity", {carrier: cop}, input_kw=30)
    hubs = {
        "a": {"load": demand("load"), "pump": heat_pump(90, cop) if carrier == "heat" else maker},
        "b": {
            "taps": demand(taps.tolist(), carrier),
            "car": flexible([f"{opens}:00", "07:00"], car_kwh, max_kw=7),
        },
        "c": {"washer": block(["20:00", "06:00"], [1, 2])},
    }
    hubs[store_at] |= {
        "tank": store(random.uniform(5, 200), 9, carrier, initial=initial),
        "battery": store(random.uniform(5, 90), 5, initial=initial),
    }
    keys = {
        "market": {"price": 0.2, "carbon": 0.4},
        "series": {"load": {**series["load"], "unit": "kW", "forecast": {"column": "guess"}}},
        "hubs": {name: {"devices": devices} for name, devices in hubs.items()},
        "links": [
            {"hubs": pair, "carrier": x, "limit_kw": 50}
            for pair in (["a", "b"], ["b", "c"])
            for x in ("electricity", carrier)
        ],
        "emission_caps": [{"kg": random.uniform(2, 6), "per": "hour", "excess_price": 0.3}],
        "tariff": tariff,
        "control": {"horizon": "8h"},
        "days": 2,
    }
    return keys, load[:48].sum() + 16 * taps.sum() / cop + 2 * (car_kwh + 3)


TARIFFS = st.one_of(
    st.sampled_from([{"method": "flat"}, {"method": "blend"}]),
    st.lists(st.floats(0.01, 0.6), min_size=6, max_size=6).map(
        lambda prices: {"method": "given", "prices": np.repeat(prices, 4).round(3).tolist()}
    ),
)


@pytest.mark.slow
@settings(max_examples=5)
@given(
    seed=st.integers(0, 10**6),
    initial=st.sampled_from([0, 0.3, 1]),
    carrier=st.sampled_from(["heat", "steam", "aqua"]),
    store_at=st.sampled_from("abc"),
    tariff=TARIFFS,
)
def test_nothing_but_the_service_changes_the_adjusted_figures(tmp_path_factory, seed, **choices):
    keys, kwh = lossless(seed, tmp_path_factory.mktemp("series"), **choices)
    result = simulate(**keys)
    assert adjusted(result) == pytest.approx((0.2 * kwh, 0.4 * kwh))
    assert result.summary["cost"] == pytest.approx(0.2 * result.summary["import_kwh"])
