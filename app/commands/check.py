"""`check`."""

from pathlib import Path

import hubtariff.tasks  # noqa: F401 (lets a series take its token from a Prefect secret)
from hubtariff.console import out, print_notes
from hubtariff.data.inputs.inputs import closed_loop_faults, read_inputs
from hubtariff.data.inputs.scenario_file import load_scenario, parse_overrides
from hubtariff.data.schema.timeline import format_time
from hubtariff.models.network.component import Terms
from hubtariff.models.network.network import Network


def check(path: Path, settings: list[str]) -> None:
    scenario = load_scenario(path, parse_overrides(settings))
    not_for_run = closed_loop_faults(scenario)
    inputs = read_inputs(scenario, closed_loop=not not_for_run)
    period = inputs.period()
    network = Network(period, Terms(one_shot=bool(not_for_run)))
    counts = {
        "hub": len(network.hubs),
        "device": len(network.device_names),
        "link": len(scenario.links),
    }
    out.print(f"{path} is valid for {'dispatch' if not_for_run else 'run and dispatch'}.")
    out.print(", ".join(f"{count} {noun}{'s' * (count != 1)}" for noun, count in counts.items()))
    start, end = format_time(period.edges[0]), format_time(period.edges[-1])
    out.print(f"{period.steps} steps from {start} to {end}")
    for name, values in period.series.items():
        low, mean, high = values.min(), values.mean(), values.max()
        out.print(f"series.{name}: from {low:.4g} to {high:.4g}, mean {mean:.6g}")
    print_notes([*not_for_run, *inputs.notes, *network.notes()])
