import shutil
from pathlib import Path

import hubtariff.models
from hubtariff.data.inputs import read_inputs
from hubtariff.tasks.cache import cache_key, code_version

from support import demand, scenario, write_series


def key(**more):
    checked = scenario({"load": demand("load")}, **more)
    return cache_key("mpc", read_inputs(checked, closed_loop=True).days()[0])


def test_a_key_follows_the_data_and_not_the_names(tmp_path):
    here = write_series(tmp_path / "here.csv", load=[1] * 100)
    there = write_series(tmp_path / "there.csv", load=[1] * 99 + [5])
    other = write_series(tmp_path / "other.csv", load=[1] * 5 + [1.000001] + [1] * 94)
    assert key(series=here) == key(series=there, name="renamed", days=2)
    assert key(series=here) != key(series=other)
    assert key(series=here) != key(series=here, control={"comfort_penalty": 999})


def test_a_key_follows_each_line_of_the_model_code(tmp_path, monkeypatch):
    series = write_series(tmp_path / "load.csv", load=[1] * 48)
    before = key(series=series)
    copy = shutil.copytree(Path(hubtariff.models.__path__[0]), tmp_path / "models")
    monkeypatch.setattr(hubtariff.models, "__path__", [str(copy)])
    try:
        code_version.cache_clear()
        assert key(series=series) == before
        with (copy / "devices" / "pv.py").open("a") as file:
            file.write("CHANGED = True\n")
        code_version.cache_clear()
        assert key(series=series) != before
    finally:
        code_version.cache_clear()
