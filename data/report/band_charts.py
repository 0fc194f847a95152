"""A banded tariff's bands, against what the hubs took."""

from collections.abc import Iterator

import numpy as np

from hubtariff.data.report.plot import BLUE, GREY, ORANGE, Chart, TimePlot
from hubtariff.data.results.result import Result
from hubtariff.data.schema.tariff import BANDS


def band_charts(result: Result) -> Iterator[Chart]:
    """One for each side on which some hub has a band."""
    dataset, carrier = result.dataset, result.summary["scenario"]["grid_carrier"]
    for side, name in BANDS.items():
        if name not in dataset or not (has_band := dataset[name].notnull().all("time")).any():
            continue
        band_kw = dataset[name].values[:, has_band]
        power_kw = dataset[f"{side}_kw"].sel(carrier=carrier).values[:, has_band]
        plot = TimePlot(dataset, f"{side.capitalize()} of a hub (kW)")
        plot.add("Median band", np.median(band_kw, axis=1), BLUE, 2)
        plot.add("Narrowest band", band_kw.min(axis=1), ORANGE)
        plot.add(f"Highest {side}", power_kw.max(axis=1), GREY, 1)
        plot.figure.update_yaxes(rangemode="tozero")
        beyond = (power_kw > band_kw + 1e-3).any(axis=0).sum()
        caption = (
            "The bands are narrow where the limits leave little room. "
            f"Hubs that went beyond theirs: {beyond:,} of {band_kw.shape[1]:,}."
        )
        yield Chart(f"{side.capitalize()} bands", caption, plot.figure)
