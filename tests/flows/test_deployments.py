"""`hubtariff serve`: a real server and worker, with the deployments of prefect.yaml."""

import os
import signal
import socket
import subprocess
import sys
from datetime import date, datetime
from functools import partial
from pathlib import Path
from uuid import uuid4

import httpx
import pandas as pd
import psutil
import pytest
from prefect.flow_engine import load_flow, load_flow_run, run_flow

import hubtariff
from hubtariff.data.inputs.due_dates import last_full_week, next_day
from hubtariff.data.inputs.ingest import ingest
from hubtariff.data.publish.request import open_request
from hubtariff.flows.server import for_all_threads
from hubtariff.models.closed_loop.publication import prepare
from hubtariff.tasks.watch import drain_records

from prefect_rig import (
    DUE,
    HUBTARIFF,
    Server,
    Site,
    assert_all_end,
    eventually,
    free_port,
    running,
)
from publishing import rates
from service_rig import Services, value
from support import command, command_here
from web_rig import serving


@pytest.mark.parametrize(
    ("due", "zone", "monday", "tomorrow"),
    [
        (DUE, "Europe/Zurich", "2026-01-12", "2026-01-20"),
        (DUE, "UTC", "2026-01-05", "2026-01-19"),
        ("2026-03-29T22:00:00Z", "Europe/Zurich", "2026-03-23", "2026-03-31"),
        ("2026-10-25T22:59:00Z", "Europe/Zurich", "2026-10-12", "2026-10-26"),
        ("2027-01-04T05:00:00Z", "America/Denver", "2026-12-21", "2027-01-04"),
    ],
)
def test_days_follow_from_the_due_time_in_the_scenario_s_zone(due, zone, monday, tomorrow):
    due = datetime.fromisoformat(due)
    assert (str(last_full_week(due, zone)), str(next_day(due, zone))) == (monday, tomorrow)


def test_the_example_has_data_for_whatever_day_a_schedule_asks():
    due = datetime.fromisoformat("2031-07-07T04:00:00Z")
    inputs = ingest(None, [], closed_loop=True, week_before=due)
    assert (inputs.scenario.start, inputs.scenario.days) == (date(2031, 6, 30), 7)
    with open_request(None, [], due, ["csv"], None, False) as request:
        assert prepare(request).known.days[-1].date == date(2031, 7, 8)
    chosen = ingest(None, ["start=2020-02-02", "days=2"], closed_loop=True, week_before=due)
    assert (chosen.scenario.start, chosen.scenario.days) == (date(2020, 2, 2), 2)


class Served(Server):
    def __init__(self, folder, home):
        self.site, self.port = Site(folder, days=1, timezone="Europe/Zurich"), free_port()
        super().__init__(home, self.port)
        self.site.write_data(start="2026-01-11", days=14)

    def run_here(self, name, due=DUE, **parameters):
        """As a worker's process would run it, less the seconds that its imports take."""
        run = self.trigger(name, due, "held", **parameters)
        with for_all_threads(self.url):
            record = load_flow_run(run)
            run_flow(load_flow(record), record, return_type="state")
            drain_records()
        return run


@pytest.fixture(scope="module")
def served(tmp_path_factory, new_home):
    served = Served(tmp_path_factory.mktemp("served"), new_home())
    folder = served.site.folder
    options = ["--out", "out", "--cache", "cache", "--format", "evcc", "--port", str(served.port)]
    env = {**os.environ, **served.env, "PREFECT_API_URL": "", "PREFECT_WORKER_QUERY_SECONDS": "1"}
    served.log, arguments = folder / "serve.log", [HUBTARIFF, "serve", "scenario.yaml", *options]
    with running(arguments, served.log, cwd=folder, env=env, start_new_session=True) as process:
        eventually(lambda: "Ready" in served.log.read_text() or process.poll() is not None, 400)
        assert process.poll() is None, served.log.read_text()
        served.process, served.registered = process, served.deployments()
        # At 15:00 by the real clock a scheduled run would start, and hold up the tests' own.
        for name in ("weekly", "day-ahead"):
            served.ask("POST", f"deployments/{served.registered[name]['id']}/pause_deployment")
        served.ask("POST", "work_pools/hubtariff/queues", {"name": "held", "is_paused": True})
        yield served


def test_each_study_is_deployed_with_typed_parameters_and_two_on_a_schedule(served):
    deployments = served.registered
    on_demand = {"week", "dispatch", "sweep", "elastic", "game"}
    assert set(deployments) == {"weekly", "day-ahead", *on_demand}
    schedules = {
        name: (entry["schedule"]["cron"], entry["schedule"]["timezone"], entry["active"])
        for name, deployment in deployments.items()
        for entry in deployment["schedules"]
    }
    zone = "Europe/Zurich"
    assert schedules == {
        "weekly": ("0 6 * * 1", zone, True),
        "day-ahead": ("0 15 * * *", zone, True),
    }
    for deployment in deployments.values():
        for field in deployment["parameter_openapi_schema"]["properties"].values():
            assert field["description"]
            assert all("type" in kind for kind in field.get("anyOf", [field]))
    with pytest.raises(httpx.HTTPStatusError, match="409"):
        served.trigger("day-ahead", formats=["pdf"])


