"""Follows docs/tutorial.md as a reader would, with synthetic services on loopback."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from hubtariff.data.examples.synthetic import synthetic_years

from service_rig import HOUR, Services
from web_rig import serving

DOCS = Path(__file__).parents[1] / "docs"
PAGE = DOCS / "tutorial.md"


class Lifelike(Services):
    """Answers in the same form, with the values of the synthetic year."""

    year = synthetic_years(2025, 2025, "Europe/Berlin")

    def _at(self, seconds, column):
        hours = pd.to_datetime(seconds, unit="s", utc=True).floor(HOUR)
        return self.year.loc[hours, column].tolist()

    def energy_charts(self, query, name):
        status, answer = super().energy_charts(query, name)
        column = "price" if name == "price" else "carbon"
        return status, answer | {name: self._at(answer["unix_seconds"], column)}

    def open_meteo(self, query, name):
        status, answer = super().open_meteo(query, name)
        hourly = answer["hourly"]
        hourly["shortwave_radiation"] = self._at([x - 3600 for x in hourly["time"]], "irradiance")
        return status, answer


def follow(folder):
    """Run each `sh` block and make each edit. Gives the blocks' output, and the paths fetched."""
    shutil.copytree(DOCS / "tutorial", folder / "docs" / "tutorial")
    printed = []
    with contextmanager(serving)() as web:
        web.answers = [Lifelike(web)]
        for kind, block in re.findall(r"```(sh|yaml)\n(.*?)```", PAGE.read_text("utf-8"), re.S):
            if kind == "sh":
                printed.append(_run(block, folder))
            else:
                local = block.replace("source:", f'base_url: "{web.url}", source:')
                _replace_lines(folder / "street" / "scenario.yaml", local)
        return printed, web.paths()


def _run(commands, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-ec", commands],
        cwd=folder,
        env=os.environ | {"PATH": path, "COLUMNS": "110"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, f"{commands}{done.stderr}"
    return done.stdout


def _replace_lines(file, lines):
    text = file.read_text("utf-8")
    for line in lines.splitlines():
        text, count = re.subn(rf"(?m)^{line.partition(':')[0]}:.*", line, text)
        assert count == 1, f"the scenario has {count} lines that begin like: {line}"
    file.write_text(text, "utf-8")
