"""The commands as a user waits for them, by the clock and on a running Prefect server."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile, mkdtemp

from figures import Figure, least_of
from network import synthetic_network

_COMMAND = str(Path(sys.executable).with_name("hubtariff"))
_EMPTY_FLOW = "from prefect import flow; flow(lambda: None, name='empty')()"
_HELP = """
import sys
from hubtariff.cli import cli
cli(['--help'], standalone_mode=False)
print(sum(name in sys.modules for name in ('prefect', 'linopy')))
"""


def _run(*words: object) -> str:
    return subprocess.run(list(map(str, words)), check=True, capture_output=True, text=True).stdout


@contextmanager
def _on_cores(count: int) -> Iterator[None]:
    """Holds for the commands started meanwhile. The server keeps all cores."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(cores)[:count])
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def on_a_server() -> Iterator[Figure]:
    with TemporaryDirectory() as folder, TemporaryFile() as log:
        os.environ["PREFECT_HOME"] = folder
        from hubtariff.flows.server import started_server

        scenario = Path(folder, "scenario.yaml")
        scenario.write_text(json.dumps(synthetic_network(3).keys(7)))

        def study(repeats: int, name: str, *more: object) -> float:
            def once() -> None:
                fresh = mkdtemp(dir=folder)
                _run(_COMMAND, name, scenario, "--out", fresh, "--cache", f"{fresh}/cache", *more)

            return least_of(repeats, once, time.perf_counter)

        with started_server(log, {}) as (_, url):
            os.environ["PREFECT_API_URL"] = url
            empty = least_of(3, lambda: _run(sys.executable, "-c", _EMPTY_FLOW), time.perf_counter)
            on_top = study(3, "run") - study(3, "run", "--direct")
            yield Figure(
                "What a server adds to `run`, over an empty flow", on_top, empty, 1.5, True
            )
            vary = "tariff.alpha=" + ",".join(f"{n / 20:g}" for n in range(20))
            seconds = []
            for count in (1, 2):
                with _on_cores(count):
                    seconds.append(study(1, "sweep", "--vary", vary))
            yield Figure("A sweep of 20 variants: 1 core over 2", *seconds, 1.6)


def help_imports() -> Iterator[Figure]:
    loaded = int(_run(sys.executable, "-c", _HELP).split()[-1])
    yield Figure("Of Prefect and linopy, the share that --help imports", loaded, 2, 0, True, "")
