"""The deployments of prefect.yaml, filled in for one scenario."""

from dataclasses import dataclass, field
from importlib.resources import files
from io import StringIO
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from hubtariff.data.common.files import absolute, prepare_folder
from hubtariff.data.examples import scenario_or_example
from hubtariff.data.inputs.scenario_file import load_scenario, parse_overrides
from hubtariff.data.publish import Format


@dataclass(frozen=True)
class Site:
    """What the deployments run, and where they keep it."""

    scenario: Path | None = None
    out: str = "results"
    overrides: list[str] = field(default_factory=list)
    cache: str | None = None
    formats: list[Format] = field(default_factory=list)
    state: str | None = None
    omit_surcharge: bool = False

    def prepare_folders(self) -> None:
        prepare_folder(self.out, "results")
        if self.cache:
            prepare_folder(self.cache, "the cache")

    def prefect_yaml(self) -> str:
        """With whole paths, and with the schedules on the scenario's clock."""
        with scenario_or_example(self.scenario) as file:
            timezone = load_scenario(file, parse_overrides(self.overrides)).timezone
        yaml = YAML(typ="safe")
        yaml.default_flow_style, yaml.width = False, 1000
        yaml.representer.sort_base_mapping_type_on_output = False
        yaml.representer.ignore_aliases = lambda _: True
        project = yaml.load(files("hubtariff.flows").joinpath("prefect.yaml").read_text("utf-8"))
        del project["definitions"]
        for deployment in project["deployments"]:
            publishes = deployment["entrypoint"].endswith(":publish")
            deployment["parameters"] = deployment["parameters"] | self._parameters(publishes)
            deployment["work_pool"]["job_variables"] = {"working_dir": str(Path.cwd())}
            for schedule in deployment.get("schedules", ()):
                schedule["timezone"] = timezone
        text = StringIO()
        yaml.dump(project, text)
        return text.getvalue()

    def _parameters(self, publishes: bool) -> dict[str, Any]:
        places = {"scenario": self.scenario, "out": self.out, "cache": self.cache}
        others: dict[str, Any] = {"overrides": self.overrides}
        if publishes:
            places["state"] = self.state
            others |= {"formats": self.formats, "omit_surcharge": self.omit_surcharge}
        given = {name: place and absolute(place) for name, place in places.items()} | others
        return {name: value for name, value in given.items() if value}
