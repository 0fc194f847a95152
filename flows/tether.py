"""Runs a command for as long as standard input stays open, then ends it and all that it started.

So a worker and its flow runs cannot outlive the process that started them, however that one ends.
"""

import os
import subprocess
import sys
from contextlib import suppress
from threading import Event, Thread

import psutil  # type: ignore[import-untyped]

_GRACE_SECONDS = 20


def main() -> None:
    child = subprocess.Popen(sys.argv[1:], stdin=subprocess.DEVNULL)
    released = Event()

    def listen() -> None:
        os.read(sys.stdin.fileno(), 1)
        released.set()

    Thread(target=listen, daemon=True).start()
    # Flow runs have sessions of their own, and once the worker has died nothing leads to them.
    family: set[psutil.Process] = set()
    while child.poll() is None and not released.wait(0.5):
        family = {x for x in family if x.is_running()} | _descendants()
    family |= _descendants()
    child.terminate()
    with suppress(subprocess.TimeoutExpired):
        child.wait(_GRACE_SECONDS)
    for process in family | _descendants():
        with suppress(psutil.NoSuchProcess):
            process.kill()
    sys.exit(child.wait())


def _descendants() -> set[psutil.Process]:
    return set(psutil.Process().children(recursive=True))


if __name__ == "__main__":
    main()
