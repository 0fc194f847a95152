"""From a reading to a scenario's steps: money, energy, gaps, plausibility and typical years."""

import pickle

import numpy as np
import pandas as pd
import pytest

from hubtariff import InputError
from hubtariff.data.inputs.inputs import read_inputs
from hubtariff.data.series import files

from reading_support import SAMPLES, hourly, inputs_for, lines, saved
from support import command_here, demand, dispatch, scenario, write_scenario, write_series


@pytest.fixture
def entry(tmp_path):
    def entry(values, header="x", step="1h", **keys):
        return {"file": saved(tmp_path, hourly(f"time,{header}", values, step=step)), **keys}

    return entry


def bill(series, currency="CHF"):
    keys = {"series": {"x": series}, "steps": 2, "currency": currency}
    return dispatch({"load": demand(5)}, {"price": "x"}, **keys).summary["bill"]


@pytest.mark.parametrize(("value", "unit"), [(100, "CHF/MWh"), (10, "Rp/kWh"), (0.10, "CHF/kWh")])
def test_one_price_in_three_units_gives_one_bill(entry, value, unit):
    assert bill(entry([value] * 2, unit=unit)) == pytest.approx(1.0)
    assert bill(entry([value] * 2, f"price [{unit}]")) == pytest.approx(1.0)


@pytest.mark.parametrize(("value", "unit"), [(100, "EUR/MWh"), (10, "ct/kWh")])
def test_another_currency_needs_an_exchange_rate(entry, value, unit):
    with pytest.raises(InputError, match=r"the scenario in CHF; set `exchange_rate`"):
        bill(entry([value] * 2, f"price [{unit}]"))
    assert bill(entry([value] * 2, f"price [{unit}]", exchange_rate=0.9)) == pytest.approx(0.9)


def test_a_rate_for_the_scenarios_own_currency_is_refused(entry):
    with pytest.raises(InputError, match="in CHF already"):
        bill(entry([100, 100], unit="CHF/MWh", exchange_rate=0.9))


def test_energy_is_kept_where_the_step_changes(tmp_path):
    clocks = ["00:00", "01:00", "02:00", "02:15", "02:30", "02:45"]
    file = saved(tmp_path, lines("time,x [kWh]", [f"2026-01-12 {c}" for c in clocks]))
    assert inputs_for({"file": file}, steps=3).series["x"] == pytest.approx([1, 2, 3 + 4 + 5 + 6])
    halves = inputs_for({"file": file}, steps=6, step="30min")
    assert halves.series["x"] == pytest.approx([1, 1, 2, 2, 14, 22])


def test_ten_minute_rows_are_shared_between_quarter_hours(entry):
    inputs = inputs_for(entry([3, 6, 9], step="10min"), steps=2, step="15min")
    assert inputs.series["x"] == pytest.approx([(2 * 3 + 6) / 3, (6 + 2 * 9) / 3])


def test_a_step_does_not_depend_on_the_length_of_the_period(entry):
    series = entry(np.random.default_rng(1).random(1100).round(3), "x [kWh]", step="10min")
    short, long = (inputs_for(series, days=days).series["x"] for days in (3, 7))
    assert short.tobytes() == long[:72].tobytes()


def test_gaps_outside_the_period_are_neither_refused_nor_listed(entry):
    inputs = inputs_for(entry([1] * 24 + [""] * 30 + [1], "x [kW]"))
    assert inputs.notes == ()


def test_max_gap_sets_what_is_filled(entry):
    assert inputs_for(entry([1, "", "", "", 5], max_gap="3h"), steps=5).series["x"][
        2
    ] == pytest.approx(3)
    with pytest.raises(InputError, match="max_gap"):
        inputs_for(entry([1, "", 3], max_gap=0), steps=3)


def test_the_faults_of_all_series_come_at_once(tmp_path):
    hole = [None] * 3
    series = write_series(tmp_path / "a.csv", a=[1, *hole, 1, *hole, 1], b=[280] * 9, c=[1] * 9)
    series["c"] |= {"unit": "furlongs"}
    series["d"] = {"file": tmp_path / "absent.csv"}
    devices = {name: demand(name) for name in "acd"}
    with pytest.raises(InputError) as caught:
        dispatch(devices, series=series, steps=9, weather={"temperature": "b"})
    for part in ("01:00+00:00 to", "05:00+00:00 to", "`unit: K`", "furlongs", "no such file"):
        assert part in str(caught.value)


@pytest.mark.parametrize(
    ("use", "values", "unit", "advice"),
    [
        ("temperature", [275, 280], "degC", "`unit: K`"),
        ("temperature", [2, 7], "K", "`unit: degC`"),
        ("temperature", [65, 80], None, "degF"),
        ("price", [35, 60], "EUR/kWh", "EUR/MWh"),
        ("price", [35, 60], None, "EUR/MWh"),
        ("price", [0.08, 0.3], "EUR/MWh", "EUR/kWh"),
        ("carbon", [90, 300], "kg/kWh", "g/kWh"),
        ("irradiance", [0, 0.7], "W/m2", "kW/m2"),
        ("irradiance", [0, 2e6], None, "J/m2"),
    ],
)
def test_a_series_in_another_unit_than_it_is_called_is_refused(entry, use, values, unit, advice):
    with pytest.raises(InputError, match=advice):
        inputs_for(entry(values * 12, unit=unit), use)


