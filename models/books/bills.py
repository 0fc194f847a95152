"""Each hub's bill, line by line."""

from collections import defaultdict

import numpy as np
import xarray as xr

from hubtariff.data.common.arrays import Array, positions
from hubtariff.models.network.entries import Line, Payment


class BillLines:
    """Gathers the ledger's payments. What a hub is paid is negative."""

    def __init__(self, hubs: list[str]) -> None:
        self._hubs = hubs
        self._amounts: dict[tuple[str, ...], Array] = defaultdict(lambda: np.zeros(len(hubs)))
        self._quantities: dict[tuple[str, ...], Array] = {}

    def add(self, payment: Payment) -> None:
        if sign := (payment.payer == "hub") - (payment.payee == "hub"):
            name, period, quantity, unit = payment.line or Line("", "", np.array(np.nan), "")
            key, rows = (payment.item, name, period, unit), positions(payment.hubs, self._hubs)
            np.add.at(self._amounts[key], rows, sign * payment.amounts.sum(axis=0))
            known = self._quantities.setdefault(key, np.full(len(self._hubs), np.nan))
            known[rows] = np.fmax(known[rows], quantity)

    def variables(self, currency: str) -> dict[str, xr.DataArray]:
        labels = np.array(list(self._amounts), dtype=object).T
        names = ("line_item", "line_name", "line_period", "line_unit")
        coords = {name: ("line", own) for name, own in zip(names, labels, strict=True)}
        return {
            name: xr.DataArray(np.array(list(x.values())), coords, ("line", "hub"), attrs=attrs)
            for name, x, attrs in (
                ("billed", self._amounts, {"units": currency}),
                ("billed_quantity", self._quantities, {"units": "as in line_unit"}),
            )
        }
