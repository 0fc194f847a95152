"""A real Prefect server on loopback, with a database of its own, and a site to run on it."""

import os
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import httpx
import numpy as np
import psutil

from support import command, demand, heat_pump, room, store, write_scenario, write_series

PREFECT = [sys.executable, "-m", "hubtariff.flows.tuned", "prefect"]
HUBTARIFF = str(Path(sys.executable).with_name("hubtariff"))
PRICES = [0.1 + 0.01 * (7 * hour % 23) for hour in range(24 * 8)]
# Monday 00:30 in Zürich, but still Sunday in UTC.
DUE = "2026-01-18T23:30:00Z"
# One for all requests: each new client loads the certificates, which polling would do all the time.
_HTTP = httpx.Client(timeout=60, limits=httpx.Limits(max_keepalive_connections=0))
# The shared server would spend time on these for no test. `hubtariff serve` is tested with them.
_UNUSED = [
    "REGISTER_BLOCKS_ON_START",
    "SERVICES_CANCELLATION_CLEANUP_ENABLED",
    "SERVICES_CLEANUP_RECONCILER_ENABLED",
    "SERVICES_EVENT_PERSISTER_ENABLED",
    "SERVICES_FOREMAN_ENABLED",
    "SERVICES_LATE_RUNS_ENABLED",
    "SERVICES_PAUSE_EXPIRATIONS_ENABLED",
    "SERVICES_REPOSSESSOR_ENABLED",
    "SERVICES_SCHEDULER_ENABLED",
    "SERVICES_TRIGGERS_ENABLED",
]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(condition, seconds=180, pause=0.2):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            if result := condition():
                return result
        time.sleep(pause)
    raise AssertionError("the condition never came true")


def assert_all_end(processes, seconds):
    def runs(process):
        with suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE

    if any(map(runs, processes)):
        eventually(lambda: not any(map(runs, processes)), seconds)


@contextmanager
def running(arguments, log, **options):
    with log.open("w") as output:
        process = subprocess.Popen(arguments, stdout=output, stderr=output, **options)
        try:
            yield process
        finally:
            process.terminate()
            process.wait(60)


class Server:
    def __init__(self, home, port):
        self.url = f"http://127.0.0.1:{port}/api"
        self.env = {"PREFECT_HOME": str(home), "PREFECT_API_URL": self.url}

    def ask(self, method, path, json=None):
        """A 503 means that SQLite is busy, and Prefect's own client also asks again."""

        def answered():
            answer = _HTTP.request(method, f"{self.url}/{path}", json=json)
            return answer.status_code != 503 and answer

        return eventually(answered).raise_for_status()

    def find(self, what, **filters):
        return self.ask("POST", f"{what}/filter", filters).json()

    def last_tasks(self, count):
        """The task runs of the latest flow run, once that many have ended."""
        started = {"start_time": {"is_null_": False}}  # a scheduled one would sort first
        flow_run = self.find("flow_runs", flow_runs=started, sort="START_TIME_DESC", limit=1)[0]

        def ended():
            runs = self.find("task_runs", flow_runs={"id": {"any_": [flow_run["id"]]}})
            final = [run for run in runs if run["state_type"] in ("COMPLETED", "FAILED")]
            return len(final) >= count and {run["name"]: run for run in runs}

        return eventually(ended)

    def deployments(self):
        return {deployment["name"]: deployment for deployment in self.find("deployments")}

    def trigger(self, name, due=DUE, queue=None, **parameters):
        state = {"type": "SCHEDULED", "state_details": {"scheduled_time": due}}
        path = f"deployments/{self.deployments()[name]['id']}/create_flow_run"
        asked = {"state": state, "parameters": parameters, "work_queue_name": queue}
        return self.ask("POST", path, asked).json()["id"]

    def of(self, run, what):
        return self.find(what, flow_runs={"id": {"any_": [run]}})

    def ended(self, run):
        def state():
            (found,) = self.of(run, "flow_runs")
            return found["state_type"] in ("COMPLETED", "FAILED", "CRASHED") and found["state"]

        return eventually(state, 400, pause=0.5)

    def artifacts(self, run):
        assert self.ended(run)["type"] == "COMPLETED"
        return {artifact["key"]: artifact["data"] for artifact in self.of(run, "artifacts")}

    def stored_state(self, run):
        """From the database, for a server that has stopped."""
        with closing(sqlite3.connect(Path(self.env["PREFECT_HOME"], "prefect.db"))) as database:
            query = "select state_name from flow_run where id = ?"
            return database.execute(query, (run,)).fetchone()[0]


class Site:
    """A small scenario on disk, with a cache of its own."""

    def __init__(self, folder, **keys):
        self.folder, self.out, self.cache = folder, folder / "out", folder / "cache"
        devices = {
            "load": demand("load"),
            "battery": store(10, 3, efficiency=0.95),
            "pump": heat_pump(30, 3),
            "room": room(),
        }
        self.file = write_scenario(
            folder,
            devices,
            {"price": "spot", "carbon": [0.1, 0.3, 0.2], "limit_kw": 50},
            series=self.write_data(),
            weather={"temperature": 5},
            tariff={"method": "blend"},
            **{"days": 3, **keys},
        )

    def write_data(self, spot=PRICES, load=2, start="2026-01-12", days=8):
        return write_series(
            self.folder / "data.csv", start, spot=np.resize(spot, 24 * days), load=load
        )

    def run(self, *overrides):
        from hubtariff.flows.week import week  # late: conftest.py must set Prefect's home first

        summary = week(self.file, self.out, list(overrides), self.cache)
        return summary["days_computed"], summary["days_cached"]


def first_start(folder):
    """A run with no server and no database. It leaves `home`, `out`, `stdout` and `stderr`."""
    folder.mkdir()
    site, env = Site(folder), {"PREFECT_HOME": str(folder / "home"), "PREFECT_API_URL": ""}
    done = command("run", site.file, "--out", site.out, "--cache", site.cache, env=env)
    assert done.returncode == 0, done.stderr
    (folder / "stdout").write_text(done.stdout)
    (folder / "stderr").write_text(done.stderr)


@contextmanager
def start_server(home):
    port = free_port()
    server = Server(home, port)
    arguments = [*PREFECT, "server", "start", "--host", "127.0.0.1", "--port", str(port), "--no-ui"]
    off = {f"PREFECT_SERVER_{name}": "false" for name in _UNUSED}
    # By default each event of a task is a transaction of its own.
    recorder = "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER"
    batched = {f"{recorder}_BATCH_SIZE": "100", f"{recorder}_FLUSH_INTERVAL": "1"}
    with running(arguments, home / "server.log", env={**os.environ, **server.env} | off | batched):
        eventually(lambda: _HTTP.get(f"{server.url}/health").is_success)
        yield server
