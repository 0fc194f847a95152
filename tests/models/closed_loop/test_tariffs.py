import numpy as np
import pytest

from hubtariff.data.inputs.inputs import read_inputs
from hubtariff.models.closed_loop.messages import Flexibility
from hubtariff.models.closed_loop.tariffs.projection import project_load
from hubtariff.models.solver import milp

from support import (
    band,
    converter,
    demand,
    heat_pump,
    pv,
    room,
    scenario,
    simulate,
    store,
    write_series,
)

HALVES = {"price": [0.1] * 12 + [0.3] * 12, "carbon": [0.3] * 12 + [0.1] * 12}
LOAD = {"load": demand([1] * 12 + [3] * 12)}


def blend(devices, market, alpha, **more):
    return simulate(devices, market, tariff={"method": "blend", "alpha": alpha}, **more)


def halves(first, second):
    return pytest.approx([first] * 12 + [second] * 12)


@pytest.mark.parametrize(
    ("tariff", "prices"),
    [
        ({"method": "spot"}, (0.15, 0.35)),
        ({"method": "flat"}, (0.25, 0.25)),
        ({"method": "given", "prices": [1] * 12 + [2] * 12, "alpha": 0.9}, (1, 2)),
        ({"method": "blend", "alpha": 0, "prices": 7}, (0.15, 0.35)),
    ],
)
def test_each_method_gives_its_prices_and_the_books_follow(tariff, prices):
    result = simulate(LOAD, {**HALVES, "network_charge": 0.05}, tariff=tariff)
    assert result.dataset["tariff"].values == halves(*prices)
    assert result.summary["bill"] == pytest.approx(12 * prices[0] + 36 * prices[1])
    assert result.summary["cost"] == pytest.approx(12 * 0.15 + 36 * 0.35)


def test_the_blend_recovers_the_cost_of_a_fixed_load():
    """The shape is 1.25 and 0.75, and R = (0.1 + 0.9) / (1.25 + 2.25)."""
    result = blend(LOAD, HALVES, 0.75)
    assert result.dataset["tariff"].values == halves(1.25 / 3.5, 0.75 / 3.5)
    assert result.summary["dso_balance"] == pytest.approx(0, abs=1e-9)


def test_a_further_signal_is_scaled_alike_and_cost_takes_the_rest(tmp_path):
    """0.25 x (1.5, 0.5) + 0.5 x (0, 2) + 0.25 x (0.5, 1.5) = (0.5, 1.5), and R = 1 / 5."""
    series = write_series(tmp_path / "grid.csv", congestion=[0] * 12 + [80] * 12)
    tariff = {"alpha": 0.25, "signals": {"congestion": 0.5}}
    result = simulate(LOAD, HALVES, tariff=tariff, series=series)
    assert result.dataset["tariff"].values == halves(0.1, 0.3)


@pytest.mark.parametrize(
    ("devices", "market"),
    [
        ({"load": demand(0)}, HALVES),
        (LOAD, {"price": [-0.1] * 12 + [-0.3] * 12, "carbon": 0.2}),
        (LOAD, {"price": HALVES["price"]}),
        (LOAD, {"price": [0] * 24, "carbon": 0.2}),
    ],
    ids=["no load", "negative prices", "no carbon", "free power"],
)
def test_without_a_positive_factor_the_tariff_is_the_cost_and_says_so(devices, market):
    result = blend(devices, market, 1)
    assert result.dataset["tariff"].values == pytest.approx(market["price"])
    assert "the tariff is the cost" in result.summary["notes"][-1]


@pytest.mark.parametrize(
    ("stores", "shifted_kwh"),
    [
        ({"battery": store(8, 5, initial=0)}, 4),
        ({"tank": store(8, 5, "heat"), "a": heat_pump(0, [3, 5]), "b": heat_pump(0, 2)}, 1),
        ({"tank": store(8, 5, "heat")}, 4),
        ({"bottle": store(8, 5, "hydrogen")}, 0),
    ],
    ids=["battery", "heat over the best COP", "heat with no pump", "other carrier"],
)
def test_the_projection_starts_each_store_half_full(stores, shifted_kwh):
    """Only the first hour is dear, so a store shifts what it holds out of that hour."""
    market = {"carbon": [0.9] + [0.1] * 23}
    projected = blend({"load": demand(10), **stores}, market, 1).dataset["projected_kw"].values
    assert (projected[0], projected.sum()) == pytest.approx((10 - shifted_kwh, 240))


