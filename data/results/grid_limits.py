"""Which of its limits a grid breaks, from a study's figures under `grid`."""

from collections.abc import Iterator, Mapping
from typing import Any

from hubtariff.data.common.errors import counted
from hubtariff.data.grid.grid import ROUNDING


def steps_out_of_limits(summary: Mapping[str, Any]) -> int:
    """0 without a grid."""
    return int((summary.get("grid") or {}).get("steps_out_of_limits", 0))


def grid_warnings(summary: Mapping[str, Any]) -> Iterator[str]:
    if steps := steps_out_of_limits(summary):
        yield f"the grid is out of its limits in {counted(steps, 'step')}: {breaches(summary)}"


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
        yield f"the power flow has no solution in {counted(failed, 'step')}"
