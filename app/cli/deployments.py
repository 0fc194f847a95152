"""`deployments`: those of prefect.yaml, filled in for one scenario."""

import sys
from importlib.resources import files
from io import StringIO
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from hubtariff.cli import options
from hubtariff.data.common.errors import InputError, suggestion
from hubtariff.data.publish import FORMATS

_Formats = Annotated[
    list[str],
    typer.Option("--format", metavar="F", help="A format of the daily tariff (csv). Repeatable."),
]


class Site(NamedTuple):
    """What the deployments run, and where they keep it."""

    scenario: options.ScenarioOrExample = None
    out: options.Out = "results"
    overrides: options.Overrides = []
    cache: options.CacheFolder = None
    formats: _Formats = []
    state: options.StateFile = None
    omit_surcharge: options.OmitSurcharge = False

    def prefect_yaml(self) -> str:
        """With whole paths, and with the schedules on the scenario's clock."""
        from ruamel.yaml import YAML

        from hubtariff.data.examples import scenario_or_example
        from hubtariff.data.inputs.scenario_file import load_scenario, parse_overrides

        for name in self.formats:
            if name not in FORMATS:
                raise InputError(f"--format {name}: is unknown; {suggestion(name, FORMATS)}")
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
        from hubtariff.data.common.files import absolute

        places = {"scenario": self.scenario, "out": self.out, "cache": self.cache}
        others: dict[str, Any] = {"overrides": self.overrides}
        if publishes:
            places["state"] = self.state
            others |= {"formats": self.formats, "omit_surcharge": self.omit_surcharge}
        given = {name: place and absolute(place) for name, place in places.items()} | others
        return {name: value for name, value in given.items() if value}


def deployments(site: Site) -> None:
    """Print the prefect.yaml that `serve` registers, to edit it or to deploy it on your server."""
    sys.stdout.write(site.prefect_yaml())
