"""The bills' lines as the report shows them."""

from typing import Any

from hubtariff.data.results.bills import bill_table
from hubtariff.data.results.result import Result

_MOST_ROWS = 1000
_TITLES = {"trades_paid": "paid to hubs", "trades_earned": "earned from hubs"}


def bill_lines(result: Result) -> dict[str, Any] | None:
    """Each line over all hubs, and each hub's own if they fit a page."""
    table = bill_table(result)
    if table is None:
        return None
    plain = table["item"].replace(_TITLES).str.replace("_", " ")
    table["line"] = table["name"].where(table["name"] != "", plain)
    by_hub = table.groupby(["line", "hub"], sort=False)["amount"].sum()
    totals = by_hub.groupby("line", sort=False).agg(["sum", "count", "min", "median", "max"])
    return {
        "totals": totals.reset_index().to_dict("records"),
        "rows": table.to_dict("records") if len(table) <= _MOST_ROWS else [],
    }
