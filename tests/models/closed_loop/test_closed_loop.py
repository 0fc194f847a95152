import weakref
from itertools import combinations

import numpy as np
import pytest
import xarray as xr

import hubtariff
from hubtariff import InputError, NoSolutionError
from hubtariff.data.inputs.inputs import read_inputs
from hubtariff.models.closed_loop.simulation import simulate_days
from hubtariff.models.closed_loop.trajectory import Trajectory
from hubtariff.models.network.network import Network

from support import (
    bought,
    converter,
    demand,
    dispatch,
    heat_pump,
    keys,
    pv,
    scenario,
    simulate,
    store,
    write_series,
)

GAS = {"gas": {"price": 0.06}}
BOILER = converter("gas", {"heat": 0.9}, output_limit_kw={"heat": 10})


@pytest.mark.parametrize("horizon", ["1h", "7h", "24h", "48h"])
def test_each_step_is_applied_exactly_once(horizon):
    load = list(range(1, 49))
    result = simulate({"load": demand(load)}, days=2, control={"horizon": horizon})
    assert bought(result) == pytest.approx(load)


@pytest.mark.parametrize(("horizon", "bill"), [("7h", 0.5), ("8h", 0.1)])
def test_the_controller_sees_as_far_as_its_horizon(horizon, bill):
    devices = {"load": demand([0] * 7 + [1] + [0] * 40), "battery": store(5, 5, initial=0)}
    result = simulate(devices, {"price": [0.1] + [0.5] * 23}, control={"horizon": horizon})
    assert result.summary["bill"] == pytest.approx(bill)


@pytest.mark.slow
@pytest.mark.parametrize(("start", "hours"), [("2026-03-29", 23), ("2026-10-25", 25)])
@pytest.mark.parametrize(("step", "per_hour"), [("1h", 1), ("30min", 2), ("15min", 4)])
def test_a_day_has_the_hours_of_the_local_clock(start, hours, step, per_hour):
    period = {"start": start, "timezone": "Europe/Zurich", "step": step}
    result = simulate({"load": demand(1)}, {"carbon": 0.1}, tariff={"method": "blend"}, **period)
    assert result.dataset.sizes["time"] == hours * per_hour
    assert result.summary["import_kwh"] == pytest.approx(hours)
    assert result.dataset["time"].values[0] == np.datetime64(start) - np.timedelta64(
        1 if hours == 23 else 2, "h"
    )


@pytest.mark.parametrize(("start", "hours"), [("2026-03-29", 23), ("2026-10-25", 25)])
def test_tomorrow_is_assumed_to_cost_what_today_did_at_that_clock_time(start, hours):
    """Today's 05:00 is dear. The store buys at 23:00 only if it expects that of tomorrow's."""
    prices = [0.05] * (hours - 1) + [0.1]
    prices[hours - 19] = 0.9
    battery = store(1, 1, initial=0, charge_kw=[0] * (hours - 1) + [1] + [0] * 30)
    devices = {"load": demand([0] * (hours + 5) + [1] + [0] * 30), "battery": battery}
    result = simulate(devices, {"price": prices}, start=start, timezone="Europe/Zurich")
    assert bought(result)[-1] == pytest.approx(1)


def test_tomorrows_prices_leave_today_unchanged(tmp_path):
    def first_day(tomorrow):
        today = list(np.linspace(0.3, 0.1, 24))
        series = write_series(tmp_path / "prices.csv", spot=today + [tomorrow] * 24)
        listed = [0.05] * 24 + [tomorrow] * 24
        devices = {
            "load": demand(2),
            "battery": store(20, 5),
            "heat": demand(4, "heat"),
            "boiler": BOILER,
            "tank": store(30, 5, "heat", 0.95),
        }
        market = {"price": "spot", "carbon": listed, "network_charge": listed, "feed_in": listed}
        more = {"markets": {"gas": {"price": listed}}, "tariff": {"method": "blend"}}
        result = simulate(devices, market, series=series, days=2, **more)
        return result.dataset.isel(time=slice(24), boundary=slice(25))

    xr.testing.assert_equal(first_day(0.01), first_day(2.5))


def test_the_order_of_hubs_devices_and_links_changes_nothing():
    """Identical hubs on lossless links, where every optimum has many equals."""
    devices = {"load": demand([1, 3]), "battery": store(5, 2), "roof": pv(4, [0, 0, 1])}
    links = [{"hubs": pair, "limit_kw": 2} for pair in (["a", "b"], ["b", "c"])]
    forward = keys(hubs={name: {"devices": devices} for name in "abc"}, links=links)
    backward = keys(
        hubs={name: {"devices": dict(reversed(devices.items()))} for name in "cba"},
        links=[{**link, "hubs": link["hubs"][::-1]} for link in reversed(links)],
    )
    first, second = (
        hubtariff.simulate(hubtariff.Scenario.model_validate(x)) for x in (forward, backward)
    )
    xr.testing.assert_equal(first.dataset, second.dataset)


