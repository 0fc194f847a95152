import math

import pytest

import hubtariff
from hubtariff import InputError
from hubtariff.data.inputs.scenario_file import parse_overrides

TEXT = """\
format: 1
start: 2026-01-12
days: 1
markets:
  electricity: {price: 0.2, feed_in: 0.1}
hubs:
  home:
    devices:
      load: {type: demand, power_kw: 1}
      battery: &battery {type: storage, carrier: electricity, capacity_kwh: 10, power_kw: 5}
  shop:
    devices:
      battery: *battery
links:
  - {hubs: [home, shop], limit_kw: 3}
"""
BATTERY = "hubs.home.devices.battery"


@pytest.fixture
def load(tmp_path):
    def load(text=TEXT, overrides=None):
        (tmp_path / "site.yaml").write_text(text)
        return hubtariff.load(tmp_path / "site.yaml", overrides)

    return load


def refusal(load, *args, **more):
    with pytest.raises(InputError) as caught:
        load(*args, **more)
    return str(caught.value)


def test_a_misspelt_key_is_refused_with_file_line_path_and_suggestion(load):
    message = refusal(load, TEXT.replace("capacity_kwh", "capacity_kw"))
    assert f"site.yaml, line 10: {BATTERY}.capacity_kw: unknown key" in message
    assert "did you mean 'capacity_kwh'?" in message


def test_a_misplaced_key_is_told_where_it_belongs(load):
    assert "line 16: alpha: unknown key here (it belongs under tariff)" in refusal(
        load, TEXT + "alpha: 0.3\n"
    )


def test_a_repeated_key_is_refused_with_both_lines(load):
    message = refusal(load, TEXT.replace("      battery: &", "      load: &"))
    assert "line 10: hubs.home.devices.load: repeated key, first given on line 9" in message


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("format", 2, "reads format 1"),
        ("start", "15.01.2026", "not a date"),
        ("start", "2026-02-30", "day"),
        ("start", 20260112, "not a date"),
        ("days", 0, "1"),
        ("days", True, "number"),
        ("steps", 4, "days or steps"),
        ("step", "20min", "15min, 30min or 1h"),
        ("timezone", "Zurich", "Europe/Zurich"),
        ("control.horizon", "90min", "whole number of steps"),
        ("control.horizon", 24, "24h"),
        ("tariff.alpha", 1.2, "at most 1"),
        ("tariff.method", "blende", "blend"),
        ("markets.electricity.price", "spott", "no series is called 'spott'"),
        ("markets.electricity.price", math.nan, "needs a number"),
        ("markets.electricity.price", math.inf, "at most"),
        ("markets.electricity.price", None, "needs a number"),
        ("markets.electricity.price", [], "empty"),
        ("markets.electricity.price", [0.1, None], "value 2"),
        (f"{BATTERY}.type", "storge", "did you mean 'storage'"),
        (f"{BATTERY}.capacity_kwh", -1, "at least 0"),
        (f"{BATTERY}.capacity_kwh", "10 kWh", "not a number"),
        (f"{BATTERY}.charge_efficiency", 95, "at most 1"),
        (f"{BATTERY}.discharge_efficiency", 0, "above 0"),
        (f"{BATTERY}.initial", 50, "fraction"),
        ("links.0.hubs", ["home", "shp"], "did you mean 'shop'"),
        ("links.0", {"hubs": ["home", "home"]}, "itself"),
        ("links.0", {"hubs": ["home", "shop"], "distance_km": 2}, "loss_per_km"),
        ("hubs.a/b", {}, "cannot be a name"),
    ],
)
def test_a_wrong_value_is_refused_with_its_key_and_cause(load, key, value, cause):
    message = refusal(load, overrides={key: value})
    assert "site.yaml" in message
    assert cause in message.partition(f"{key}: ")[2]
    assert "\n" not in message


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ({"markets.electricity": {"carbon": 0.1}}, "markets.electricity.price: is missing"),
        ({"hubs.home.markets.gas": {"carbon": 0.2}}, "hubs.home.markets.gas.price: is missing"),
        ({"tariff.method": "given"}, "tariff.prices: is missing"),
        ({"tariff.signals": {"wind": 0.1}}, "no series is called 'wind'"),
        ({"tariff.signals": {"wind": 0.5}}, "add up to 1.1"),
        ({f"{BATTERY}.power_kw": None}, "needs power_kw"),
        ({BATTERY: {"type": "pv", "peak_kw": 1}}, "weather.irradiance: is missing; home/battery"),
        (
            {BATTERY: {"type": "heat_pump", "heat_kw": 1, "cop": {"supply_c": 35}}},
            "battery.cop.carnot_fraction: is missing",
        ),
        (
            {
                BATTERY: {
                    "type": "state_space_building",
                    "a": [[-1, 1], [1, -1]],
                    "b": [[1]],
                    "c": [[1, 0]],
                    "heating_kw": [5],
                }
            },
            "battery.b: must be 2 x 1",
        ),
        ({"links.3.fee": 1}, "positions 0 to 0"),
    ],
)
def test_keys_that_do_not_fit_together_are_refused(load, overrides, expected):
    assert expected in refusal(load, overrides=overrides)


def test_all_faults_are_reported_at_once(load):
    message = refusal(load, overrides={"days": -1, "tariff.alpha": 2, "links.0.fee": -1})
    assert len(message.splitlines()) == 3


@pytest.mark.parametrize("text", ["", "just words", "a: [1, 2", "a:\n\tb: 1", "a: *nothing"])
def test_a_file_that_is_no_scenario_is_refused_by_name(load, text):
    assert "site.yaml" in refusal(load, text)


def test_an_override_replaces_all_that_was_there(load):
    overrides = parse_overrides(["markets.electricity={price: 1e-1}", "links[0].limit_kw=.inf"])
    scenario = load(overrides=overrides)
    assert scenario.markets["electricity"].price == 0.1
    assert scenario.markets["electricity"].feed_in is None
    assert scenario.links[0].limit_kw == math.inf


def test_an_override_leaves_an_alias_of_its_section_alone(load):
    scenario = load(overrides={f"{BATTERY}.capacity_kwh": 99})
    assert scenario.hubs["home"].devices["battery"].capacity_kwh == 99
    assert scenario.hubs["shop"].devices["battery"].capacity_kwh == 10


def test_an_override_reaches_a_name_with_a_dot(load):
    scenario = load(TEXT.replace("load:", "no. 1:"), {"hubs.home.devices.no. 1.power_kw": 7})
    assert scenario.hubs["home"].devices["no. 1"].power_kw == 7


def test_the_recorded_scenario_loads_as_the_same_scenario(load):
    scenario = load(overrides={"hubs.shop.markets.electricity": {"feed_in": None}})
    again = hubtariff.Scenario.model_validate(scenario.model_dump(mode="json"))
    assert again.model_dump() == scenario.model_dump()
    assert again.markets_at("shop")["electricity"].price == 0.2
    assert again.markets_at("shop")["electricity"].feed_in is None
