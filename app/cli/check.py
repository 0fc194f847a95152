"""`check`."""

from collections import Counter

from hubtariff.cli.options import Overrides, ScenarioFile
from hubtariff.console import out, print_notes


def check(scenario: ScenarioFile, overrides: Overrides = []) -> None:
    """Check a scenario and its series, and show what was read. Nothing is solved."""
    from hubtariff.data.inputs.scenario_file import load_scenario, parse_overrides
    from hubtariff.data.schema.timeline import format_time
    from hubtariff.models.studies.check import checked

    loaded = load_scenario(scenario, parse_overrides(overrides))
    inputs, network, notes = checked(loaded)
    period = network.window
    counts = {
        "hub": len(network.hubs),
        "device": len(network.device_names),
        "link": len(loaded.links),
    }
    out.print(f"{scenario} is valid for {'dispatch' if period.one_shot else 'run and dispatch'}.")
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
    print_notes(notes)