def test_a_meters_count_is_not_taken_for_energy(entry):
    with pytest.raises(InputError, match="meter's count"):
        inputs_for(entry(np.cumsum([5000] + [1, 2] * 12), unit="kWh"))


@pytest.mark.parametrize(
    ("use", "values", "keys", "currency", "first"),
    [
        ("price", [-500, 40, 15_000, 9999] + [50] * 20, {"unit": "EUR/MWh"}, "EUR", -0.5),
        ("price", [0] * 24, {"unit": "EUR/MWh"}, "EUR", 0),
        ("price", [1, 10] * 12, {}, "EUR", 1),
        ("price", [50] * 24, {"scale": 0.001}, "EUR", 0.05),
        ("price", [35] * 24, {"unit": "JPY/kWh"}, "JPY", 35),
        ("price", [70] * 24, {}, "HUF", 70),
        ("price", [40_000] * 24, {"unit": "HUF/MWh", "exchange_rate": 0.0025}, "EUR", 0.1),
        ("carbon", [0] * 24, {"unit": "g/kWh"}, "EUR", 0),
        ("load", [1e-6, 5e6] * 12, {}, "EUR", 1e-6),
        ("load", range(1, 25), {"unit": "kWh"}, "EUR", 1),
    ],
)
def test_unusual_but_true_data_passes(entry, use, values, keys, currency, first):
    assert inputs_for(entry(values, **keys), use, currency=currency).series["x"][
        0
    ] == pytest.approx(first)


def test_an_epw_hour_keeps_its_standard_time_in_the_simulated_year():
    """Hours 1 and 2 of 2 July at UTC+1 are 23:00 to 01:00 UTC, so 00:00 to 02:00 in London."""
    series = {"file": SAMPLES / "weather.epw", "column": "dry bulb"}
    inputs = inputs_for(
        series, "temperature", start="2031-07-02", steps=2, timezone="Europe/London"
    )
    assert list(inputs.series["x"]) == [30, 40]
    assert "typical year" in inputs.notes[0]


def test_a_typical_year_wraps_round_and_repeats_28_february(tmp_path):
    days = pd.date_range("2015-01-01", "2015-12-31")
    file = saved(tmp_path, lines("date,x", days.strftime("%Y-%m-%d"), days.day_of_year))
    inputs = inputs_for({"file": file, "typical_year": True}, start="2027-12-31", days=62)
    assert list(inputs.series["x"][::24]) == [365, *range(1, 60), 59, 60]
    with pytest.raises(InputError, match="covers only 2015-01-01"):
        inputs_for({"file": file}, start="2027-12-31")


def test_a_file_is_parsed_once_for_all_its_series_and_again_when_it_changes(tmp_path, monkeypatch):
    parsed = []
    parse = files.parse_file
    monkeypatch.setattr(files, "parse_file", lambda content: parsed.append(1) or parse(content))
    series = write_series(tmp_path / "two.csv", a=[17, 17], b=[19, 19])
    both = scenario({"a": demand("a"), "b": demand("b")}, series=series, steps=2)
    for _ in range(2):
        inputs = read_inputs(both, closed_loop=False)
    assert len(parsed) == 1
    assert list(pickle.loads(pickle.dumps(inputs)).series["b"]) == [19, 19]
    write_series(tmp_path / "two.csv", a=[17, 17], b=[23, 23])
    assert list(read_inputs(both, closed_loop=False).series["b"]) == [23, 23]


def test_check_says_what_was_assumed(tmp_path):
    file = saved(tmp_path, lines("time,x", ["2026-01-12 00:00", "2026-01-12 01:00"]))
    keys = {"series": {"x": {"file": file.name}}, "steps": 2, "timezone": "Europe/Zurich"}
    shown = command_here("check", write_scenario(tmp_path, {"load": demand("x")}, **keys)).stdout
    assert "series.x: the stamps have no time zone, and are taken to be in Europe/Zurich" in shown
    assert "series.x: has no unit, and is taken to be in kW" in shown


def test_check_gives_one_line_to_a_template_s_series(tmp_path):
    series = write_series(tmp_path / "x.csv", x=[1, 3])
    home = {"series": {"load": {**series["x"], "scale": "$size"}}, "devices": {"a": demand("load")}}
    hubs = {f"no. {size}": {"template": "home", "with": {"size": size}} for size in (1, 2, 3, 4)}
    file = write_scenario(tmp_path, hubs=hubs, templates={"home": home}, steps=2)
    lines = [x for x in command_here("check", file).stdout.splitlines() if x.startswith("series.")]
    assert lines == ["series.*.load (4 hubs): from 1 to 12, mean 5"]
