import errno
import os
from hashlib import sha256

import pandas as pd
import pytest
import xarray as xr

import hubtariff

from support import demand, heat_pump, room, simulate, store, summary_in, write_series

MARKUP = "<img src=x onerror=alert(1)><b>Zürich & co"
FORMULA = "=SUM(1,2)"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    devices = {"battery": store(9, float("inf")), "pump": heat_pump(30, 3), "room": room()}
    result = simulate(
        None,
        {"price": "spot", "carbon": [0.1, 0.3]},
        hubs={MARKUP: {"devices": devices}, FORMULA: {"devices": {"load": demand(2)}}},
        links=[{"hubs": [MARKUP, FORMULA], "limit_kw": 1}],
        series=write_series(folder / "spot.csv", "2026-10-24", spot=[0.1, 0.2, 0.4] * 24),
        weather={"temperature": 5},
        tariff={"method": "blend"},
        name=f"</title>{MARKUP}",
        start="2026-10-25",
        timezone="Europe/Zurich",
    )
    hubtariff.save(result, folder)
    return result, folder


def test_the_dataset_has_the_promised_variables_and_survives_the_file(saved):
    result, folder = saved
    dataset = xr.load_dataset(folder / "results.nc")
    xr.testing.assert_identical(dataset, result.dataset)
    assert dataset["tariff"].dims == dataset["low_kw"].dims == ("time",)
    assert dataset["import_kw"].dims == dataset["export_kw"].dims == ("time", "hub", "carrier")
    assert dataset["flow_kw"].dims == ("time", "device", "carrier")
    assert dataset["level_kwh"].shape == dataset["temperature_c"].shape == (26, 1)
    assert all(variable.attrs["units"] for variable in dataset.data_vars.values())


def test_the_summary_records_what_made_it(saved):
    result, folder = saved
    summary = summary_in(folder)
    assert summary == result.summary
    assert "Infinity" not in (folder / "summary.json").read_text()
    assert (summary["format"], summary["objective"], summary["cap_prices"]) == (1, None, None)
    digest = sha256((folder / "spot.csv").read_bytes()).hexdigest()
    assert list(summary["input_hashes"].values()) == [digest]
    again = hubtariff.simulate(hubtariff.Scenario.model_validate(summary["scenario"]))
    assert again.summary["bill"] == summary["bill"]


def test_the_tariff_file_tells_the_two_hours_of_the_clock_change_apart(saved):
    result, folder = saved
    table = pd.read_csv(folder / "tariff.csv")
    assert list(table["time"][2:4]) == ["2026-10-25T02:00:00+02:00", "2026-10-25T02:00:00+01:00"]
    assert table["tariff"].values == pytest.approx(result.dataset["tariff"].values)


def test_the_hubs_file_adds_up_and_holds_no_formula(saved):
    result, folder = saved
    table = pd.read_csv(folder / "hubs.csv")
    assert list(table["hub"]) == [MARKUP, f"'{FORMULA}"]
    assert table["bill"].sum() == pytest.approx(result.summary["bill"])


def test_a_full_disk_replaces_no_file(saved, tmp_path, monkeypatch):
    (tmp_path / "results.nc").write_text("earlier")
    calls = []

    def full_at_the_third(_):
        calls.append(1)
        if len(calls) == 3:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_at_the_third)
    with pytest.raises(OSError, match=r"No space left.*hubs\.csv"):
        hubtariff.save(saved[0], tmp_path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_the_report_draws_offline_and_keeps_names_as_text(saved, browser):
    result, folder = saved
    with browser() as page:
        faults, requests = [], []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.goto((folder / "report.html").as_uri())
        page.wait_for_selector("#chart-4 .scatterlayer .trace")
        assert page.locator("h2").all_inner_texts() == [
            "Tariff, cost and carbon",
            "Flexibility and response",
            "Import of electricity",
            "Store levels",
            "Room temperatures",
            "Hubs",
        ]
        assert page.inner_text("h1") == f"</title>{MARKUP}"
        assert f"{MARKUP}/battery" in page.locator(".legendtext").all_text_contents()
        assert page.locator("img, b").count() == 0
        assert f"{result.summary['bill']:.2f} EUR" in page.inner_text("dl")
        drawn = page.evaluate("Array.from(document.getElementById('chart-0')._fullData[2].y)")
        assert drawn[:-1] == pytest.approx(result.dataset["tariff"].values, abs=1e-6)
        assert (faults, len(requests)) == ([], 1)
