"""What imperfect forecasts cost: a run against the same run with perfect ones."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hubtariff.data.inputs.inputs import Inputs
from hubtariff.data.results.result import Result
from hubtariff.data.series.wanted import uses_by_series

_COMPARED = (
    "cost_adjusted",
    "emissions_adjusted_kg",
    "bill",
    "dso_balance",
    "peak_kw",
    "discomfort_kelvin_hours",
)
_UNITS = {"power": "kW", "carbon": "kg/kWh", "temperature": "degC", "irradiance": "W/m2"}


def forecast_error(inputs: Inputs, result: Result, perfect: Result) -> dict[str, Any]:
    return {
        "perfect": {key: perfect.summary[key] for key in _COMPARED},
        "extra": {key: result.summary[key] - perfect.summary[key] for key in _COMPARED},
        "series": dict(_series_errors(inputs)),
    }


def _series_errors(inputs: Inputs) -> Iterator[tuple[str, dict[str, Any]]]:
    days, uses = inputs.days(), uses_by_series(inputs.scenario)
    units = {**_UNITS, "price": f"{inputs.scenario.currency}/kWh"}
    for name in sorted(inputs.forecasts):
        actual = inputs.period().series[name]
        error = np.concatenate([day.forecasts[name][: day.steps] for day in days]) - actual
        lifted = ~np.isfinite(error)  # a limit of .inf has no error that could be averaged
        error, actual = np.where(lifted, 0, error), np.where(lifted, 0, actual)
        kind = next((use.kind for use in uses[name].values() if use.kind), "")
        figures = {"mean": actual, "bias": error, "mean_absolute_error": np.abs(error)}
        yield (
            name,
            {key: float(x.mean()) for key, x in figures.items()} | {"unit": units.get(kind, "")},
        )
