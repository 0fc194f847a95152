"""`check`."""

from collections import Counter
from dataclasses import replace

from hubtariff.cli.options import Overrides, ScenarioFile
from hubtariff.console import out, print_notes


def check(scenario: ScenarioFile, overrides: Overrides = []) -> None:
    """Check a scenario and its series, and show what was read. Nothing is solved."""
    from hubtariff.data.inputs.inputs import closed_loop_faults, read_inputs
    from hubtariff.data.inputs.scenario_file import load_scenario, parse_overrides
    from hubtariff.data.schema.timeline import format_time
    from hubtariff.models.books.unused_keys import unused_key_notes
    from hubtariff.models.network.network import Network

    loaded = load_scenario(scenario, parse_overrides(overrides))
    not_for_run = closed_loop_faults(loaded)
    inputs = read_inputs(loaded, closed_loop=not not_for_run)
    period = inputs.period()
    network = Network(replace(period, one_shot=bool(not_for_run)))
    counts = {
        "hub": len(network.hubs),
        "device": len(network.device_names),
        "link": len(loaded.links),
    }
    out.print(f"{scenario} is valid for {'dispatch' if not_for_run else 'run and dispatch'}.")
    out.print(", ".join(f"{count} {noun}{'s' * (count != 1)}" for noun, count in counts.items()))
    if feeder := inputs.feeder:
        kinds = Counter(branch.kind for branch in feeder.grid.branches)
        sizes = {"buses": len(feeder.grid.live), "lines": kinds["line"]}
        sizes["transformers"] = kinds["transformer"]
        out.print("grid: " + ", ".join(f"{noun} {count}" for noun, count in sizes.items()))
    start, end = format_time(period.edges[0]), format_time(period.edges[-1])
    out.print(f"{period.steps} steps from {start} to {end}")
    for name, values in period.series.items():
        low, mean, high = values.min(), values.mean(), values.max()
        out.print(f"series.{name}: from {low:.4g} to {high:.4g}, mean {mean:.6g}")
    notes = [*not_for_run, *inputs.notes, *inputs.assumptions]
    print_notes([*notes, *network.notes(), *unused_key_notes("check", inputs)])
