import os
import shutil
import time
from datetime import timedelta
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import hubtariff.models
from hubtariff.cli import cli
from hubtariff.data.inputs.inputs import read_inputs
from hubtariff.models.network.state import State
from hubtariff.tasks.cache import Cache, cache_key, code_version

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
        with (copy / "network" / "devices" / "pv.py").open("a") as file:
            file.write("CHANGED = True\n")
        code_version.cache_clear()
        assert key(series=series) != before
    finally:
        code_version.cache_clear()


@pytest.fixture
def filled(tmp_path, monkeypatch):
    """Entries for 11 to 15 January. The 11th is of another version, the 12th is damaged, and the
    others are 30, 20 and 10 days old."""
    cache, record = Cache(tmp_path), State(devices={"a/b": {"x": (1.0,) * 25_000}})
    names = [f"2026-01-{day}-mpc-{'0' * 32}" for day in range(11, 16)]
    with monkeypatch.context() as patch:
        patch.setattr("hubtariff.tasks.cache.code_version", lambda: "earlier")
        cache.write(names[0], record, "someone")
    (tmp_path / names[1]).write_text("damaged")
    for name, days in zip(names[2:], (30, 20, 10), strict=True):
        cache.write(name, record, "someone")
        os.utime(tmp_path / name, (time.time() - days * 86400,) * 2)
    (tmp_path / "notes.txt").write_text("the user's own")
    return tmp_path


def test_python_lists_and_prunes_the_same(filled):
    table = hubtariff.cache_entries(filled)
    assert list(table["condition"]) == ["of another version", "damaged", *["usable"] * 3]
    assert table["bytes"].iloc[1] == len("damaged")
    assert list((pd.Timestamp.now("UTC") - table["written"]).dt.days) == [0, 0, 30, 20, 10]
    assert hubtariff.prune_cache(filled, max_mb=0, dry_run=True).equals(table)
    assert hubtariff.prune_cache(filled, older_than=timedelta(25)).equals(table[:3])
    assert hubtariff.cache_entries(filled).equals(table[3:])
    assert hubtariff.prune_cache(filled).empty


@pytest.mark.parametrize("limit", [{"max_mb": -1}, {"max_mb": float("nan")}, {"older_than": 30}])
def test_a_limit_that_makes_no_sense_removes_nothing(filled, limit):
    with pytest.raises(hubtariff.InputError, match=r"must be 0 or more|as in 12h or 30d"):
        hubtariff.prune_cache(filled, **limit)
    assert len(hubtariff.cache_entries(filled)) == 5


def cache_command(*arguments):
    return CliRunner().invoke(cli, ["cache", *map(str, arguments)], catch_exceptions=False).output


def test_the_cache_is_listed_by_day_with_each_entry_checked(filled):
    lines = cache_command("list", "--cache", filled).splitlines()
    assert [line.split()[0] for line in lines[1:6]] == [f"2026-01-{day}" for day in range(11, 16)]
    assert lines[-1].endswith("5 entries of 0.38 MB (1 damaged, 1 of another version, 3 usable)")


@pytest.mark.parametrize(
    ("options", "kept"),
    [
        ([], [13, 14, 15]),
        (["--older-than", "25d"], [14, 15]),
        (["--max-mb", "0.15"], [15]),
        (["--all"], []),
        (["--all", "--dry-run"], [11, 12, 13, 14, 15]),
    ],
)
def test_pruning_removes_what_is_asked_and_only_entries(filled, options, kept):
    cache_command("prune", "--cache", filled, *options)
    left = sorted(file.name[:10] for file in filled.iterdir())
    assert left == [*(f"2026-01-{day}" for day in kept), "notes.txt"]
