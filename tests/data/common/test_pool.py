import os
import subprocess
import sys
from functools import partial

import pytest

from hubtariff.data.common.pool import on_processes

# The worker sends half of its result, and then it or its parent is stopped.
PROGRAM = """
import os, signal, sys, time
from multiprocessing.connection import Connection
from pathlib import Path

from hubtariff.data.common.pool import on_processes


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


signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    print(on_processes({0: cut_off, 1: int}, 2)[0])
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
    calls, ended = {"fatal": partial(os._exit, 1), "sound": partial(pow, 2, 5)}, []
    outcomes = on_processes(calls, 1, ended.append)
    assert (str(outcomes["fatal"]), outcomes["sound"]) == ("3 processes ended while running it", 32)
    assert ended == ["sound", "fatal"]
