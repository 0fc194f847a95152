"""The summary in words, as the terminal and the report show it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from hubtariff.data.sweep.columns import nested


class Figure(NamedTuple):
    label: str
    value: str
    unit: str


_ROWS = (
    ("objective", "Objective", "{currency}", 3),
    ("bill", "The hubs' bill", "{currency}", 2),
    ("bill_without_response", "Without demand response", "{currency}", 2),
    ("load_bill", "Loads at load_price", "{currency}", 2),
    ("load_bill_without_response", "The same, unshifted", "{currency}", 2),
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
# Of these studies, the tariff's figures would only repeat the bill.
_OWN_ROWS = {
    "elastic": (
        ("energy_kwh", "Customers' energy", "kWh", 1),
        ("baseline.energy_kwh", "Energy without the hub", "kWh", 1),
        ("payment", "Customers' payment", "{currency}", 2),
        ("baseline.payment", "Payment without the hub", "{currency}", 2),
        ("mean_price", "Mean price", "{currency}/kWh", 4),
        ("satisfaction_index", "Satisfaction index", "", 3),
        ("bill", "The hubs' bill", "{currency}", 2),
        ("revenue", "The hubs' revenue", "{currency}", 2),
        ("emissions_kg", "Emissions", "kg", 1),
        ("rounds", "Rounds", "", 0),
    ),
    "game": (
        ("bill", "The hubs' bill", "{currency}", 2),
        ("baseline.bill", "Bill in the baseline", "{currency}", 2),
        ("social.bill", "Bill at the social optimum", "{currency}", 2),
        ("generation_cost", "Generation cost", "{currency}", 2),
        ("emissions_kg", "Emissions", "kg", 1),
        ("peak_kw", "Network peak", "kW", 1),
        ("baseline.peak_kw", "Peak in the baseline", "kW", 1),
        ("peak_to_average", "Peak to average", "", 3),
        ("max_gain", "Most to gain by deviating", "{currency}", 4),
        ("rounds", "Rounds", "", 0),
    ),
}
_GRID = (
    ("net_export_peak_kw", "Net export peak", "kW", 1),
    ("grid.max_transformer_percent", "Transformer, at most", "%", 1),
    ("grid.max_line_percent", "Lines, at most", "%", 1),
    ("grid.min_voltage_pu", "Lowest voltage", "pu", 3),
    ("grid.max_voltage_pu", "Highest voltage", "pu", 3),
    ("grid.losses_kwh", "Grid losses", "kWh", 1),
    ("grid.steps_out_of_limits", "Out of the grid's limits", "steps", 0),
)
_UNLESS_ZERO = (
    ("taxes", "Taxes", "{currency}", 2),
    ("shed_kwh", "Load shed", "kWh", 1),
    ("uncharged_kwh", "Cars left short", "kWh", 1),
    ("cap_excess_kg", "Above the caps", "kg", 2),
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
    ("hubs_paying_more", "Pay more", ",d"),
    ("yardstick_gap_kg", "Over yardstick kg", "z,.1f"),
)
_GRID_COLUMNS = (
    ("max_transformer_percent", "Trafo %", "z.0f"),
    ("max_line_percent", "Line %", "z.0f"),
    ("min_voltage_pu", "Min pu", "z.3f"),
    ("max_voltage_pu", "Max pu", "z.3f"),
)
_OWN_COLUMNS = {
    "dispatch": (
        ("objective", "Objective", "z,.2f"),
        *(column for column in _VARIANT_COLUMNS if column[0] != "balance_percent"),
        ("traded_kwh", "Traded kWh", "z,.1f"),
    ),
    "elastic": (
        ("energy_kwh", "Energy kWh", "z,.1f"),
        ("payment", "Payment", "z,.2f"),
        ("baseline_payment", "Without the hub", "z,.2f"),
        ("satisfaction_index", "Satisfaction", "z.3f"),
        ("recovered_share", "Cost recovered", "z.1%"),
        ("emissions_kg", "Emissions kg", "z,.1f"),
    ),
    "game": (
        ("generation_cost", "Generation cost", "z,.2f"),
        ("baseline_generation_cost", "Baseline", "z,.2f"),
        ("social_generation_cost", "Social optimum", "z,.2f"),
        ("peak_kw", "Peak kW", "z,.1f"),
        ("peak_to_average", "Peak to average", "z.3f"),
        ("emissions_kg", "Emissions kg", "z,.1f"),
    ),
}


def format_number(value: float | None, digits: int, sign: str = "") -> str:
    return "n/a" if value is None or value != value else f"{value:{sign}z,.{digits}f}"


def key_figures(summary: Mapping[str, Any]) -> list[Figure]:
    rows = [
        *_OWN_ROWS.get(summary["study"], _ROWS),
        *(x for x in _UNLESS_ZERO if summary.get(x[0])),
    ]
    return [
        Figure(label, format_number(value, digits), unit.format(currency=summary["currency"]))
        for key, label, unit, digits in (*rows, *(_GRID if summary.get("grid") else ()))
        if (value := nested(summary, *key.split("."))) is not None
    ]


def variant_table(overview: Mapping[str, Any]) -> list[list[str]]:
    """A sweep in short: a header, then a row for each variant."""
    variants = overview["variants"]
    wanted = (*_OWN_COLUMNS.get(overview["study"], _VARIANT_COLUMNS), *_GRID_COLUMNS)
    columns = [x for x in wanted if any(row.get(x[0]) is not None for row in variants)]
    if any(key == "cost_adjusted" for key, _, _ in columns):
        columns = [x for x in columns if x[0] not in ("cost", "emissions_kg")]
    table = [["Variant", *(title for _, title, _ in columns), "Limits broken"]]
    for row in variants:
        cells = ["" if row[key] is None else f"{row[key]:{form}}" for key, _, form in columns]
        mark = " (failed)" * (row["status"] == "failed")
        mark += " (best)" * (row["variant"] == overview["recommended"])
        mark += f" ({row['less_service']})" * bool(row["less_service"])
        table.append([row["label"] + mark, *cells, row["broken_limits"]])
    return table if any(row[-1] for row in table[1:]) else [row[:-1] for row in table]
