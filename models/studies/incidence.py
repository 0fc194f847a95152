"""Who pays more than under the flat tariff, in words."""

from typing import Any

import pandas as pd

from hubtariff.data.results.groups import HALF_A_CENT, group_table
from hubtariff.data.sweep.comparison import Row


def who_pays_more(row: Row, hubs: pd.DataFrame) -> str:
    """Empty for a single hub, and where no bill changes."""
    if not row.result or not row.flat or len(hubs) < 2 or hubs["change"].abs().max() < HALF_A_CENT:
        return ""
    currency, count = row.result.summary["currency"], int(hubs["pay_more"].sum())
    opening = f"Of the {len(hubs):,} hubs, {count or 'none'} pay{'s' * (count < 2)} more"
    # Without this, bills that rise while the cost falls would be a riddle.
    taken = row.result.summary["dso_balance"] - row.flat.summary["dso_balance"]
    if abs(taken) > 0.1 * hubs["change"].abs().sum():
        side = "more" if taken > 0 else "less"
        opening += f", and the operator keeps {abs(taken):,.2f} {currency} {side}"
    kinds = group_table(hubs, "responds").to_dict("records")
    names = {True: " for those that respond", False: " for the others"}
    spans = [_span(x, currency) + names[x["responds"]] * (len(kinds) > 1) for x in kinds]
    return f"{opening}. Bills change by {', and by '.join(spans)}.{_worst_group(hubs, currency)}"


def _span(figures: dict[Any, Any], currency: str) -> str:
    money = _range(figures["change_min"], figures["change_max"], 2)
    percent = _range(figures["change_percent_min"], figures["change_percent_max"], 1)
    return f"{money} {currency}" + f" ({percent} %)" * ("nan" not in percent)


def _range(least: float, most: float, digits: int) -> str:
    return " to ".join(dict.fromkeys(f"{x:+z,.{digits}f}" for x in (least, most)))


def _worst_group(hubs: pd.DataFrame, currency: str) -> str:
    groups = group_table(hubs, "group").dropna(subset="change_percent")
    if len(groups) < 2:
        return ""
    worst = groups.nlargest(1, "change_percent").iloc[0]
    verb = "fare{} worst" if worst["change"] > 0 else "gain{} least"
    who = f"The group '{worst['group']}'" if worst["group"] else "The hubs of no group"
    return (
        f" {who} {verb.format('s' * bool(worst['group']))}, with "
        f"{worst['change'] / worst['hubs']:+z,.2f} {currency} a hub "
        f"({worst['change_percent']:+z,.1f} %)."
    )
