"""Export limits, battery wear, a shared inverter, a cycling heat pump and a varying minimum."""

import pytest

import hubtariff

from support import demand, flow, heat_pump, level, scenario, simulate, store

PUMP = "hubs.home.devices.pump"


def test_an_export_limit_leaves_the_import_alone(case):
    summary = hubtariff.dispatch(
        case("export_limit", {"markets.electricity.export_limit_kw": 3})
    ).summary
    assert (summary["bill"], summary["export_kwh"]) == pytest.approx((2.1, 3))


@pytest.mark.parametrize(("wear", "bill"), [(0.06, 25.2), (0.01, 24 + 60 * 0.01)])
def test_a_battery_rests_where_its_wear_exceeds_the_spread(case, wear, bill):
    result = hubtariff.simulate(case("battery_wear", {"hubs.home.devices.battery.wear_cost": wear}))
    assert result.summary["bill"] == pytest.approx(bill)


def test_pv_and_a_battery_share_an_inverter(case):
    summary = hubtariff.dispatch(case("shared_inverter")).summary
    assert (summary["bill"], summary["import_kwh"]) == pytest.approx((1.8, 6))


def test_a_heat_pump_keeps_its_least_output_for_its_shortest_run(case):
    keys = {f"{PUMP}.min_heat_kw": 3, f"{PUMP}.min_up": "1h"}
    assert hubtariff.dispatch(case("heat_pump_cycling", keys)).summary["bill"] == pytest.approx(
        0.85 / 3
    )


def test_a_run_that_starts_before_midnight_goes_on_after_it():
    pump = {**heat_pump(3, 1), "min_heat_kw": 3, "min_up": "3h"}
    need = demand([0] * 23 + [1] + [0] * 48, "heat")
    devices = {"pump": pump, "need": need, "sink": {"type": "dump", "carrier": "heat"}}
    result = simulate(devices, days=2, control={"horizon": "1h"})
    assert flow(result, "pump", "heat")[22:27] == pytest.approx([0, 3, 3, 3, 0])


def test_a_shortest_run_needs_a_least_output():
    with pytest.raises(ValueError, match="needs a min_heat_kw"):
        scenario({"pump": {**heat_pump(3, 1), "min_up": "3h"}})


def test_a_tank_is_full_by_the_time_its_minimum_rises():
    minimum = {"default": 0, "rules": [{"hours": ["05:00", "06:00"], "value": 0.8}]}
    tank = store(10, 10, "heat", initial=0, minimum=minimum)
    market = {"price": [0.3] * 2 + [0.1] + [0.3] * 21}
    result = simulate({"tank": tank, "pump": heat_pump(10, 2)}, market)
    assert level(result)[[2, 3, 6]] == pytest.approx([0, 8, 8])
