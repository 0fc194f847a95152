"""Which of its limits a grid breaks, from a study's figures under `grid`."""

from collections.abc import Iterator, Mapping
from typing import Any

from hubtariff.data.grid.grid import ROUNDING


def grid_verdict(summary: Mapping[str, Any]) -> str:
    """One sentence. It is empty without a grid."""
    if not (figures := summary.get("grid")):
        return ""
    if steps := figures["steps_out_of_limits"]:
        return f"The grid is out of its limits in {_steps(steps)}: {breaches(summary)}."
    return "The grid keeps its limits in every step."


def breaches(summary: Mapping[str, Any]) -> str:
    """As in "a transformer reaches 162 % and the voltage falls to 0.892 pu"."""
    *first, last = _breaches(summary["grid"], summary["scenario"]["grid"])
    return f"{', '.join(first)} and {last}" if first else last


def _breaches(figures: Mapping[str, Any], limits: Mapping[str, Any]) -> Iterator[str]:
    for kind in ("transformer", "line"):
        if (percent := figures[f"max_{kind}_percent"] or 0) > limits["loading_percent"] + ROUNDING:
            yield f"a {kind} reaches {percent:.1f} %"
    low, high = limits["voltage_pu"]
    if (least := figures["min_voltage_pu"] or low) < low - ROUNDING:
        yield f"the voltage falls to {least:.4f} pu"
    if (most := figures["max_voltage_pu"] or high) > high + ROUNDING:
        yield f"the voltage rises to {most:.4f} pu"
    if failed := figures["steps_not_converged"]:
        yield f"the power flow has no solution in {_steps(failed)}"


def _steps(count: int) -> str:
    return f"{count:,} step{'s' * (count > 1)}"
