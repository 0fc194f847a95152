"""Which series a scenario needs over which steps, and which forecasts of them."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.errors import InputError, suggestion
from hubtariff.data.schema.fields import Quantity, SeriesName
from hubtariff.data.schema.scenario import Scenario
from hubtariff.data.schema.section import KeyPath, dotted, found_in
from hubtariff.data.schema.series import Lag, SeriesSpec
from hubtariff.data.series.ingest import Wanted


def uses_by_series(scenario: Scenario) -> dict[str, dict[str, Quantity]]:
    """For each series that is used, the fields that take it."""
    uses: dict[str, dict[str, Quantity]] = defaultdict(dict)
    for path, use in found_in(scenario, SeriesName):
        uses[str(use)][dotted(path)] = use.quantity
    return dict(uses)


def seen_ahead(scenario: Scenario) -> set[str]:
    """The series that the controller reads past midnight."""
    return {name for path, name in found_in(scenario, SeriesName) if not _is_announced_daily(path)}


def _is_announced_daily(path: KeyPath) -> bool:
    in_market = path[0] == "markets" or (path[0] == "hubs" and path[2] == "markets")
    return path[0] == "tariff" or (in_market and not str(path[-1]).endswith("limit_kw"))


def wanted_forecast(scenario: Scenario, name: str, actual: Wanted, last_midnight: int) -> Wanted:
    """The forecast for the steps of `actual`, whose last day begins at step `last_midnight`."""
    forecast = scenario.series[name].forecast
    assert forecast is not None
    if isinstance(forecast, Lag):
        known = last_midnight + forecast.lag // scenario.step
        edges = actual.edges[: known + 1] - forecast.lag
        return replace(actual, edges=edges, steps=min(actual.steps, known))
    if not isinstance(forecast, str):
        return replace(actual, spec=SeriesSpec.model_construct(**dict(forecast)))
    if forecast not in scenario.series:
        raise InputError(
            f"series.{name}.forecast: no series is called '{forecast}'; "
            f"{suggestion(forecast, set(scenario.series) - {name})}\n"
            "For a column of the same file write {column: NAME}, and for past values {lag: 7d}."
        )
    return replace(actual, spec=scenario.series[forecast])


def as_seen_at(scenario: Scenario, name: str, forecast: Array, midnight: int, steps: int) -> Array:
    """A forecast for the steps from a midnight on. A lag repeats what came before that midnight."""
    kind = scenario.series[name].forecast
    known = min(steps, kind.lag // scenario.step) if isinstance(kind, Lag) else steps
    return np.resize(forecast[midnight : midnight + known], steps)
