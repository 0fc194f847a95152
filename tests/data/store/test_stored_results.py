import json
import shutil
import tracemalloc
from dataclasses import replace
from pathlib import Path
from uuid import uuid4

import fsspec
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hubtariff
from hubtariff import InputError
from hubtariff.data.common.files import inside, split, write_files
from hubtariff.data.store import read
from hubtariff.data.store.write import data_files

from prefect_rig import Site
from support import command_here, demand, dispatch, simulate, store, summary_in

# Written once by version 0.1.0 from invented numbers. Never write it again: it stands for the
# results that users keep. Power costs 0.1 at 00:00 and 0.3 after, with 0.2 kg per kWh. The load is
# 1 kW on the first day alone, and an empty battery takes 4 kWh.
FORMAT_1 = Path(__file__).with_name("stored") / "format1"


def test_a_result_of_format_1_still_opens():
    result = hubtariff.open_results(FORMAT_1)
    assert result.summary["bill"] == pytest.approx(5 * 0.1 + 19 * 0.3)
    assert result.summary["emissions_kg"] == pytest.approx(24 * 0.2)
    assert result.hubs.loc["home", "bill"] == pytest.approx(6.2)
    assert result.dataset["level_kwh"].values[:2, 0] == pytest.approx([0, 4])
    assert result.dataset["time"].values[0] == pd.Timestamp("2026-01-11 23:00")
    assert result.state["time"] == "2026-01-13T00:00:00+01:00"
    assert set(simulate({"load": demand(1)}).summary) <= set(result.summary)


def test_a_result_of_format_1_is_saved_again_with_a_report(tmp_path):
    hubtariff.save(hubtariff.open_results(FORMAT_1), tmp_path)
    assert "the hubs pay 6.20" in (tmp_path / "report.html").read_text()
    assert list(pd.read_csv(tmp_path / "groups.csv")["bill"]) == [6.2]


def test_a_state_of_format_1_still_starts_a_tariff(tmp_path):
    file = tmp_path / "scenario.yaml"
    file.write_text(json.dumps(summary_in(FORMAT_1)["scenario"]))
    options = ["--state", FORMAT_1 / "state.json", "--set", "tariff={method: blend, alpha: 0}"]
    options += ["--day", "2026-01-13", "--set", "hubs.home.devices.load.power_kw=1"]
    done = command_here("publish", file, *options, "--format", "evcc", "--direct")
    assert done.stderr == ""
    assert [row["value"] for row in json.loads(done.stdout)] == [0.1] + [0.3] * 23


@pytest.mark.slow
@pytest.mark.parametrize("place", ["{folder}/a [b] ü", "file://{folder}/x", "memory://{unique}/x/"])
def test_a_result_comes_back_as_it_was_saved(tmp_path, place):
    place = place.format(folder=tmp_path, unique=uuid4())
    hubs = {
        name: {"group": group, "devices": {"load": demand(1), "cell": store(2, 1)}}
        for name, group in {"=1": "=2", "NA": "NA", "7": None}.items()
    }
    result = simulate(hubs=hubs)
    hubtariff.save(result, place)
    again = hubtariff.open_results(place)
    assert (again.summary, again.state) == (result.summary, result.state)
    xr.testing.assert_identical(again.dataset, result.dataset)
    pd.testing.assert_frame_equal(again.hubs, result.hubs)
    hubtariff.save(dispatch(hubs=hubs), place)
    assert hubtariff.open_results(place).state is None
    system, path = fsspec.url_to_fs(place)
    assert len(system.ls(path)) == 6, "the run's state is gone, and no draft is left"


@pytest.mark.slow
@pytest.mark.parametrize("place", ["{folder}", "memory://{unique}"])
def test_a_large_result_is_written_and_opened_with_no_copy_in_memory(tmp_path, monkeypatch, place):
    place, small = place.format(folder=tmp_path, unique=uuid4()), hubtariff.open_results(FORMAT_1)
    noise = np.random.default_rng(0).random((24, 100_000))
    large = replace(small, dataset=small.dataset.assign(noise=(("time", "unit"), noise)))
    monkeypatch.setattr(read, "_LOADED_BYTES", noise.nbytes)
    hubtariff.save(large, place)
    tracemalloc.start()
    try:
        hour = hubtariff.open_results(place).dataset["noise"][3].values
        write_files(tmp_path, data_files(large))
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert (hour == noise[3]).all()
    assert peak < 0.6 * noise.nbytes


def test_results_and_cache_of_a_flow_can_lie_on_another_file_system(server, tmp_path):
    site, root = Site(tmp_path), f"memory://{uuid4()}"
    site.out, site.cache = f"{root}/out", f"{root}/cache"
    assert (site.run(), site.run("days=4")) == ((3, 0), (1, 3))
    assert hubtariff.open_results(site.out).summary["days_cached"] == 3
    assert len(fsspec.filesystem("memory").ls(site.cache)) == 4 * 3


def test_a_url_keeps_its_slashes():
    assert inside("memory://bucket/", "a", "b") == "memory://bucket/a/b"
    assert split("memory://bucket/a/b.json") == ("memory://bucket/a", "b.json")


@pytest.mark.parametrize(
    ("place", "cause"),
    [
        ("nosuch://bucket/x", "Protocol not known"),
        ("memory://me:s3cr3t@bucket/x", "takes no password"),
        ("memory://bucket/x?sig=s3cr3t", "takes no password and no query"),
    ],
)
def test_a_location_that_cannot_serve_is_refused(place, cause):
    with pytest.raises(InputError, match=cause) as refused:
        hubtariff.save(hubtariff.open_results(FORMAT_1), place)
    assert "s3cr3t" not in str(refused.value)


def test_what_is_no_result_of_this_format_is_refused(tmp_path):
    copy = shutil.copytree(FORMAT_1, tmp_path / "run-1")
    with pytest.raises(InputError, match=r"holds no result.*such as run-1"):
        hubtariff.open_results(tmp_path)
    (copy / "hubs.csv").unlink()
    with pytest.raises(InputError, match=r"hubs\.csv: cannot be read"):
        hubtariff.open_results(copy)
    (copy / "summary.json").write_text(json.dumps({**summary_in(copy), "format": 2}))
    with pytest.raises(InputError, match="has the result format 2"):
        hubtariff.open_results(copy)