@pytest.mark.parametrize("study", [simulate, dispatch])
def test_a_shortfall_is_named_by_hub_carrier_time_and_size(study):
    devices = {"load": demand([5] * 7 + [12] + [5] * 16, "heat"), "boiler": BOILER}
    with pytest.raises(NoSolutionError) as caught:
        study(devices, markets=GAS, timezone="Europe/Zurich")
    assert str(caught.value) == (
        "hub 'home' cannot meet its demand at 2026-01-12 07:00+01:00: it is short by 2 kW of heat"
    )


@pytest.mark.parametrize("study", [simulate, dispatch])
def test_a_shortfall_is_placed_where_the_store_runs_out(study):
    tank = store(5, 5, "heat", initial=1, final=0)
    hubs = {
        "plant": {"devices": {"boiler": BOILER, "tank": tank}},
        "town": {"devices": {"load": demand(12, "heat")}},
    }
    with pytest.raises(NoSolutionError, match=r"^hub 'town'.* 02:00.*short by 1 kW of heat"):
        study(hubs=hubs, markets=GAS, links=[{"hubs": ["plant", "town"], "carrier": "heat"}])


def test_a_surplus_that_nothing_takes_is_named():
    with pytest.raises(NoSolutionError, match="surplus of 5 kW of electricity"):
        simulate({"roof": pv(5, curtailable=False)})


def test_a_shortage_after_the_period_does_not_end_the_run():
    devices = {"load": demand([5] * 24 + [12] * 24, "heat"), "boiler": BOILER}
    assert simulate(devices, markets=GAS).summary["bill"] == pytest.approx(24 * 5 / 0.9 * 0.06)


def test_a_peak_that_only_the_store_can_meet_is_met():
    load = demand([5] * 7 + [12] + [5] * 16, "heat")
    devices = {"load": load, "pump": heat_pump(10, 2), "tank": store(5, 5, "heat", initial=0)}
    result = simulate(devices, {"carbon": 0.1}, tariff={"method": "blend"})
    assert result.dataset["high_kw"].values[7] == pytest.approx(5)
    assert result.dataset["discharge_kw"].values[7, 0] >= 2 - 1e-6


def test_adjusted_figures_charge_for_what_the_stores_gave_up():
    """The battery's 10 kWh give 8 to the load, which the adjustment buys back."""
    devices = {"load": demand(1), "battery": store(10, 5, efficiency=0.8, initial=1)}
    market = {"price": 0.2, "carbon": 0.1}
    summary = simulate(devices, market, control={"horizon": "1h"}).summary
    assert (summary["cost"], summary["stored_change_kwh"]) == pytest.approx((3.2, -8))
    assert (summary["cost_adjusted"], summary["emissions_adjusted_kg"]) == pytest.approx((4.8, 2.4))


def test_run_needs_days_and_a_grid_market():
    with pytest.raises(InputError, match=r"(?s)days: is missing.*markets\.power: is missing"):
        simulate({"load": demand(1)}, steps=3, grid_carrier="power")


def test_a_long_run_lets_go_of_each_day_once_it_is_joined():
    inputs = read_inputs(scenario({"load": demand([1, 2, 3, 4, 5])}, days=4), closed_loop=True)
    seen, held = [], []

    def watched():
        for day in simulate_days(inputs.days()):
            held.append(sum(flows() is not None for flows in seen))
            seen.append(weakref.ref(day.response.schedule.flow_kw))
            yield day

    trajectory = Trajectory(inputs, watched())
    assert max(held) <= 1
    assert trajectory.schedule.flow_kw.ravel() == pytest.approx(-np.resize([1, 2, 3, 4, 5], 96))


@pytest.mark.parametrize("study", [simulate, dispatch])
def test_a_result_s_variables_can_be_changed_in_place_each_on_its_own(study):
    dataset = study({"load": demand(1), "battery": store(10, 5)}).dataset
    arrays = {name: variable.values for name, variable in dataset.data_vars.items()}
    assert [name for name, array in arrays.items() if not array.flags.writeable] == []
    assert [x for x in combinations(arrays, 2) if np.shares_memory(*map(arrays.get, x))] == []


def test_a_lean_network_holds_what_repeats_only_once():
    devices = {name: store(10, 5) for name in "ab"}
    inputs = read_inputs(scenario(devices, days=2, market={"price": [1, 2]}), closed_loop=True)
    network = Network(inputs.period(), lean=True)
    (stores,) = network.devices
    assert stores.charge_kw.tolist() == [[5, 5]] * 48
    assert stores.charge_kw.strides == (0, 0)
    assert network.markets.buy.ravel().tolist() == [1, 2] * 24
