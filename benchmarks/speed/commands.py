"""The commands as a user waits for them, by the clock and on a running Prefect server."""

import json
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile, mkdtemp
from unittest.mock import patch

from figures import Figure, in_turns
from network import synthetic_network
from runs import FIRST_RELEASE, OURS, SHARED, run

_EMPTY_FLOW = "from prefect import flow; flow(lambda: None, name='empty')()"
_HELP = """
import sys
from hubtariff.cli import cli
cli(['--help'], standalone_mode=False)
print(sum(name in sys.modules for name in ('prefect', 'linopy')))
"""


@contextmanager
def _machine(cores: int) -> Iterator[Path]:
    """A scenario, with a running server. That and all later commands share so many cores."""
    before = os.sched_getaffinity(0)
    with TemporaryDirectory() as folder, TemporaryFile() as log, patch.dict(os.environ):
        os.environ["PREFECT_HOME"] = folder
        from prefect.context import refresh_global_settings_context

        from hubtariff.flows.server import started_server

        refresh_global_settings_context()
        scenario = Path(folder, "scenario.yaml")
        scenario.write_text(json.dumps(synthetic_network(3).keys(7)))
        os.sched_setaffinity(0, sorted(before)[:cores])
        try:
            with started_server(log, {}):
                yield scenario
        finally:
            os.sched_setaffinity(0, before)


def _study(name: str, scenario: Path, *more: object) -> Callable[[], object]:
    def with_an_empty_cache() -> None:
        fresh = mkdtemp(dir=scenario.parent)
        run(OURS, name, scenario, "--out", fresh, "--cache", f"{fresh}/cache", *more)

    return with_an_empty_cache


def on_a_server() -> Iterator[Figure]:
    with _machine(2) as scenario:
        works = (
            _study("run", scenario),
            _study("run", scenario, "--direct"),
            lambda: run(sys.executable, "-c", _EMPTY_FLOW),
        )
        served, direct, empty = in_turns(4, works, time.perf_counter)
    name = "What a server adds to `run`, over an empty flow"
    yield Figure(name, served - direct, empty, 1.5, at_most=True)


def sweep() -> Iterator[Figure]:
    vary, seconds = "tariff.alpha=" + ",".join(f"{n / 20:g}" for n in range(20)), {}
    for cores in (1, 2):
        with _machine(cores) as scenario:
            work = _study("sweep", scenario, "--vary", vary)
            (seconds[cores],) = in_turns(1, [work], time.perf_counter)
    yield Figure("A sweep of 20 variants: 1 core over 2", seconds[1], seconds[2], 1.6)


def variants() -> Iterator[Figure]:
    vary = "--vary", "trading=true,false", "--vary", "tariff.alpha=0,0.3,0.8,1"

    def seconds(folder: Path, *more: str) -> float:
        places = "--out", folder / "out", "--cache", folder / "cache"
        return run(OURS, "sweep", SHARED / "cases/zurich_week.yaml", *vary, *places, *more).seconds

    with _machine(2) as scenario:
        first, again = seconds(scenario.parent), seconds(scenario.parent)
    with TemporaryDirectory() as folder, patch.dict(os.environ, PREFECT_HOME=folder):
        direct = seconds(Path(folder), "--direct")
        run(sys.executable, "-m", "prefect", "server", "database", "upgrade", "--yes")
        embedded = seconds(Path(folder))
    yield Figure("Eight variants: --direct over the embedded server", direct, embedded, 1)
    yield Figure("  --direct over a running server", direct, first, 1)
    yield Figure("  On that server: the first time over the second", first, again, 5)


def quick_commands() -> Iterator[Figure]:
    with TemporaryDirectory() as folder:
        run(FIRST_RELEASE, "init", folder)
        series = Path(folder, "synthetic_series.csv")
        for words in (
            ("check", Path(folder, "scenario.yaml")),
            ("read", series, "--column", "price", "--unit", "EUR/MWh"),
        ):
            turns = [[run(x, *words).cpu_seconds for x in (FIRST_RELEASE, OURS)] for _ in range(5)]
            first, ours = map(min, zip(*turns, strict=True))
            yield Figure(
                f"`{words[0]}` on the example: the first release over ours", first, ours, 2
            )


def help_imports() -> Iterator[Figure]:
    loaded = int(run(sys.executable, "-c", _HELP).output.split()[-1])
    yield Figure("Of Prefect and linopy, the share that --help imports", loaded, 2, 0, True, "")
