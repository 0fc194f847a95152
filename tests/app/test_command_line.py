import sqlite3
import subprocess
import sys
from contextlib import closing

import pandas as pd
import pytest

import hubtariff
from hubtariff import cli
from hubtariff.data.examples.synthetic import synthetic_winter

from support import command_here, converter, demand, summary_in, write_scenario

FILES = {"summary.json", "results.nc", "tariff.csv", "hubs.csv", "groups.csv", "report.html"}
FILES |= {"state.json"}


def test_a_study_runs_through_prefect_on_a_first_start(started_once):
    home, out = started_once / "home", started_once / "out"
    assert "3/3" in (started_once / "stderr").read_text()
    assert str(out / "report.html") in (started_once / "stdout").read_text()
    assert {file.name for file in out.iterdir()} == FILES
    direct = hubtariff.simulate(hubtariff.load(started_once / "scenario.yaml"))
    assert hubtariff.open_results(out).dataset.equals(direct.dataset)
    assert not (home / "profiles.toml").exists()
    with closing(sqlite3.connect(home / "prefect.db")) as database:
        states = database.execute("select state_name from task_run").fetchall()
    assert states == [("Completed",)] * 11, "the server stored every task before it stopped"


@pytest.mark.slow
def test_the_example_can_be_written_checked_and_run(tmp_path):
    assert command_here("init", "site", cwd=tmp_path).returncode == 0
    checked = command_here("check", "site/scenario.yaml", cwd=tmp_path)
    assert "valid for run and dispatch" in checked.stdout
    assert command_here("dispatch", "site/scenario.yaml", "--direct", cwd=tmp_path).returncode == 0
    assert summary_in(tmp_path / "results")["study"] == "dispatch"
    done = command_here("run", "--direct", "--set", "days=2", cwd=tmp_path)
    assert "synthetic" in done.stdout
    assert summary_in(tmp_path / "results")["days_computed"] == 2


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / "scenario.yaml").write_text("mine")
    assert command_here("init", tmp_path).returncode == 2
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


def test_the_synthetic_series_repeat_and_carbon_often_moves_against_price():
    table = synthetic_winter()
    pd.testing.assert_frame_equal(table, synthetic_winter())
    days = [table.iloc[hour : hour + 24] for hour in range(0, len(table), 24)]
    against = sum(day["price"].corr(day["carbon"]) < 0 for day in days)
    assert len(days) / 2 < against < len(days)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run", "scenaro.yaml"], "scenaro.yaml: no such file"),
        (["run", "scenario.yaml", "--set", "tarif.alpha=1"], "did you mean 'tariff'"),
        (["run", "scenario.yaml", "--set", "days"], "KEY=VALUE"),
        (["run", "scenario.yaml", "--out", "scenario.yaml"], "it is a file"),
        (["check", "scenario.yaml", "--set", "name=[/bold]"], "name"),
    ],
)
def test_bad_input_exits_2_with_one_line_and_before_any_server(tmp_path, arguments, cause):
    write_scenario(tmp_path, {"load": demand(1)})
    done = command_here(*arguments, cwd=tmp_path)
    assert done.returncode == 2
    (line,) = done.stderr.splitlines()
    assert cause in line


def test_a_shortage_exits_3_and_leaves_earlier_results_alone(tmp_path):
    boiler = converter("electricity", {"heat": 1}, input_kw=10)
    file = write_scenario(tmp_path, {"load": demand([5] * 7 + [12], "heat"), "boiler": boiler})
    (tmp_path / "summary.json").write_text("earlier")
    done = command_here("run", file, "--direct", "--out", tmp_path)
    assert done.returncode == 3
    assert "'home' cannot meet its demand at 2026-01-12 07:00" in done.stderr
    assert "2 kW of heat" in done.stderr
    assert (tmp_path / "summary.json").read_text() == "earlier"


def test_check_points_at_a_carrier_that_nothing_supplies(tmp_path):
    devices = {"load": demand(5, "heat"), "boiler": converter("electricity", {"Heat": 1})}
    done = command_here("check", write_scenario(tmp_path, devices))
    assert "supplies the carrier 'heat'; did you mean 'Heat'?" in done.stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    ("program", "absent"),
    [
        ("import hubtariff; hubtariff.simulate(hubtariff.load('scenario.yaml'))", {"prefect"}),
        ("import hubtariff.models.studies.jobs", {"prefect"}),
        (
            "from hubtariff.cli import cli; cli(['--help'], standalone_mode=False)",
            {"prefect", "linopy", "pandas"},
        ),
        (
            "from hubtariff.cli import cli; cli(['check', 'scenario.yaml'], standalone_mode=False)",
            {"prefect", "linopy", "pandera", "httpx", "plotly"},
        ),
    ],
)
def test_what_is_not_needed_is_not_imported(tmp_path, program, absent):
    write_scenario(tmp_path, {"load": demand(1)})
    check = f"{program}; import sys; assert not {absent} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", check], cwd=tmp_path, check=True)


def test_a_fault_that_ctrl_c_causes_in_a_library_ends_as_ctrl_c_does(monkeypatch):
    def interrupted():
        try:
            raise KeyboardInterrupt
        finally:
            raise ValueError("Task run is not set")

    monkeypatch.setattr(cli, "cli", interrupted)
    monkeypatch.setenv("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    with pytest.raises(SystemExit, match="130"):
        cli.main()
