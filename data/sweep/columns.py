"""What a sweep shows of the figures that only a grid, `elastic` or `game` brings."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

Summary = Mapping[str, Any]

_CUSTOMERS = ("energy_kwh", "payment", "mean_price", "satisfaction_index")
_CASE = ("bill", "generation_cost", "peak_kw", "peak_to_average")
_PATHS: dict[str, list[tuple[str, ...]]] = {
    "elastic": [
        *((key,) for key in (*_CUSTOMERS, "revenue", "recovered_share", "rounds")),
        *(("baseline", key) for key in _CUSTOMERS),
    ],
    "game": [
        *((key,) for key in ("generation_cost", "peak_to_average", "max_gain", "rounds")),
        *((case, key) for case in ("baseline", "social") for key in _CASE),
    ],
}


def nested(summary: Summary, *path: str) -> Any:
    """None where a part of the path is."""
    value: Any = summary
    for key in path:
        value = (value or {}).get(key)
    return value


def own_columns(summary: Summary) -> dict[str, Any]:
    columns = {"_".join(path): nested(summary, *path) for path in _PATHS.get(summary["study"], ())}
    for carrier, figures in summary.get("carriers", {}).items():
        columns |= {f"{carrier}/{key}": value for key, value in figures.items()}
    return columns | (summary["grid"] or {})


class Sensitivity(NamedTuple):
    """A chart of some columns along the varied key."""

    title: str
    axis: str
    caption: str
    lines: dict[str, str]
    """The label of each column."""
    limits: tuple[float, ...] = ()


def sensitivity_lines(summary: Summary) -> Iterator[Sensitivity]:
    money = summary["currency"]
    if summary["study"] == "game":
        cases = {"": "Equilibrium", "baseline_": "Baseline", "social_": "Social optimum"}
        costs = {f"{prefix}generation_cost": label for prefix, label in cases.items()}
        yield Sensitivity("Generation cost", f"Cost ({money})", "Of all that the hubs buy.", costs)
        bought = {f"{carrier}/import_kwh": carrier for carrier in summary["carriers"]}
        yield Sensitivity("Purchases", "Summed import (kWh)", "At the equilibrium.", bought)
    if summary["study"] == "elastic":
        for key, title, unit in (("payment", "Payment", money), ("energy_kwh", "Energy", "kWh")):
            lines = {key: "With the hub", f"baseline_{key}": "Without the hub"}
            yield Sensitivity(title, f"{title} ({unit})", "Of the elastic demands.", lines)
    if summary["grid"]:
        limits, caption = summary["scenario"]["grid"], "Of the whole grid, in each variant."
        lines = {"max_transformer_percent": "Transformers", "max_line_percent": "Lines"}
        most = (limits["loading_percent"],)
        yield Sensitivity("Highest loading", "Loading (%)", caption, lines, most)
        lines = {"min_voltage_pu": "Lowest", "max_voltage_pu": "Highest"}
        yield Sensitivity("Extreme voltages", "Voltage (pu)", caption, lines, limits["voltage_pu"])
