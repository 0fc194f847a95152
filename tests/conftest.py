import multiprocessing
import os
import shutil
import signal
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import certifi
import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

import hubtariff
from hubtariff.data.common import pool
from hubtariff.data.common.process import tune_own_process

from browser_rig import CHROMIUM, chromium
from prefect_rig import first_start, start_server
from support import require

tune_own_process()
# A shell's background job ignores Ctrl-C, and so would the commands that the tests stop with it.
signal.signal(signal.SIGINT, signal.default_int_handler)

# Before anything imports Prefect: no analytics, and none of the developer's own settings.
_PREFECT_HOME = TemporaryDirectory()
os.environ["PREFECT_HOME"] = _PREFECT_HOME.name
os.environ["DO_NOT_TRACK"] = "1"
os.environ["PREFECT_SERVER_ANALYTICS_ENABLED"] = "false"
os.environ.pop("PREFECT_API_URL", None)
os.environ.pop("PREFECT_API_KEY", None)

# Each HTTP client loads all trusted certificates, and a flow run makes a dozen. No test needs any.
_ONE_CERTIFICATE = Path(_PREFECT_HOME.name, "one.pem")
_ONE_CERTIFICATE.write_text("".join(certifi.contents().partition("END CERTIFICATE-----")[:2]))
os.environ["SSL_CERT_FILE"] = str(_ONE_CERTIFICATE)

# Workers of a test's own process are forked with their imports done. A command's are spawned.
pool._START = multiprocessing.get_context("forkserver")
pool._START.set_forkserver_preload(["hubtariff.models.studies.jobs", "linopy", "dask.array"])

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The server's tests go to one worker, then the browser's to one, then the rest by file."""
    for item in items:
        if {"started_once", "browser"} & set(item.fixturenames):
            item.add_marker("server")
        group = min({"server", "browser"} & set(item.fixturenames), default=item.path.stem)
        item.add_marker(pytest.mark.xdist_group(group))
    items.sort(key=lambda item: [x not in item.fixturenames for x in ("server", "browser")])


@pytest.fixture(scope="session")
def shared():
    folder = Path(__file__).resolve().parents[2] / "shared"
    require((folder / "cases").is_dir(), "the reference data in ../shared is absent")
    return folder


@pytest.fixture(scope="session")
def zurich(shared):
    return shared / "cases" / "zurich_week.yaml"


@pytest.fixture(scope="session")
def started_once(tmp_path_factory):
    """The folder of a user's very first run, which all workers share."""
    run = tmp_path_factory.getbasetemp()
    folder = (run.parent if "PYTEST_XDIST_WORKER" in os.environ else run) / "first_start"
    with FileLock(folder.with_suffix(".lock")):
        if not folder.exists():
            first_start(folder)
    return folder


@pytest.fixture(scope="session")
def new_home(started_once, tmp_path_factory):
    """Makes a PREFECT_HOME with a database: a copy, since a new one takes seconds."""
    model = started_once / "home"
    return lambda: shutil.copytree(model, tmp_path_factory.mktemp("home"), dirs_exist_ok=True)


@pytest.fixture(scope="session")
def server(new_home):
    """A Prefect server, which flows called in this process use too."""
    from hubtariff.flows.server import for_all_threads
    from hubtariff.tasks.watch import drain_records

    with (
        start_server(new_home()) as started,
        for_all_threads(started.url),
    ):
        yield started
        drain_records()


_BROWSER = ExitStack()
_started_browser = cache(lambda: _BROWSER.enter_context(chromium()))


@pytest.fixture
def browser():
    require(CHROMIUM, "Chromium is not on PATH")
    return _started_browser()


def pytest_runtest_teardown(nextitem):
    """The browser lasts for the tests that use it in a row, since no flow can run beside it."""
    if not (nextitem and "browser" in nextitem.fixturenames):
        _started_browser.cache_clear()
        _BROWSER.close()


def pytest_unconfigure():
    _PREFECT_HOME.cleanup()


@pytest.fixture(scope="session")
def case(shared):
    """Loads one of the small shared cases, with overrides."""
    return lambda name, overrides=None: hubtariff.load(
        shared / "cases" / "faults" / f"{name}.yaml", overrides
    )
