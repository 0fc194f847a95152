"""The deployments of prefect.yaml, filled in for one scenario. This needs no Prefect."""

from collections.abc import Sequence
from importlib.resources import files
from io import StringIO
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from hubtariff.data.common.errors import InputError, suggestion
from hubtariff.data.common.files import Location, absolute
from hubtariff.data.examples import scenario_or_example
from hubtariff.data.inputs.scenario_file import load_scenario, parse_overrides
from hubtariff.data.publish import FORMATS


def prefect_yaml(
    scenario: Path | None,
    out: Location,
    overrides: Sequence[str],
    cache: Location | None,
    formats: Sequence[str],
    state: Location | None,
    omit_surcharge: bool,
) -> str:
    """With whole paths, and with the schedules on the scenario's clock."""
    for name in formats:
        if name not in FORMATS:
            raise InputError(f"--format {name}: is unknown; {suggestion(name, FORMATS)}")
    with scenario_or_example(scenario) as file:
        timezone = load_scenario(file, parse_overrides(overrides)).timezone
    shared = _given(scenario=scenario, out=out, cache=cache, overrides=list(overrides))
    daily = _given(state=state, formats=list(formats), omit_surcharge=omit_surcharge)
    yaml = YAML(typ="safe")
    yaml.default_flow_style, yaml.width = False, 1000
    yaml.representer.sort_base_mapping_type_on_output = False
    yaml.representer.ignore_aliases = lambda _: True
    project = yaml.load(files("hubtariff.flows").joinpath("prefect.yaml").read_text("utf-8"))
    del project["definitions"]
    for deployment in project["deployments"]:
        own = daily if deployment["entrypoint"].endswith(":publish") else {}
        deployment["parameters"] = deployment["parameters"] | shared | own
        deployment["work_pool"]["job_variables"] = {"working_dir": str(Path.cwd())}
        for schedule in deployment.get("schedules", ()):
            schedule["timezone"] = timezone
    text = StringIO()
    yaml.dump(project, text)
    return text.getvalue()


def _given(**parameters: Any) -> dict[str, Any]:
    """Every text among them is a place."""
    return {
        name: absolute(value) if isinstance(value, str | Path) else value
        for name, value in parameters.items()
        if value
    }
