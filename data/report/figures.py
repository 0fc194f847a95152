"""The summary in words, as the terminal and the report show it."""

from collections.abc import Mapping
from typing import Any, NamedTuple


class Figure(NamedTuple):
    label: str
    value: str
    unit: str


_ROWS = (
    ("objective", "Objective", "{currency}", 3),
    ("bill", "The hubs' bill", "{currency}", 2),
    ("dso_balance", "Operator's balance", "{currency}", 2),
    ("cost", "Cost", "{currency}", 2),
    ("cost_adjusted", "Cost, adjusted", "{currency}", 2),
    ("emissions_kg", "Emissions", "kg", 1),
    ("emissions_adjusted_kg", "Emissions, adjusted", "kg", 1),
    ("import_kwh", "Import", "kWh", 1),
    ("export_kwh", "Export", "kWh", 1),
    ("peak_kw", "Network peak", "kW", 1),
    ("discomfort_kelvin_hours", "Discomfort", "K h", 1),
)

_VARIANT_COLUMNS = (
    ("emissions_kg", "Emissions kg", "z,.1f"),
    ("emissions_adjusted_kg", "Adjusted kg", "z,.1f"),
    ("emissions_vs_flat_percent", "vs flat %", "+z.1f"),
    ("cost", "Cost", "z,.2f"),
    ("cost_adjusted", "Adjusted cost", "z,.2f"),
    ("cost_vs_flat_percent", "vs flat %", "+z.1f"),
    ("peak_kw", "Peak kW", "z,.1f"),
    ("balance_percent", "Balance %", "+z.2f"),
    ("yardstick_gap_kg", "Over yardstick kg", "z,.1f"),
)


def format_number(value: float | None, digits: int, sign: str = "") -> str:
    return "n/a" if value is None or value != value else f"{value:{sign}z,.{digits}f}"


def key_figures(summary: Mapping[str, Any]) -> list[Figure]:
    return [
        Figure(
            label, format_number(summary[key], digits), unit.format(currency=summary["currency"])
        )
        for key, label, unit, digits in _ROWS
        if summary[key] is not None
    ]


def variant_table(overview: Mapping[str, Any]) -> list[list[str]]:
    """A sweep in short: a header, then a row for each variant."""
    variants = overview["variants"]
    columns = [x for x in _VARIANT_COLUMNS if any(row[x[0]] is not None for row in variants)]
    if any(key == "cost_adjusted" for key, _, _ in columns):
        columns = [x for x in columns if x[0] not in ("cost", "emissions_kg")]
    table = [["Variant", *(title for _, title, _ in columns), "Limits broken"]]
    for row in variants:
        cells = ["" if row[key] is None else f"{row[key]:{form}}" for key, _, form in columns]
        mark = " (failed)" * (row["status"] == "failed")
        mark += " (best)" * (row["variant"] == overview["recommended"])
        table.append([row["label"] + mark, *cells, row["broken_limits"]])
    return table if any(row[-1] for row in table[1:]) else [row[:-1] for row in table]
