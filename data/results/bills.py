"""Each hub's bill line by line, as a table."""

import numpy as np
import pandas as pd

from hubtariff.data.results.result import Result


def bill_table(result: Result) -> pd.DataFrame | None:
    """Without the lines that do not concern a hub. With no charges, hubs.csv has it all."""
    dataset = result.dataset
    if "billed" not in dataset:
        return None
    amounts, quantities = dataset["billed"].values.T, dataset["billed_quantity"].values.T
    hubs, lines = np.nonzero((np.abs(amounts) > 1e-12) | ~np.isnan(quantities))
    item, name, period, unit = (
        dataset[f"line_{x}"].values[lines] for x in ("item", "name", "period", "unit")
    )
    return pd.DataFrame(
        {
            "hub": dataset["hub"].values[hubs],
            "item": item,
            "name": name,
            "period": period,
            "quantity": quantities[hubs, lines],
            "unit": unit,
            "amount": amounts[hubs, lines],
        }
    )
