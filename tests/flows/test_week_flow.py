import pytest
import xarray as xr

import hubtariff
from hubtariff import NoSolutionError
from hubtariff.data.common.errors import SolverError
from hubtariff.data.inputs.inputs import read_inputs
from hubtariff.flows.dispatch import dispatch
from hubtariff.flows.server import for_all_threads
from hubtariff.models.closed_loop.simulation import simulate_period, simulate_run
from hubtariff.models.studies.steps import MPC
from hubtariff.tasks.carry import hand_on, resume

from prefect_rig import PRICES, Site, free_port
from support import bought, command, command_here, demand, generator, scenario, summary_in


@pytest.fixture
def site(server, tmp_path):
    return Site(tmp_path)


def test_seven_days_after_three_compute_four_and_equal_an_unbroken_run(site, server):
    assert site.run() == (3, 0)
    assert site.run("days=7") == (4, 3)
    tasks = server.last_tasks(23)
    for step in ("flexibility", "tariff", "mpc"):
        states = [tasks[f"{step}-2026-01-{day}"]["state_name"] for day in range(12, 19)]
        assert states == ["Cached"] * 3 + ["Completed"] * 4
    unbroken = hubtariff.simulate(hubtariff.load(site.file, {"days": 7}))
    xr.testing.assert_equal(xr.load_dataset(site.out / "results.nc"), unbroken.dataset)
    assert summary_in(site.out)["bill"] == unbroken.summary["bill"]


def test_a_change_recomputes_from_the_first_day_that_sees_it(site):
    site.run()
    site.write_data(spot=[*PRICES[:50], 0.9, *PRICES[51:]])
    assert site.run() == (1, 2), "a price of the third day"
    site.write_data(load=[2] * 50 + [9] + [2] * 141)
    assert site.run() == (2, 1), "a load of the third day, which the second looks ahead to"
    assert site.run("tariff.alpha=0.5") == (3, 0)


def test_a_solver_error_is_retried_for_its_day_alone(site, server, monkeypatch):
    respond, calls = MPC.function, []

    def failing_once(day, *given):
        calls.append(day.date.day)
        if calls == [12, 13]:
            raise SolverError("HiGHS stopped with 'Solve error'")
        return respond(day, *given)

    monkeypatch.setattr(MPC, "function", failing_once)
    assert site.run() == (3, 0)
    assert calls == [12, 13, 13, 14]
    retried = [name for name, run in server.last_tasks(11).items() if run["run_count"] > 1]
    assert retried == ["mpc-2026-01-13"]


def test_a_shortage_is_not_retried_gives_no_result_and_keeps_the_days_before(site, server):
    site.write_data(load=[2] * 55 + [80] + [2] * 136)
    with pytest.raises(NoSolutionError, match="2026-01-14 07:00"):
        site.run()
    failed = server.last_tasks(10)["mpc-2026-01-14"]
    assert (failed["state_type"], failed["run_count"]) == ("FAILED", 1)
    assert list(site.out.iterdir()) == []
    assert site.run("days=2") == (0, 2)


def test_the_command_reports_a_shortage_inside_the_flow_in_one_line(site, server):
    site.write_data(load=[80] * len(PRICES))
    done = command("run", site.file, "--out", site.out, "--cache", site.cache, env=server.env)
    assert done.returncode == 3
    assert done.stderr.splitlines()[-1].startswith("No solution: hub 'home' cannot meet")
    assert len(done.stderr.splitlines()) <= 3


def test_the_dispatch_flow_is_cached_and_equals_the_direct_solve(site, server):
    expected = hubtariff.dispatch(hubtariff.load(site.file)).summary["objective"]
    for state in ("Completed", "Cached"):
        assert dispatch(site.file, site.out, None, site.cache)["objective"] == expected
        assert server.last_tasks(3)["dispatch-2026-01-12"]["state_name"] == state


def test_a_server_that_does_not_answer_is_named(site):
    url = f"http://127.0.0.1:{free_port()}/api"
    with for_all_threads(url):
        done = command_here("run", site.file, "--out", site.out)
    assert done.returncode == 2
    assert url in done.stderr


def test_a_period_that_resumes_takes_over_unfinished_loads_and_running_plants(tmp_path):
    night = {"window": ["21:00", "09:00"]}
    devices = {
        "load": demand(3),
        "car": {"type": "flexible_load", "energy_kwh": 20, "max_kw": 4, **night},
        "oven": {"type": "block_load", "pattern_kw": [1, 2, 3, 4], **night},
        "engine": generator(3, (0, 0.15), ramp_up_kw=1, initial_kw=0),
    }
    market = {"price": [0.2] * 3 + [0.3] * 19 + [0.1] * 2, "carbon": 0.1}

    def inputs(**keys):
        return read_inputs(scenario(devices, market, **keys), closed_loop=True)

    hand_on.fn(inputs(), simulate_period(inputs()).end, tmp_path)
    second = simulate_run(resume.fn(inputs(start="2026-01-13"), tmp_path))
    assert bought(second) == pytest.approx(bought(simulate_run(inputs(days=2)))[24:])
    assert bought(second) != pytest.approx(bought(simulate_run(inputs(start="2026-01-13"))))
