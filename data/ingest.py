"""From what a user typed to checked inputs."""

from collections.abc import Iterable
from pathlib import Path

from hubtariff.data.errors import refuse
from hubtariff.data.examples import scenario_or_example
from hubtariff.data.inputs import Inputs, closed_loop_faults, read_inputs
from hubtariff.data.scenario_file import load_scenario, parse_overrides


def ingest(path: Path | None, settings: Iterable[str], *, closed_loop: bool) -> Inputs:
    """Read a scenario, or else the example, with its `KEY=VALUE` settings and its series."""
    with scenario_or_example(path) as file:
        scenario = load_scenario(file, parse_overrides(settings))
        if closed_loop:
            refuse(f"{file}: {fault}" for fault in closed_loop_faults(scenario))
        return read_inputs(scenario, closed_loop=closed_loop)
