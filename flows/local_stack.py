"""A Prefect server, a process work pool and a worker on loopback, for as long as a command runs.

Prefect does each step. It has no command that starts them in order and ends them together.
"""

import os
import socket
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import httpx
from filelock import FileLock, Timeout
from prefect import get_client
from prefect.client.schemas.actions import WorkPoolCreate
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import StateType
from prefect.settings import get_current_settings
from prefect.states import Crashed
from prefect.utilities.processutils import command_to_string
from prefect.workers.process import ProcessWorker

from hubtariff.data.common.errors import InputError
from hubtariff.data.common.files import prepare_folder
from hubtariff.flows.server import started_server
from hubtariff.flows.tether import PYTHON, Process, tethered

POOL = "hubtariff"
_WORKER = "hubtariff-serve-"
_TUNED = "hubtariff.flows.tuned"
_RUNS_AT_ONCE = 2
_WORKER_SECONDS = 180


@dataclass
class Stack:
    api: str
    logs: Path
    processes: dict[str, Process] = field(default_factory=dict)

    @property
    def ui(self) -> str:
        return self.api.removesuffix("/api")

    def deployments(self) -> list[str]:
        """A line for each deployment of the pool."""
        with get_client(sync_client=True) as client:
            return sorted(
                f"{client.read_flow(x.flow_id).name}/{x.name}"
                + "".join(f"  ({_described(entry.schedule)})" for entry in x.schedules)
                for x in client.read_deployments()
                if x.work_pool_name == POOL
            )

    @contextmanager
    def prefect(self, name: str, *arguments: str) -> Iterator[Process]:
        """A `prefect` command that writes to the log of this name, and ends with the context."""
        env = {"PREFECT_WORKER_QUERY_SECONDS": "3", **os.environ, "PYTHONUNBUFFERED": "1"}
        env.pop("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", None)  # here the console is the log
        command = ["hubtariff.flows.tether", *PYTHON, _TUNED, "prefect", "--no-prompt", *arguments]
        with (
            (self.logs / f"{name}.log").open("wb") as log,
            tethered(*command, stdout=log, stderr=log, env=env) as process,
        ):
            yield process

    def check(self) -> None:
        for name, process in self.processes.items():
            if process.poll() is not None:
                raise self.fault(name, f"the Prefect {name} has stopped")

    def watch(self, until: Callable[[], bool] = lambda: False) -> None:
        """Wait, and fail if the server or the worker ends."""
        while not until():
            self.check()
            time.sleep(0.3)

    def fault(self, name: str, what: str) -> InputError:
        log = self.logs / f"{name}.log"
        last = log.read_text(errors="replace").strip().splitlines()[-3:]
        return InputError("\n".join([f"{what}; {log} ends with:", *last]))


@contextmanager
def local_stack(prefect_yaml: str, port: int, say: Callable[[str], None]) -> Iterator[Stack]:
    """The server keeps its runs in the user's Prefect database. No profile is changed."""
    home = get_current_settings().home
    stack = Stack(f"http://127.0.0.1:{port}/api", home / "hubtariff-serve")
    prepare_folder(stack.logs, "Prefect's database and logs (PREFECT_HOME)")
    _refuse_taken(port)
    with ExitStack() as exits:
        try:
            exits.enter_context(FileLock(stack.logs / "lock", timeout=0))
        except Timeout:
            cause = "is in use by another `hubtariff serve`, whose deployments this would replace"
            raise InputError(f"PREFECT_HOME: {home} {cause}") from None
        say("Starting a Prefect server, which can take a minute")
        log = exits.enter_context((stack.logs / "server.log").open("w+b"))
        own = {
            "PREFECT_SERVER_UI_API_URL": stack.api,
            "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        }
        stack.processes["server"] = exits.enter_context(started_server(log, own, port=port))
        _close_stopped_runs()  # those of a `serve` that was killed
        say("Registering the work pool and the deployments")
        _register(stack, prefect_yaml)
        say("Starting the worker")
        exits.callback(_close_stopped_runs)
        _start_worker(stack, exits)
        yield stack


def _refuse_taken(port: int) -> None:
    if port not in range(1, 2**16):
        raise InputError(f"--port {port}: must be from 1 to 65535")
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise InputError(f"--port {port}: cannot be used: {cause}; choose another") from None


def _register(stack: Stack, prefect_yaml: str) -> None:
    file = stack.logs / "prefect.yaml"
    file.write_text(prefect_yaml, "utf-8")
    template = ProcessWorker.get_default_base_job_template()
    # With no command, two more processes import Prefect before each run to prepare its folder.
    engine = command_to_string([sys.executable, "-m", _TUNED, "prefect.engine"])
    template["variables"]["properties"]["command"]["default"] = engine
    pool = WorkPoolCreate(name=POOL, type=ProcessWorker.type, base_job_template=template)
    with get_client(sync_client=True) as client:
        client.create_work_pool(pool, overwrite=True)
    with stack.prefect("deploy", "deploy", "--all", "--prefect-file", str(file)) as process:
        if process.wait():
            raise stack.fault("deploy", "`prefect deploy` failed")


def _start_worker(stack: Stack, exits: ExitStack) -> None:
    name = f"{_WORKER}{os.getpid()}-{int(time.time())}"
    options = ["--name", name, "--limit", str(_RUNS_AT_ONCE), "--install-policy", "never"]
    worker = stack.prefect("worker", "worker", "start", "--pool", POOL, *options)
    stack.processes["worker"] = exits.enter_context(worker)
    deadline = time.monotonic() + _WORKER_SECONDS

    def is_online() -> bool:
        if time.monotonic() > deadline:
            raise stack.fault("worker", "the Prefect worker did not report to the server")
        try:
            return any(x.name == name for x in client.read_workers_for_work_pool(POOL))
        except httpx.HTTPError:
            return False

    with get_client(sync_client=True) as client:
        stack.watch(until=is_online)


def _close_stopped_runs() -> None:
    """A worker that is stopped leaves its runs as Running for ever."""
    unfinished = {"type": {"any_": [StateType.PENDING, StateType.RUNNING, StateType.CANCELLING]}}
    wanted = FlowRunFilter.model_validate({"state": unfinished})
    message = "`hubtariff serve` was stopped. A retry takes the finished days from the cache."
    with suppress(httpx.HTTPError), get_client(sync_client=True) as client:
        for run in client.read_flow_runs(flow_run_filter=wanted):
            if str(run.labels.get("prefect.worker.name")).startswith(_WORKER):
                client.set_flow_run_state(run.id, Crashed(message=message), force=True)


def _described(schedule: object) -> str:
    cron = getattr(schedule, "cron", None)
    return f"cron {cron}, {getattr(schedule, 'timezone', None) or 'UTC'}" if cron else "scheduled"
