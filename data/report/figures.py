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


def format_number(value: float, digits: int) -> str:
    return f"{value:z,.{digits}f}"


def key_figures(summary: Mapping[str, Any]) -> list[Figure]:
    return [
        Figure(
            label, format_number(summary[key], digits), unit.format(currency=summary["currency"])
        )
        for key, label, unit, digits in _ROWS
        if summary[key] is not None
    ]
