"""A Prefect server for one command: the user's own if there is one, else an embedded one.

Prefect's own temporary server outlives a killed command and shares its terminal and its Ctrl-C.
Stopped right after a flow, it prints tracebacks and drops task events.
"""

import os
import re
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from subprocess import PIPE
from tempfile import TemporaryFile
from typing import IO
from uuid import UUID

import httpx
from filelock import FileLock
from prefect import get_client
from prefect.client.schemas.filters import TaskRunFilter, TaskRunFilterId
from prefect.context import refresh_global_settings_context
from prefect.settings import get_current_settings

from hubtariff.data.common.errors import InputError
from hubtariff.data.common.files import prepare_folder
from hubtariff.flows.tether import Process, tethered
from hubtariff.tasks.watch import DRAIN_SECONDS, drain_records, on_task_end

_START_SECONDS = 300


def has_own_server() -> bool:
    """Whether the user has set one. One that does not answer is refused."""
    if not get_current_settings().api.url:
        return False
    with get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            address = httpx.URL(str(client.api_url)).copy_with(userinfo=b"")
            cause = f"no Prefect server answers at {address} ({type(error).__name__})"
            raise InputError(f"PREFECT_API_URL: {cause}; unset it to use the embedded one")
    return True


@contextmanager
def embedded_server(meanwhile: Callable[[], None]) -> Iterator[None]:
    """Flows called in this context have a server. `meanwhile` runs while it starts."""
    ended: list[UUID] = []
    own = {"PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false"}  # we use none, and it takes seconds
    with (
        TemporaryFile() as log,
        started_server(log, own, meanwhile),
        on_task_end(lambda end: ended.append(end.run_id)),
    ):
        try:
            yield
        finally:
            _drain(ended)


@contextmanager
def started_server(
    log: IO[bytes],
    own_settings: Mapping[str, str],
    meanwhile: Callable[[], None] = lambda: None,
    port: int = 0,
) -> Iterator[Process]:
    """A server that this process and its children use. With a port, it has the UI and scheduler.

    It uses the user's Prefect database, so `prefect server start` shows the runs.
    """
    settings = get_current_settings()
    prepare_folder(settings.home, "Prefect's database (PREFECT_HOME)")
    if (exempt := os.environ.get("no_proxy") or os.environ.get("NO_PROXY")) != "*":
        os.environ["no_proxy"] = ",".join(filter(None, [exempt, "127.0.0.1"]))
    environment = {
        **os.environ,
        **settings.to_environment_variables(exclude_unset=True),
        # By default any web page in the user's browser could make a worker run commands.
        "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": f"http://127.0.0.1:{port},http://localhost:{port}",
        **own_settings,
    }
    module = "hubtariff.flows.server_process"
    server = tethered(module, str(port), stdout=PIPE, stderr=log, env=environment)
    with ExitStack() as stack:
        # Two first starts at once would both set up the database.
        with FileLock(settings.home / "hubtariff-start.lock"):
            process = stack.enter_context(server)
            meanwhile()
            url = _wait_for(process, log)
        with for_all_threads(url):
            yield process


@contextmanager
def for_all_threads(url: str) -> Iterator[None]:
    """Prefect's temporary settings would miss other threads, and the processes that we start."""
    before = os.environ.get("PREFECT_API_URL")
    os.environ["PREFECT_API_URL"] = url
    refresh_global_settings_context()
    try:
        yield
    finally:
        del os.environ["PREFECT_API_URL"]
        os.environ.update({} if before is None else {"PREFECT_API_URL": before})
        refresh_global_settings_context()


def _wait_for(process: Process, log: IO[bytes]) -> str:
    assert process.stdout is not None
    url = f"http://127.0.0.1:{int(process.stdout.readline() or 0)}/api"
    deadline = time.monotonic() + _START_SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        with suppress(httpx.TransportError):  # the socket listens, so this waits for the start
            if httpx.get(f"{url}/health").is_success:
                return url
        time.sleep(0.1)
    log.seek(0)
    lines = log.read().decode(errors="replace").splitlines()
    errors = [line for line in lines if re.match(r"[\w.]+(Error|Exception)\b", line)]
    cause = errors[-1][:300] if errors else "it gave no answer"
    raise InputError(
        f"the local Prefect server did not start: {cause}\n"
        "Set PREFECT_HOME to another folder for a new database. A study also runs with --direct."
    )


def _drain(ended: list[UUID]) -> None:
    """Wait until the server has stored the last task runs, which reach it as events."""
    drain_records()
    last = ended[-100:]
    wanted = TaskRunFilter(id=TaskRunFilterId(any_=last))
    deadline = time.monotonic() + DRAIN_SECONDS
    with suppress(httpx.HTTPError), get_client(sync_client=True) as client:
        while last and time.monotonic() < deadline:
            runs = client.read_task_runs(task_run_filter=wanted)
            if sum(bool(run.state and run.state.is_final()) for run in runs) == len(last):
                return
            time.sleep(0.1)
