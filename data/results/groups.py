"""The hubs' accounts by group, with the hubs that respond apart from the others."""

from typing import Any

import pandas as pd

from hubtariff.data.schema.tariff import BANDS

# Columns of hubs.csv that add up. Those that a result lacks are left out.
_SUMMED = (
    "bill",
    "bill_adjusted",
    "purchases",
    "surcharge",
    "beyond_band_kwh",
    "rebate",
    "fixed_charges",
    "demand_charges",
    "capacity_charges",
    "energy_charges",
    "tax",
    "sales",
    "emissions_kg",
    "import_kwh",
    "export_kwh",
    "shed_kwh",
    "uncharged_kwh",
    "discomfort_kelvin_hours",
    "flat_bill_adjusted",
    "flat_turnover",
    "change",
    "pay_more",
)
# Columns whose spread over a group's hubs is given.
_SPREAD = ("bill", "change", "change_percent")
_QUANTILES = {"min": 0, "p10": 0.1, "median": 0.5, "p90": 0.9, "max": 1}
HALF_A_CENT = 0.005


def labelled_hubs(hubs: pd.DataFrame) -> pd.DataFrame:
    """A result that is older than the two labels has no groups, and all its hubs respond."""
    return hubs.assign(group=hubs.get("group", ""), responds=hubs.get("responds", True))


def against_flat(hubs: pd.DataFrame, flat: pd.DataFrame) -> pd.DataFrame:
    """The hubs with the change in their adjusted bills.

    Its base is all that a hub pays and earns under the flat tariff, without signs. Purchases
    alone are next to nothing for a hub that lives on its PV.
    """
    change = hubs["bill_adjusted"] - flat["bill_adjusted"]
    base = flat["gross_bill"] + flat[["sales", "trades_paid", "trades_earned"]].abs().sum(axis=1)
    return hubs.assign(
        flat_bill_adjusted=flat["bill_adjusted"],
        flat_turnover=base,
        change=change,
        change_percent=_percent(change, base),
        pay_more=change >= HALF_A_CENT,
    )


def group_table(hubs: pd.DataFrame, *only: str) -> pd.DataFrame:
    """A row for each group and each kind of hub in it, or by `only` one of these two labels."""
    keys = list(only or ("group", "responds"))
    grouped = labelled_hubs(hubs).groupby(keys)
    table = grouped[[name for name in _SUMMED if name in hubs]].sum()
    table.insert(0, "hubs", grouped.size())
    if "change" in hubs:
        table["change_percent"] = _percent(table["change"], table["flat_turnover"])
    for name in (name for name in _SPREAD if name in hubs):
        for suffix, share in _QUANTILES.items():
            table[f"{name}_{suffix}"] = grouped[name].quantile(share)
    for name in (name for name in BANDS.values() if f"median_{name}" in hubs):
        table[f"with_{name.removesuffix('_kw')}"] = grouped[f"median_{name}"].count()
        table[f"narrowest_{name}"] = grouped[f"narrowest_{name}"].min()
        table[f"median_{name}"] = grouped[f"median_{name}"].median()
    ascending = [key != "responds" for key in keys]
    return table.reset_index().sort_values(keys, ascending=ascending, ignore_index=True)


def group_labels(table: pd.DataFrame) -> "pd.Series[Any]":
    """For each row of hubs or groups, as much of its two labels as tells it from the others."""
    table = labelled_hubs(table)
    groups = table["group"].replace("", "No group")
    if table["responds"].nunique() == 1:
        return groups if table["group"].any() else groups.replace("No group", "All hubs")
    kinds = table["responds"].map({True: "responding", False: "not responding"})
    return groups + ", " + kinds if table["group"].any() else kinds.str.capitalize()


def _percent(change: "pd.Series[Any]", base: "pd.Series[Any]") -> "pd.Series[Any]":
    """Unknown for those who pay and earn nothing under the flat tariff."""
    return 100 * change / base.where(base >= HALF_A_CENT)
