import pytest

from support import bought, converter, demand, dispatch, flow, heat_pump, simulate, store

GAS = {"gas": {"price": 0.06, "carbon": 0.02}}
CHP = converter("gas", {"electricity": 0.3, "heat": 0.5}, input_kw=20, emission_kg_per_kwh=0.18)


def test_pv_follows_the_sun_and_never_draws():
    devices = {"roof": {"type": "pv", "peak_kw": 10}, "load": demand(20)}
    result = dispatch(devices, weather={"irradiance": [-3, 400]}, steps=2)
    assert flow(result, "roof") == pytest.approx([0, 4])


def test_a_cop_that_varies_acts_in_its_own_step_of_the_closed_loop():
    result = simulate({"pump": heat_pump(20, [2, 3, 4]), "load": demand(12, "heat")})
    assert bought(result) == pytest.approx([6, 4, 3] * 8)


def test_a_carnot_cop_follows_the_weather_and_has_no_pole():
    pump = heat_pump(20, {"carnot_fraction": 0.5, "supply_c": 36.85})
    weather = {"temperature": [5.85, -13.15, 36.85]}
    result = dispatch({"pump": pump, "load": demand(15.5, "heat")}, weather=weather, steps=3)
    assert bought(result) == pytest.approx([15.5 / 5, 15.5 / 3.1, 15.5 / 31])


def test_a_chp_follows_the_heat_demand_when_there_is_no_dump():
    devices = {"chp": CHP, "heat": demand(5, "heat"), "load": demand(10)}
    summary = dispatch(devices, {"price": 1}, markets=GAS, steps=1).summary
    assert summary["bill"] == pytest.approx(10 * 0.06 + 7)
    assert summary["emissions_kg"] == pytest.approx(10 * (0.02 + 0.18))
    assert summary["import_kwh"] == pytest.approx(7)


def test_a_dump_lets_a_chp_run_for_power_up_to_its_limit():
    dump = {"type": "dump", "carrier": "heat", "power_kw": 3}
    devices = {"chp": CHP, "heat": demand(5, "heat"), "load": demand(10), "cooler": dump}
    assert bought(dispatch(devices, {"price": 1}, markets=GAS, steps=1), "gas") == pytest.approx(
        [16]
    )


@pytest.mark.parametrize("study", [simulate, dispatch])
def test_a_chp_stays_off_when_only_a_full_tank_could_take_its_heat(study):
    devices = {"chp": CHP, "load": demand(10), "tank": store(50, 20, "heat", 0.9, initial=1)}
    assert bought(study(devices, {"price": 1}, markets=GAS), "gas") == pytest.approx([0] * 24)


def test_converters_chain_and_keep_their_output_limits():
    """The chiller gives its 6 kW for 2 of power. The other 3 take 5 of heat, from 6.25 of gas."""
    devices = {
        "chiller": converter("electricity", {"cooling": 3}, output_limit_kw={"cooling": 6}),
        "absorber": converter("heat", {"cooling": 0.6}),
        "boiler": converter("gas", {"heat": 0.8}),
        "chp": {**CHP, "input_kw": 0},
        "load": demand(9, "cooling"),
    }
    result = dispatch(devices, markets=GAS, steps=1)
    assert (bought(result)[0], bought(result, "gas")[0]) == pytest.approx((2, 6.25))
