"""What a sweep shows of the figures that only `elastic` or `game` has."""

from collections.abc import Iterator, Mapping
from typing import Any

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
    return columns


def sensitivity_lines(summary: Summary) -> Iterator[tuple[str, str, str, dict[str, str]]]:
    """Each chart's title, axis and caption, and the label of each column that it draws."""
    money = summary["currency"]
    if summary["study"] == "game":
        cases = {"": "Equilibrium", "baseline_": "Baseline", "social_": "Social optimum"}
        costs = {f"{prefix}generation_cost": label for prefix, label in cases.items()}
        yield "Generation cost", f"Cost ({money})", "Of all that the hubs buy.", costs
        bought = {f"{carrier}/import_kwh": carrier for carrier in summary["carriers"]}
        yield "Purchases", "Summed import (kWh)", "At the equilibrium.", bought
    if summary["study"] == "elastic":
        for key, title, unit in (("payment", "Payment", money), ("energy_kwh", "Energy", "kWh")):
            lines = {key: "With the hub", f"baseline_{key}": "Without the hub"}
            yield title, f"{title} ({unit})", "Of the elastic demands.", lines
