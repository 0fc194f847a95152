"""How time and memory grow with the hubs and with the days. Each case has a process of its own.

Memory is read as Linux gives it.
"""

import re
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple
from unittest.mock import patch

import hubtariff
from hubtariff.data.inputs.inputs import read_inputs
from hubtariff.models.closed_loop.flexibility import report_flexibility
from hubtariff.models.closed_loop.simulation import initial_state, simulate_run
from hubtariff.models.closed_loop.tariffs import projection
from hubtariff.models.closed_loop.tariffs.blend import blend
from hubtariff.models.closed_loop.tariffs.pooling import POOLS

from figures import Figure
from homes import write_homes
from network import synthetic_network


class Usage(NamedTuple):
    seconds: float
    peak_mb: float
    days_mb: float
    """The peak up to the end of the last day, before the accounts and the audit."""
    result_mb: float


def _peak_mb() -> float:
    # getrusage would give the parent's peak if that is higher.
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def _simulate(size: int, days: int) -> Usage:
    import linopy  # noqa: F401 (imports are not timed)

    scenario, peaks = synthetic_network(size).scenario(days), []
    start = time.process_time()
    result = simulate_run(read_inputs(scenario, closed_loop=True), lambda: peaks.append(_peak_mb()))
    return Usage(time.process_time() - start, _peak_mb(), peaks[-1], result.dataset.nbytes / 2**20)


def _apart(size: int, days: int) -> Usage:
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(_simulate, size, days).result()


def with_hubs() -> Iterator[Figure]:
    day = {size: _apart(size, 1) for size in (10, 100, 1000)}
    for size in (100, 1000):
        name = f"A day of {size} hubs over one of {size // 10}"
        yield Figure(name, day[size].seconds, day[size // 10].seconds, 15, at_most=True)
    yield Figure("Memory for a day of 1000 hubs over 2 GB", day[1000].peak_mb, 2000, 1, True, "MB")


def with_days() -> Iterator[Figure]:
    week, year = _apart(3, 7), _apart(3, 365)
    yield Figure("A year over a week", year.seconds, week.seconds, 55, at_most=True)
    results_mb = year.result_mb - week.result_mb
    for when, grown_mb in (
        ("by the last day", year.days_mb - week.days_mb),
        ("at the peak", year.peak_mb - week.peak_mb),
    ):
        yield Figure(
            f"Further memory {when} over further results", grown_mb, results_mb, None, unit="MB"
        )


def pooling() -> Iterator[Figure]:
    scenario = synthetic_network(30).scenario(1)
    pooled = hubtariff.simulate(scenario).dataset["tariff"].values[0]
    with patch.object(projection, "_MOST_BINARIES", 10**9):
        exact = hubtariff.simulate(scenario).dataset["tariff"].values[0]
    name = "30 stores: the tariff with pools, in % of that without"
    yield Figure(name, 100 * pooled, exact, None, unit="")
    with TemporaryDirectory() as folder:
        homes = hubtariff.load(write_homes(Path(folder), 7), {"tariff.method": "blend"})
        days = read_inputs(homes, closed_loop=True).days()
    state, changes = initial_state(days[0]), []
    for day in days:
        flexibility = report_flexibility(day, state)
        relaxed = blend(day, flexibility, state).prices[0]
        with patch.object(projection, "_MOST_BINARIES", POOLS * day.steps):
            changes.append(relaxed / blend(day, flexibility, state).prices[0])
    name = "100 homes at 15 minutes: the tariff without binaries, in % of that with them"
    yield Figure(f"{name}, lowest day", 100 * min(changes), 1, None, unit="")
    yield Figure("  Highest day", 100 * max(changes), 1, None, unit="")
