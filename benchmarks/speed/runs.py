"""A command's time and memory, and the other environments that `make bench` sets up."""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryFile
from typing import NamedTuple

_ROOT = Path(__file__).parents[2]
OURS = Path(sys.executable).with_name("hubtariff")
FIRST_RELEASE = _ROOT / ".venv/first/bin/hubtariff"
PANDAPOWER = _ROOT / ".venv/pandapower/bin/python", _ROOT / "benchmarks/grid/for_speed.py"
SHARED = Path(os.environ.get("SHARED") or _ROOT.parent / "shared")
DAYS = int(os.environ.get("DAYS") or 7)
"""Of the homes and the town."""


class Run(NamedTuple):
    seconds: float
    cpu_seconds: float
    """With those of its workers."""
    peak_mb: float
    """Of its largest process."""
    output: str


def run(*words: object) -> Run:
    with TemporaryFile("w+") as output, TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen(list(map(str, words)), stdout=output, stderr=errors)
        _, status, used = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - start, os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            raise RuntimeError(f"{process.args} failed:\n{errors.read()}")
        return Run(seconds, used.ru_utime + used.ru_stime, used.ru_maxrss / 1024, output.read())


def study(scenario: Path, out: Path, *settings: str, workers: int = 1) -> Run:
    overrides = [word for setting in settings for word in ("--set", setting)]
    return run(OURS, "run", scenario, "--direct", "--out", out, "--workers", workers, *overrides)
