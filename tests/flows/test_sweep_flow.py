"""Sweeps as users run them: through Prefect, on local processes and on Dask."""

import os
import sys
from contextlib import ExitStack
from pathlib import Path
from threading import Thread

import pandas as pd
import pytest
from prefect.states import Failed

from hubtariff import InputError
from hubtariff.data.common.errors import NoSolutionError, SolverError
from hubtariff.data.sweep.comparison import IncompleteSweepError
from hubtariff.flows.sweep import sweep
from hubtariff.models.studies.steps import MPC
from hubtariff.tasks.policy import may_pass

from prefect_rig import Site, eventually, free_port, running
from support import assert_meets_reference, command_here, two_cars

DASK = str(Path(sys.executable).with_name("dask"))


def test_one_sweep_gives_the_reference_table_and_one_more_alpha_only_its_own_days(
    zurich, server, tmp_path
):
    def run(alphas):
        vary = ["--vary", "trading=true,false", "--vary", f"tariff.alpha={alphas}"]
        done = command_here(
            "sweep", zurich, *vary, "--out", tmp_path, "--cache", tmp_path / "cache"
        )
        assert done.returncode == 0
        return pd.read_csv(tmp_path / "sweep.csv").set_index(["trading", "tariff.alpha"])

    assert list(run("0,0.3,0.8,1")["days_computed"]) == [7] * 8
    table = run("0,0.3,0.6,0.8,1")
    assert list(table["days_computed"]) == [0, 0, 7, 0, 0] * 2
    for (trading, alpha), row in table.iterrows():
        assert_meets_reference(row, zurich, trading, alpha)
    runs = [x["state_name"] for name, x in server.last_tasks(14).items() if "variant-" in name]
    assert runs == ["Completed"] * 12, "each variant is a task, and so are two flat references"


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_table(server, tmp_path):
    site, address = Site(tmp_path), f"tcp://127.0.0.1:{free_port()}"
    vary, overrides = ["tariff.alpha=0.2,0.5,0.8"], ["days=6"]
    sweep(site.file, vary, tmp_path / "local", overrides, tmp_path / "local-cache", workers=1)
    (artifact,) = server.find("artifacts", limit=1, sort="CREATED_DESC")
    assert "| alpha 0.5 |" in artifact["data"]

    with ExitStack() as stack:
        processes, interrupted = {}, []
        for name, arguments in {
            "scheduler": ["scheduler", "--host", address],
            "first": ["worker", address, "--host", "127.0.0.1", "--no-nanny", "--nthreads", "1"],
            "second": ["worker", address, "--host", "127.0.0.1", "--no-nanny", "--nthreads", "1"],
        }.items():
            (tmp_path / name).mkdir()
            quiet = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            log = tmp_path / f"{name}.log"
            processes[name] = stack.enter_context(
                running([DASK, *arguments, *quiet], log, cwd=tmp_path / name)
            )
        eventually(lambda: (tmp_path / "scheduler.log").read_text().count("Register worker") == 2)

        def kill_mid_run():
            eventually(site.cache.exists)
            site.file.unlink()  # so no worker can be reading the inputs
            (tmp_path / "data.csv").unlink()
            eventually(lambda: list(site.cache.glob("*-mpc-*")), pause=0.005)
            processes["first"].kill()
            processes["first"].wait()
            # Neither worker can have finished a run, which takes six days.
            interrupted.append(len(list(site.cache.glob("*-mpc-*"))) < 6)

        killer = Thread(target=kill_mid_run)
        killer.start()
        sweep(site.file, vary, site.out, overrides, site.cache, cluster=address)
        killer.join()
    assert (site.out / "sweep.csv").read_text() == (tmp_path / "local/sweep.csv").read_text()
    assert interrupted == [True]


def test_a_variant_is_retried_from_the_day_that_failed_and_stops_no_other(
    server, tmp_path, monkeypatch
):
    site, respond, log = Site(tmp_path), MPC.function, tmp_path / "calls"

    def fragile(day, *given):
        if day.scenario.tariff.alpha == 0.2:
            with log.open("a") as calls:
                calls.write(f"{day.date.day} ")
            if log.read_text() == "12 13 ":
                raise SolverError("HiGHS stopped with 'Solve error'")
            if log.read_text() == "12 13 13 14 ":
                os._exit(1)
        if day.scenario.tariff.alpha == 0.5:
            raise NoSolutionError("it is short")
        return respond(day, *given)

    monkeypatch.setattr(MPC, "function", fragile)
    with pytest.raises(
        IncompleteSweepError, match=r"1 of 2 variants failed\nalpha 0\.5: it is short"
    ):
        sweep(site.file, ["tariff.alpha=0.2,0.5"], site.out, cache=site.cache, workers=1)
    assert log.read_text() == "12 13 13 14 14 "
    assert pd.read_csv(site.out / "sweep.csv")["days_computed"][0] == 3
    runs = server.last_tasks(5)
    ends = [(runs[f"variant-{n}"]["state_type"], runs[f"variant-{n}"]["run_count"]) for n in (1, 2)]
    assert ends == [("COMPLETED", 2), ("FAILED", 1)]


def test_the_constant_price_is_a_task_too_and_the_bar_counts_it(server, tmp_path):
    file = two_cars(tmp_path)
    done = command_here("sweep", file, "--workers", 1, "--cache", "cache", cwd=tmp_path)
    assert "of 0.250 EUR/kWh, the peak is 5.0 kW" in " ".join(done.stdout.split())
    assert "3/3" in done.stderr
    assert server.last_tasks(5)["constant-price"]["state_name"] == "Completed"


def test_a_call_that_has_ended_its_workers_is_not_retried_again():
    def retried(error):
        return may_pass(None, None, Failed(data=error))

    assert retried(ConnectionError())
    assert not retried(ChildProcessError("3 processes ended while running it"))


def test_a_scheduler_that_does_not_answer_is_named(server, tmp_path, monkeypatch):
    monkeypatch.setattr("hubtariff.data.common.workers._CONNECT_SECONDS", 1)
    site, address = Site(tmp_path), f"tcp://127.0.0.1:{free_port()}"
    with pytest.raises(InputError, match=f"no Dask scheduler answers at {address}"):
        sweep(site.file, out=site.out, cluster=address)