def test_the_projection_cannot_charge_and_discharge_at_once():
    """A store of 2 kWh gives 1 in the first dear hour. Without binaries it would give 2."""
    market = {"carbon": [0.9] + [0.1] * 23}
    result = blend({"load": demand(10), "battery": store(2, 5)}, market, 1)
    assert result.dataset["projected_kw"].values[0] == pytest.approx(9)


def test_with_many_stores_the_projection_pools_them_and_still_keeps_the_flows_apart():
    """Each of 30 stores gives 1 kWh, as in the test above. The relaxation would give more."""
    stores = {f"battery {n}": store(2, 5) for n in range(30)}
    result = blend({"load": demand(100), **stores}, {"carbon": [0.9] + [0.1] * 23}, 1)
    projected = result.dataset["projected_kw"].values
    assert (projected[0], projected.sum()) == pytest.approx((70, 2400))


@pytest.mark.parametrize(("power_kw", "given_kwh"), [(50, 30), (2, 15)])
def test_at_short_steps_pools_need_no_binaries_and_give_no_more_than_they_hold(
    monkeypatch, power_kw, given_kwh
):
    """In one dirty quarter hour each of 30 stores gives its 1 kWh, or what 2 kW allow."""
    monkeypatch.setattr(milp, "_branch_and_bound", None)
    stores = {f"battery {n}": store(2, power_kw) for n in range(30)}
    market, more = {"carbon": [0.9] + [0.1] * 95}, {"step": "15min", "control": {"horizon": "1h"}}
    more["tariff"] = {"method": "blend", "alpha": 1}
    day = read_inputs(scenario({"load": demand(400), **stores}, market, **more), closed_loop=True)
    load = np.full(96, 400.0)
    band = Flexibility(low_kw=load, baseline_kw=load, high_kw=load)
    projected = project_load(day.days()[0], band, np.array(market["carbon"])).values
    assert (projected[0], projected.sum()) == pytest.approx((400 - 4 * given_kwh, 96 * 400))


def test_a_pool_counts_heat_over_the_cop_and_keeps_slow_stores_apart():
    """In the dirty hour 10 quick batteries give 1 kWh each, 10 slow 0.1, and 10 tanks 2 / 4."""
    devices = {"load": demand(100), "pump": heat_pump(0, 4)}
    for n in range(10):
        devices |= {f"a{n}": store(2, 5), f"b{n}": store(9, 0.1), f"c{n}": store(4, 9, "heat")}
    result = blend(devices, {"carbon": [0.9] + [0.1] * 23}, 1)
    assert result.dataset["projected_kw"].values[0] == pytest.approx(100 - 10 - 1 - 5, abs=0.2)


def curves(result):
    return np.array([result.dataset[x].values for x in ("low_kw", "baseline_kw", "high_kw")])


def test_the_curves_hold_the_bottom_the_reference_and_the_top_of_the_band():
    """At a COP of 2, holding T against 0 degC takes T / 2 kW. The battery is left out."""
    building = room(comfort=band(20, 24, reference=22), initial_c=22)
    devices = {"room": building, "pump": heat_pump(100, 2), "battery": store(50, 9, loss_kw=1)}
    found = curves(simulate(devices, HALVES, weather={"temperature": 0}))
    assert found[:, 1:] == pytest.approx(np.repeat([[10], [11], [12]], 23, axis=1))


def test_waste_never_widens_the_band():
    """Each kW of PV curtailed, power dumped or lost in the link would raise the import."""
    sink = {"type": "dump", "carrier": "electricity", "power_kw": 9}
    hubs = {
        "a": {"devices": {"roof": pv(2), "load": demand(5), "sink": sink}},
        "b": {"devices": {"load": demand(1)}},
    }
    links = [{"hubs": ["a", "b"], "limit_kw": 5, "efficiency": 0.8}]
    assert curves(simulate(None, {"feed_in": 0.1}, hubs=hubs, links=links)) == pytest.approx(4)


def test_cooling_against_the_heating_never_widens_the_band():
    devices = {
        "room": room(comfort=band(20, 20), initial_c=20, cooling_kw=30),
        "pump": heat_pump(100, 2),
        "chiller": converter("electricity", {"cooling": 2}),
    }
    assert curves(simulate(devices, weather={"temperature": 0})) == pytest.approx(10)


def test_a_choice_of_fuel_is_flexibility():
    devices = {
        "load": demand(9, "heat"),
        "boiler": converter("gas", {"heat": 0.9}),
        "pump": heat_pump(20, 3),
    }
    found = curves(simulate(devices, markets={"gas": {"price": 0.03}}))
    assert found.mean(axis=1) == pytest.approx([0, 0, 3])
