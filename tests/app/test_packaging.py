import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FOLDERS = {"app": "", "flows": "flows/", "tasks": "tasks/", "models": "models/", "data": "data/"}


@pytest.mark.slow
def test_the_wheel_holds_every_source_file_under_one_name(tmp_path):
    source, expected = tmp_path / "source", set()
    for folder, place in FOLDERS.items():
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__", ".*")
        )
        files = [file for file in (source / folder).rglob("*") if file.is_file()]
        expected |= {f"hubtariff/{place}{file.relative_to(source / folder)}" for file in files}
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    build = [sys.executable, "-m", "uv", "build", "--quiet", "--wheel", "--out-dir", tmp_path]
    subprocess.run(build, cwd=source, check=True)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == expected
