import os
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import certifi
import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

import hubtariff
from hubtariff.data.common.process import tune_own_process

from browser_rig import CHROMIUM, new_page
from prefect_rig import set_up_database, start_server
from support import require

tune_own_process()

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
    for item in items:
        if {"new_home", "browser"} & set(item.fixturenames):
            item.add_marker("server")


@pytest.fixture(scope="session")
def shared():
    folder = Path(__file__).resolve().parents[2] / "shared"
    require((folder / "cases").is_dir(), "the reference data in ../shared is absent")
    return folder


@pytest.fixture(scope="session")
def zurich(shared):
    return shared / "cases" / "zurich_week.yaml"


@pytest.fixture(scope="session")
def new_home(tmp_path_factory):
    """Makes a PREFECT_HOME with an empty database: a copy, since a new one takes seconds."""
    run = tmp_path_factory.getbasetemp()
    model = (run.parent if "PYTEST_XDIST_WORKER" in os.environ else run) / "model_home"
    with FileLock(model.with_suffix(".lock")):
        if not model.exists():
            set_up_database(draft := tmp_path_factory.mktemp("draft_home"))
            draft.rename(model)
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


@pytest.fixture(scope="session")
def browser():
    require(CHROMIUM, "Chromium is not on PATH")
    return new_page


def pytest_unconfigure():
    _PREFECT_HOME.cleanup()


@pytest.fixture(scope="session")
def case(shared):
    """Loads one of the small shared cases, with overrides."""
    return lambda name, overrides=None: hubtariff.load(
        shared / "cases" / "faults" / f"{name}.yaml", overrides
    )