def test_it_listens_on_loopback_only_and_answers_no_other_web_page(served):
    family = psutil.Process(served.process.pid).children(recursive=True)
    listening = [x for child in family for x in child.net_connections() if x.status == "LISTEN"]
    assert {x.laddr.ip for x in listening} == {"127.0.0.1"}
    asking = {"Origin": "http://127.0.0.1:1", "Access-Control-Request-Method": "POST"}
    assert httpx.options(f"{served.url}/flow_runs/", headers=asking).status_code == 400
    assert not (Path(served.env["PREFECT_HOME"]) / "profiles.toml").exists()


def test_a_late_weekly_run_does_its_own_week_and_a_second_comes_from_the_cache(served):
    direct = hubtariff.simulate(hubtariff.load(served.site.file, {"days": 7}))
    for cached, start in ((0, served.trigger), (7, served.run_here)):
        run = start("weekly")
        shown = served.artifacts(run)
        result = hubtariff.open_results(served.site.out / f"run-2026-01-12-{run}")
        assert result.dataset.equals(direct.dataset)
        assert result.summary["days_cached"] == cached
        summary = shown["hubtariff-run-summary"]
        assert f"| The hubs' bill | {direct.summary['bill']:,.2f} | EUR |" in summary
        assert f"| Days from the cache | {cached} |" in summary
        noon = " | ".join(f"{x:.4f}" for x in direct.dataset["tariff"].values[12::24])
        assert f"| 12:00 | {noon} |" in shown["hubtariff-run-tariffs"]
    assert len(list(served.site.out.glob("run-*"))) == 2


def test_the_next_weekly_run_goes_on_from_the_state_that_the_last_one_left(served):
    run = served.run_here("weekly", due="2026-01-26T05:00:00Z", overrides=["days=1"])
    assert "an earlier run left for 2026-01-19" in served.artifacts(run)["hubtariff-run-summary"]
    second = hubtariff.open_results(served.site.out / f"run-2026-01-19-{run}")
    unbroken = hubtariff.simulate(hubtariff.load(served.site.file, {"days": 8}))
    expected = unbroken.dataset["import_kw"].values[-24:]
    assert second.dataset["import_kw"].values == pytest.approx(expected, abs=1e-6)
    balances = [x.state["state"]["dso_balance"] for x in (second, unbroken)]
    assert balances[0] == pytest.approx(balances[1])


@pytest.fixture
def web():
    yield from serving()


def test_late_and_failing_services_leave_no_hour_without_a_tariff(served, web):
    """Four afternoons. On the second the prices are late, and on the third the service is down."""
    services, public, days = Services(web), served.site.out / "published", {}
    source = f"{{source: energy_charts, zone: CH, base_url: '{web.url}'}}"
    tariff = "tariff={method: planned, carbon_price: 0, published: '15:00'}"
    asked = {"overrides": [f"series.spot={source}", tariff]}
    down = (503, {"Retry-After": "3600"}, b"")
    for today in pd.date_range("2026-01-19", periods=4, tz="Europe/Zurich"):
        tomorrow, end, due = (today + pd.Timedelta(hours=x) for x in (24, 48, 15))
        is_late, is_down = today.day == 20, today.day == 21
        web.answers, services.until = [down if is_down else services], tomorrow if is_late else end
        wait = {"deadline": str(pd.Timestamp.now("UTC") + pd.Timedelta("1h"))} if is_late else {}
        start = served.trigger if is_late else served.run_here
        run = start("day-ahead", due.isoformat(), **asked, **wait)
        if is_late:
            eventually(lambda run=run: any(x["run_count"] > 1 for x in served.of(run, "task_runs")))
            assert rates(public)["end"].iloc[-1] == tomorrow, "today is served while it waits"
            services.until = end
        state = served.ended(run)
        assert state["type"] == ("FAILED" if is_down else "COMPLETED"), state["message"]
        assert ("is a fallback that repeats 2026-01-21" in str(state["message"])) == is_down

        # Nothing writes between two runs, so this file serves from 15:00 to the next run's end.
        current = rates(public)
        assert list(current.index) == list(pd.date_range(today, end, freq="h", inclusive="left"))
        for day in (today, tomorrow):
            dated = rates(public, day.date())
            assert days.setdefault(day, dated).equals(dated), "a published day stays"
            assert list(current["value"][dated.index]) == list(dated["value"])
        hours = days[tomorrow].index - pd.Timedelta(days=int(is_down))
        assert list(days[tomorrow]["value"]) == pytest.approx([value(x) / 1000 for x in hours])
        assert ("fallback" in days[tomorrow]) == is_down
    own = served.site.out / f"publish-2026-01-23-{run}"
    assert rates(own, "2026-01-23").equals(days[tomorrow])
    assert "| Time | 2026-01-23 |" in served.artifacts(run)["hubtariff-published-tariff"]
    assert not [x for x in public.iterdir() if not x.name.startswith("tariff-")]


