import os
import subprocess
import sys
from functools import partial

import pytest

from hubtariff.data.common.workers import Workers

# The worker sends half of its result, and then it or its parent is stopped.
PROGRAM = """
import os, signal, sys, time
from multiprocessing.connection import Connection
from pathlib import Path

from hubtariff.data.common.workers import Workers


def cut_off(stop=sys.argv[1]):
    if Path("cut").exists():
        return "second try"
    send = Connection._send

    def send_half(pipe, content):
        send(pipe, content[: len(content) // 2])
        Path("cut").touch()
        os.kill(*((os.getppid(), signal.SIGINT) if stop == "ctrl-c" else (os.getpid(), 9)))
        time.sleep(600)

    Connection._send = send_half
    return "a result that is longer than its header"


try:
    with Workers(2) as pool:
        print(pool.side_by_side([lambda: pool.call(cut_off), lambda: pool.call(int)])[0])
except KeyboardInterrupt:
    print("interrupted")
"""


@pytest.mark.slow
@pytest.mark.parametrize(("stop", "end"), [("ctrl-c", "interrupted"), ("kill", "second try")])
def test_a_message_that_is_cut_off_does_not_hang_the_caller(tmp_path, stop, end):
    command = [sys.executable, "-c", PROGRAM, stop]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout, done.stderr) == (0, f"{end}\n", "")
    assert (tmp_path / "cut").exists()


def test_a_call_that_ends_every_worker_fails_alone():
    calls = partial(os._exit, 1), partial(pow, 2, 5)
    with Workers(1) as pool:
        fatal, sound = pool.side_by_side(partial(pool.call, call) for call in calls)
    assert (str(fatal), sound) == ("3 processes ended while running it", 32)


SCRIPT = """
import xarray
from hubtariff.data.common.workers import Workers


def last():
    return int(xarray.DataArray([2, 3], {"x": [0, 1]}).sel(x=1))


if __name__ == "__main__":
    with Workers(1) as workers:
        print(workers.call(last))
"""


@pytest.mark.slow
def test_a_users_script_may_import_xarray_before_its_workers_start(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    assert subprocess.check_output([sys.executable, tmp_path / "script.py"], text=True) == "3\n"
