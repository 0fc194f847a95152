"""Kills, full disks, damage and company. Each is real: a signal, a limit, a second process."""

import os
import pickle
import resource
import signal
import subprocess
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path

import psutil
import pytest
import xarray as xr

import hubtariff
from hubtariff import InputError

from prefect_rig import HUBTARIFF, Site, assert_all_end, eventually
from support import command_here, summary_in

DAYS = "days=6"


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


@contextmanager
def started(site, env, *more, study="run", out=None, **options):
    arguments = [study, site.file, "--out", out or site.out, "--cache", site.cache, "--set", DAYS]
    with subprocess.Popen(
        [HUBTARIFF, *arguments, *more],
        env={**os.environ, **env},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
        **options,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def assert_unbroken(site, out):
    unbroken = hubtariff.simulate(hubtariff.load(site.file, {"days": 6}))
    stored = hubtariff.open_results(out)
    xr.testing.assert_equal(stored.dataset, unbroken.dataset)
    assert (stored.summary["bill"], stored.state) == (unbroken.summary["bill"], unbroken.state)


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def wait_for_entry(site, pattern):
    eventually(lambda: list(site.cache.glob(pattern)), pause=0.02)


def test_after_kills_a_rerun_computes_only_the_unfinished_days(site, server):
    for moment in ("2026-01-13-flexibility-*", "2026-01-14-tariff-*"):
        with started(site, server.env) as process:
            wait_for_entry(site, moment)
            process.kill()
    finished = len(list(site.cache.glob("2026-*-mpc-*")))
    assert 2 <= finished < 6
    assert list(site.out.iterdir()) == []
    assert site.run(DAYS) == (6 - finished, finished)
    assert_unbroken(site, site.out)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL], ids=["ctrl-c", "kill"])
def test_a_stopped_run_leaves_no_embedded_server_behind(site, new_home, stop):
    with started(site, {"PREFECT_HOME": str(new_home()), "PREFECT_API_URL": ""}) as process:
        children = psutil.Process(process.pid).children
        eventually(lambda: any("server_process" in " ".join(x.cmdline()) for x in children()))
        if stop == signal.SIGINT:  # the kill comes while the server is still starting
            wait_for_entry(site, "2026-01-12-mpc-*")
        family = children(recursive=True)
        os.killpg(process.pid, stop)
        assert "Traceback" not in process.communicate(timeout=120)[0]
    assert process.returncode == (130 if stop == signal.SIGINT else -stop)
    assert_all_end(family, seconds=0 if stop == signal.SIGINT else 60)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL], ids=["ctrl-c", "kill"])
def test_a_stopped_sweep_leaves_no_worker_behind(site, server, stop):
    varied = ["--vary", "tariff.alpha=0,0.2,0.4,0.6,0.8,1", "--workers", "1"]
    with started(site, server.env, *varied, study="sweep") as process:
        wait_for_entry(site, "*-mpc-*")
        family = psutil.Process(process.pid).children(recursive=True)
        assert any("spawn_main" in " ".join(x.cmdline()) for x in family)
        (os.killpg if stop == signal.SIGINT else os.kill)(process.pid, stop)
        assert "Traceback" not in process.communicate(timeout=120)[0]
    assert process.returncode == (130 if stop == signal.SIGINT else -stop)
    assert_all_end(family, seconds=60)


def test_two_runs_at_once_share_a_cache(site, server):
    outs = [site.folder / "first", site.folder / "second"]
    with (
        started(site, server.env, out=outs[0]) as one,
        started(site, server.env, out=outs[1]) as other,
    ):
        assert (one.wait(300), other.wait(300)) == (0, 0)
    for out in outs:
        assert_unbroken(site, out)
    assert len(list(site.cache.iterdir())) == 3 * 6
    assert site.run(DAYS) == (0, 6)


class Trap:
    def __init__(self, mark):
        self.mark = mark

    def __reduce__(self):
        return Path.touch, (self.mark,)


def test_damaged_entries_are_computed_again_and_never_unpickled(site, server):
    site.run(DAYS)
    mark, entries = site.folder / "unpickled", sorted(site.cache.glob("*-mpc-*"))
    head = b"\n".join(entries[4].read_bytes().split(b"\n")[1:3])
    sealed = head + b"\n" + pickle.dumps(Trap(mark))
    checksum = sha256(entries[4].name.encode() + sealed).hexdigest().encode()
    damage = [
        b"",
        entries[1].read_bytes()[:900],
        entries[2].read_bytes().replace(b'"gap":0.0', b'"gap":0.5'),
        entries[5].read_bytes(),
        checksum + b"\n" + sealed,
    ]
    for entry, content in zip(entries, damage, strict=False):
        entry.write_bytes(content)
    assert site.run(DAYS) == (5, 1)
    assert_unbroken(site, site.out)
    for name in ("hubs.csv", "results.nc", "summary.json"):
        (site.out / name).write_bytes(pickle.dumps(Trap(mark)))
        with pytest.raises(InputError, match=f"{name}: is damaged"):
            hubtariff.open_results(site.out)
    assert not mark.exists()


@pytest.mark.parametrize(
    ("room", "file"), [(2**11, "cache/2026-01-1"), (2**15, "results.nc"), (2**20, "report.html")]
)
def test_a_full_disk_is_named_and_leaves_earlier_results_whole(site, server, room, file):
    """The kernel refuses to grow a file beyond `room`, as a full disk does."""
    hubtariff.save(hubtariff.simulate(hubtariff.load(site.file, {"days": 1})), site.out)
    earlier, more = contents(site.out), [] if "cache" in file else ["--direct"]

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    with started(site, server.env, *more, preexec_fn=limit) as process:
        output = process.communicate(timeout=300)[0]
    assert process.returncode == 2
    assert "Traceback" not in output
    assert output.splitlines()[-1].startswith("Error: ")
    assert file in output.splitlines()[-1]
    assert contents(site.out) == earlier
    assert not list(site.cache.glob(".*"))


@pytest.mark.slow
@pytest.mark.parametrize(("option", "purpose"), [("--out", "results"), ("--cache", "the cache")])
def test_a_folder_that_cannot_be_written_is_refused_before_any_work(site, option, purpose):
    # Permissions would not stop root, but nobody can make a folder below a file.
    done = command_here("run", site.file, option, site.file / "below", cwd=site.folder)
    assert done.returncode == 2
    (line,) = done.stderr.splitlines()
    assert f"below: cannot be used as the folder for {purpose}" in line


def test_a_stop_between_two_files_is_seen_and_mended_by_a_rerun(site, server, monkeypatch):
    site.run()
    replace = os.replace

    def until_the_summary(draft, file):
        if str(file).endswith("summary.json"):
            raise KeyboardInterrupt
        replace(draft, file)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", until_the_summary)
        with pytest.raises(KeyboardInterrupt):
            hubtariff.save(hubtariff.simulate(hubtariff.load(site.file, {"days": 1})), site.out)
    assert summary_in(site.out)["days_computed"] == 3
    with pytest.raises(InputError, match="files of two different runs"):
        hubtariff.open_results(site.out)
    old, young = (site.out / f".report.html.{digit * 32}.part" for digit in "01")
    for draft in (old, young):
        draft.write_text("left by a kill")
    os.utime(old, (0, 0))
    site.run(DAYS)
    assert_unbroken(site, site.out)
    assert list(site.out.glob(".*")) == [young]
