"""A real Prefect server on loopback, with a database of its own."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx

PREFECT = str(Path(sys.executable).with_name("prefect"))


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            if result := condition():
                return result
        time.sleep(0.2)
    raise AssertionError("the condition never came true")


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

    def find(self, what, **filters):
        return httpx.post(f"{self.url}/{what}/filter", json=filters).raise_for_status().json()

    def last_tasks(self, count):
        """The task runs of the latest flow run, once that many have ended."""
        flow_run = self.find("flow_runs", sort="START_TIME_DESC", limit=1)[0]

        def ended():
            runs = self.find("task_runs", flow_runs={"id": {"any_": [flow_run["id"]]}})
            final = [run for run in runs if run["state_type"] in ("COMPLETED", "FAILED")]
            return len(final) >= count and {run["name"]: run for run in runs}

        return eventually(ended)


@contextmanager
def start_server(home):
    port = free_port()
    server = Server(home, port)
    arguments = [PREFECT, "server", "start", "--host", "127.0.0.1", "--port", str(port), "--no-ui"]
    with running(arguments, home / "server.log", env={**os.environ, **server.env}):
        eventually(lambda: httpx.get(f"{server.url}/health").is_success)
        yield server