@pytest.mark.parametrize("other_port", [False, True])
def test_a_second_serve_is_refused(served, other_port):
    port = free_port() if other_port else served.port
    run = partial(command, env=served.env) if other_port else command_here
    done = run("serve", "--port", port, cwd=served.site.folder)
    assert done.returncode == 2
    assert ("another `hubtariff serve`" if other_port else f"--port {port}") in done.stderr


def test_ctrl_c_ends_server_worker_and_runs_and_says_so_in_the_run(served):
    """Last of those that use `served`, since it ends it."""
    folder = served.site.folder
    os.mkfifo(folder / "never written.csv")
    run = served.trigger("week", overrides=[f"series.load.file={folder}/never written.csv"])
    eventually(lambda: served.of(run, "task_runs"))
    family = psutil.Process(served.process.pid).children(recursive=True)
    assert len(family) >= 4, "the server, the worker with its tether, and the flow run"
    os.killpg(served.process.pid, signal.SIGINT)
    assert served.process.wait(120) == 0
    assert_all_end(family, seconds=2)
    assert "Traceback" not in served.log.read_text()
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", served.port))
    assert served.stored_state(run) == "Crashed"


SERVING = """
import sys, time, hubtariff, psutil
from prefect import get_client

try:
    with hubtariff.serve(hubtariff.deployments(), port=int(sys.argv[1])) as ui:
        with get_client(sync_client=True) as client:
            workers = client.read_workers_for_work_pool("hubtariff")
            print(ui, len(client.read_deployments()), len(workers))
        (tether,) = (x for x in psutil.Process().children() if "worker" in x.cmdline())
        tether.children()[0].kill()
        while tether.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.1)
except hubtariff.InputError as error:
    print(str(error).partition(";")[0])
print(len(psutil.Process().children()))
"""


def test_from_python_the_server_lasts_as_long_as_the_context_and_a_lost_worker_is_named(
    new_home, tmp_path
):
    port, env = free_port(), {**os.environ, "PREFECT_HOME": str(new_home()), "PREFECT_API_URL": ""}
    arguments = [sys.executable, "-c", SERVING, str(port)]
    output = subprocess.check_output(arguments, env=env, cwd=tmp_path, text=True, timeout=400)
    assert output == f"http://127.0.0.1:{port} 7 1\nthe Prefect worker has stopped\n0\n"


def test_prefect_yaml_as_it_stands_deploys_to_a_team_s_server(server, tmp_path):
    from prefect.workers.process import ProcessWorker

    site, env = Site(tmp_path), {**os.environ, **server.env}

    def prefect(*args):
        subprocess.run(
            [Path(HUBTARIFF).with_name("prefect"), "--no-prompt", *args],
            env=env,
            cwd=tmp_path,
            check=True,
        )

    template = ProcessWorker.get_default_base_job_template()
    pool = {"name": "hubtariff", "type": "process", "base_job_template": template}
    server.ask("POST", "work_pools/", pool)
    prefect("deploy", "--all", "--prefect-file", Path(__file__).parents[2] / "prefect.yaml")
    ask = {"scenario": str(site.file), "cache": str(site.cache)}
    kept = server.trigger("dispatch", out=str(site.out), **ask)
    lost = server.trigger("dispatch", out="results", **ask)
    prefect("worker", "start", "--pool", "hubtariff", "--run-once")
    assert "| Objective |" in server.artifacts(kept)["hubtariff-dispatch-summary"]
    assert (site.out / f"dispatch-2026-01-12-{kept}" / "report.html").exists()
    assert "lies in the worker's temporary folder" in server.ended(lost)["message"]


def test_called_from_a_flow_of_theirs_the_week_follows_that_flow_s_due_time(server, tmp_path):
    from prefect import flow, get_client
    from prefect.states import Scheduled

    from hubtariff.flows.week import week

    site, summaries = Site(tmp_path, start="2020-01-01"), []
    out = f"memory://{uuid4()}"

    @flow
    def pipeline():
        summaries.append(week(site.file, out, ["days=1"], site.cache, period="last_week"))

    with get_client(sync_client=True) as client:
        due = Scheduled(scheduled_time=datetime.fromisoformat("2026-01-20T06:00:00Z"))
        run_flow(pipeline, client.create_flow_run(pipeline, state=due))
    assert summaries[0]["scenario"]["start"] == "2026-01-12"
    assert hubtariff.open_results(out).summary == summaries[0]
