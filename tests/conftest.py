import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from support import require

# Before anything imports Prefect: no analytics, and no server of the developer's own.
os.environ["DO_NOT_TRACK"] = "1"
os.environ["PREFECT_SERVER_ANALYTICS_ENABLED"] = "false"
os.environ.pop("PREFECT_API_URL", None)
os.environ.pop("PREFECT_API_KEY", None)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    folder = Path(__file__).resolve().parents[2] / "shared"
    require((folder / "cases").is_dir(), "the reference data in ../shared is absent")
    return folder


@pytest.fixture(scope="session")
def zurich(shared):
    return shared / "cases" / "zurich_week.yaml"
