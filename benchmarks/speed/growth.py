"""How time and memory grow with the hubs and with the days. Each case has a process of its own.

Memory is read as Linux gives it.
"""

import re
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import hubtariff
from hubtariff.models.tariffs import projection

from figures import Figure
from network import synthetic_network


class Usage(NamedTuple):
    seconds: float
    peak_mb: float
    result_mb: float


def _simulate(size: int, days: int) -> Usage:
    import linopy  # noqa: F401 (imports are not timed)

    scenario, start = synthetic_network(size).scenario(days), time.process_time()
    result = hubtariff.simulate(scenario)
    # getrusage would give the parent's peak if that is higher.
    peak_mb = int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024
    return Usage(time.process_time() - start, peak_mb, result.dataset.nbytes / 2**20)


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
    grown = year.peak_mb - week.peak_mb, year.result_mb - week.result_mb
    yield Figure("The year's further memory over its further results", *grown, None, unit="MB")


def pooling() -> Iterator[Figure]:
    scenario = synthetic_network(30).scenario(1)
    pooled = hubtariff.simulate(scenario).dataset["tariff"].values[0]
    with patch.object(projection, "_MOST_BINARIES", 10**9):
        exact = hubtariff.simulate(scenario).dataset["tariff"].values[0]
    name = "30 stores: the tariff with pools, in % of that without"
    yield Figure(name, 100 * pooled, exact, None, unit="")
