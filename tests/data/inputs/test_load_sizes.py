import pytest
from typer.testing import CliRunner

from hubtariff.cli import cli
from hubtariff.data.inputs.inputs import read_inputs

from reading_support import hourly, saved
from support import demand, scenario, write_scenario

BATTERY = {"type": "storage", "carrier": "electricity", "capacity_kwh": 10, "power_kw": 5}


@pytest.mark.parametrize(
    ("values", "unit", "limit", "others", "note"),
    [
        ([400] * 24, "kW", 17, {}, "its mean, 400 kW, is far beyond the 17 kW that hub"),
        ([400] * 24, "W", 17, {}, None),
        ([400] * 24, "kW", 400, {}, None),
        ([400] * 24, "kW", 400, {"battery": BATTERY}, "far beyond the 5 kW of the devices"),
        ([20] * 24, "kW", 17, {"battery": BATTERY}, None),
        ([20000] * 24, "kWh", 1e9, {}, "its median, 2e+04 kW, is unusually high"),
        ([20] * 24, "MW", 1e9, {}, None),
        ([1] * 23 + [5000], "kW", 1e9, {}, "5000 kW at 2026-01-12 23:00 UTC is far above"),
    ],
)
def test_a_load_beyond_its_hub_is_questioned(tmp_path, values, unit, limit, others, note):
    series = {"x": {"file": saved(tmp_path, hourly("time,load", values)), "unit": unit}}
    checked = scenario({"load": demand("x"), **others}, series=series, market={"limit_kw": limit})
    notes = read_inputs(checked, closed_loop=False).notes
    assert [note in text for text in notes] == [True] * bool(note)


@pytest.mark.parametrize(
    ("header", "keys", "is_said"),
    [("time,kW", {}, True), ("time,kW", {"stamp": "start"}, False), ("from,kW", {}, False)],
)
def test_check_says_where_stamps_are_assumed_to_start(tmp_path, header, keys, is_said):
    series = {"x": {"file": str(saved(tmp_path, hourly(header, [1] * 48))), **keys}}
    file = write_scenario(tmp_path, {"load": demand("x")}, series=series)
    shown = CliRunner().invoke(cli, ["check", str(file)], catch_exceptions=False).output
    assert ("series.x: the stamps are assumed to start" in shown) == is_said
