"""The Python API beside the commands, and in a notebook."""

import json
from datetime import date

import numpy as np
import pandas as pd
import pytest
from ruamel.yaml import YAML

import hubtariff
from hubtariff import InputError
from hubtariff.data.inputs.scenario_file import parse_overrides

from support import command_here, demand, simulate, store, write_scenario, write_series


@pytest.fixture
def file(tmp_path):
    """Power is cheap when it is dirty. A carbon price of 1 moves all 24 kWh to the clean hours."""
    devices = {"load": demand(1), "battery": store(1, 1, initial=0)}
    market = {"price": [0.2, 0.1], "carbon": [0.1, 0.5]}
    return write_scenario(
        tmp_path, devices, market, tariff={"method": "planned", "carbon_price": 0}
    )


@pytest.mark.slow
def test_a_sweep_recommends_and_saves_what_the_command_does(file, tmp_path):
    found = hubtariff.sweep(file, {"tariff.carbon_price": np.arange(2)})
    assert found.recommended is found.results[2]
    assert found.table.loc[2, "emissions_kg"] == pytest.approx(24 * 0.1)
    hubtariff.save(found, tmp_path / "api")
    vary = ["--vary", "tariff.carbon_price=0,1"]
    done = command_here("sweep", file, *vary, "--direct", "--out", tmp_path / "command")
    assert found.answer in done.stdout
    assert len({(tmp_path / x / "sweep.csv").read_text() for x in ("api", "command")}) == 1


@pytest.mark.slow
def test_a_sweep_on_two_workers_keeps_to_its_limits_and_lists_a_variant_that_fails(file):
    found = hubtariff.sweep(file, {"tariff.carbon_price": [0, 1, -1]}, max_cost_rise=0, workers=2)
    assert list(found.table["status"]) == ["done", "done", "failed"]
    assert found.recommended is found.results[1]


@pytest.mark.parametrize("values", ["0,1", 0.5, []])
def test_a_sweep_needs_lists(file, values):
    with pytest.raises(InputError, match="needs a list of values"):
        hubtariff.sweep(file, {"tariff.carbon_price": values})


def test_publish_gives_the_file_s_text_and_the_notes(file, tmp_path):
    scenario = hubtariff.load(file)
    hubtariff.save(hubtariff.simulate(scenario), tmp_path)
    text, notes = hubtariff.publish(scenario, date(2026, 1, 14), "evcc", state=tmp_path)
    assert [row["value"] for row in json.loads(text)] == [0.2, 0.1] * 12
    assert "the state is that of 2026-01-13" in notes[0]
    tomorrow = pd.Timestamp.now("UTC").normalize() + pd.Timedelta("1D")
    assert hubtariff.publish(scenario).text.splitlines()[1].startswith(tomorrow.isoformat())
    with pytest.raises(InputError, match="did you mean 'emhass'"):
        hubtariff.publish(scenario, "2026-01-14", "emhas")


def test_the_schema_and_the_structures_are_those_that_the_commands_print():
    assert hubtariff.schema() == json.loads(command_here("schema").stdout)
    assert hubtariff.structures()["norway"] == command_here("structures", "norway").stdout


def test_deployments_are_those_that_the_command_prints(file, tmp_path):
    changes = {"start": date(2026, 2, 2), "timezone": "Asia/Tokyo", "name": "a: [b]"}
    text = hubtariff.deployments(file, changes, out=tmp_path / "out", formats="evcc")
    daily = YAML(typ="safe").load(text)["deployments"][1]
    assert daily["schedules"][0]["timezone"] == "Asia/Tokyo"
    assert daily["parameters"]["formats"] == ["evcc"]
    settings = daily["parameters"]["overrides"]
    assert hubtariff.load(file, parse_overrides(settings)) == hubtariff.load(file, changes)
    options = ["--out", tmp_path / "out", "--format", "evcc", *(f"--set={x}" for x in settings)]
    assert command_here("deployments", file, *options).stdout == text
    with pytest.raises(InputError, match="and no Series"):
        hubtariff.deployments(file, {"series.spot.file": pd.Series([1.0])})


def test_serve_names_what_it_cannot_use(file):
    with pytest.raises(InputError, match="takes the text"), hubtariff.serve(file):
        pass
    text = hubtariff.deployments(file)
    with pytest.raises(InputError, match="from 1 to 65535"), hubtariff.serve(text, port=0):
        pass


def test_init_check_and_read(tmp_path):
    example = hubtariff.load(
        hubtariff.init(tmp_path / "new"), {"hubs.school.devices.x": demand(1, "Heat")}
    )
    assert any("supplies the carrier 'Heat'" in note for note in hubtariff.check(example))
    write_series(tmp_path / "x.csv", price=[50, 80, 20], other=1)
    prices = hubtariff.read(tmp_path / "x.csv", column="price", unit="EUR/MWh")
    assert list(prices) == pytest.approx([0.05, 0.08, 0.02])
    assert (str(prices.index[1]), prices.attrs["unit"]) == ("2026-01-12 01:00:00+00:00", "EUR/kWh")
    with pytest.raises(InputError, match="did you mean 'column'"):
        hubtariff.read(tmp_path / "x.csv", colum="price")


def test_a_notebook_shows_the_charts_of_a_result_and_of_a_sweep(browser, file):
    name = '"></iframe><b id="escaped">'
    shown = simulate({"load": demand(1)}, name=name), hubtariff.sweep(file, {"days": [1, 2]})
    with browser() as page:
        page.set_content("".join(x._repr_html_() for x in shown))
        for frame in page.main_frame.child_frames:
            frame.wait_for_selector(".js-plotly-plot .main-svg")
        titles = [frame.inner_text("h1") for frame in page.main_frame.child_frames]
        assert (titles, page.locator("#escaped").count()) == ([name, "scenario"], 0)
