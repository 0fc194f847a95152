"""Child processes that cannot outlive this one, even if it is killed and cleans nothing up.

Neither Prefect nor psutil offers that. Each child watches its standard input, which closes when
its parent ends. Run as a program, this module does the watching for a command that does not.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Thread
from typing import Any

import psutil  # type: ignore[import-untyped]

PYTHON = (sys.executable, "-P", "-m")
Process = subprocess.Popen[bytes]
_GRACE_SECONDS = 20


@contextmanager
def tethered(module: str, *arguments: str, **options: Any) -> Iterator[Process]:
    """Run a module that ends when its input closes.

    Its own session hides Ctrl-C from it, so that the server stays to record what was stopped.
    """
    command = [*PYTHON, module, *arguments]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True, **options)
    try:
        yield process
    finally:
        process.communicate()  # closes its input, and waits


def main() -> None:
    child = subprocess.Popen(sys.argv[1:], stdin=subprocess.DEVNULL)
    parent = Thread(target=os.read, args=(sys.stdin.fileno(), 1), daemon=True)
    parent.start()
    # Flow runs have sessions of their own, and once the worker has died nothing leads to them.
    family: set[psutil.Process] = set()
    while child.poll() is None and parent.is_alive():
        parent.join(0.5)
        family = {x for x in family if x.is_running()} | _descendants()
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
