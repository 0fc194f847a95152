"""`check`."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable

from hubtariff.cli.options import Overrides, ScenarioFile
from hubtariff.console import out, print_notes
from hubtariff.data.common.errors import counted

_MOST_ALIKE = 3


def check(scenario: ScenarioFile, overrides: Overrides = []) -> None:
    """Check a scenario and its series, and show what was read. Nothing is solved."""
    import numpy as np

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
    out.print(", ".join(counted(count, noun) for noun, count in counts.items()))
    if feeder := inputs.feeder:
        kinds = Counter(branch.kind for branch in feeder.grid.branches)
        sizes = {"buses": len(feeder.grid.live), "lines": kinds["line"]}
        sizes["transformers"] = kinds["transformer"]
        out.print("grid: " + ", ".join(f"{noun} {count}" for noun, count in sizes.items()))
    start, end = format_time(period.edges[0]), format_time(period.edges[-1])
    out.print(f"{period.steps} steps from {start} to {end}")
    for label, names in _lines(period.series, loaded.hubs).items():
        values = np.concatenate([period.series[name] for name in names])
        low, mean, high = values.min(), values.mean(), values.max()
        out.print(f"series.{label}: from {low:.4g} to {high:.4g}, mean {mean:.6g}")
    print_notes(notes)


def _lines(series: Iterable[str], hubs: Container[str]) -> dict[str, list[str]]:
    """A template gives each hub a series called HUB.NAME. Many of those share one line."""
    alike = defaultdict(list)
    for name in series:
        hub, _, own = name.rpartition(".")
        alike[f"*.{own}" if hub in hubs else name].append(name)
    lines = {}
    for pattern, names in alike.items():
        if len(names) > _MOST_ALIKE:
            lines[f"{pattern} ({len(names):,} hubs)"] = names
        else:
            lines |= {name: [name] for name in names}
    return lines
