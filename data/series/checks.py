"""Checks that a series is plausible for its unit, and suits each field that names it."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from hubtariff.data.common.arrays import Array
from hubtariff.data.schema.fields import Kind, Quantity
from hubtariff.data.schema.timeline import format_time
from hubtariff.data.series.counters import is_a_count, stands_high
from hubtariff.data.series.currencies import PER_EURO
from hubtariff.data.series.reading import Reading
from hubtariff.data.series.units import base_unit

# Assumed bounds on a series' median, so that spikes pass. Both are far above any market's.
_DEAREST_EUR_PER_KWH = 10
_DIRTIEST_KG_PER_KWH = 10
_UNUSUAL = 0.2
"""The share of those bounds from which a note is due."""
_HOTTEST_C = 150
_LARGE_SITE_KW = 5000
"""Above it, a series that is not written in MW gets a note."""
_SPIKE, _SPIKE_KW = 200, 100

# What a field takes, where that is less than its validator lets a constant be.
_NARROWER = {
    "weather.temperature": (Quantity("temperature", -70, 60), "K or degF"),
    ".availability": (Quantity("ratio", 0, 2), "%"),
}

_Check = tuple[Callable[["pd.Series[float]"], Any], str]
"""What must hold of a whole series, and the fault if it does not."""


def use_faults(
    values: Array, edges: pd.DatetimeIndex, kind: Kind | None, wanted: Quantity, key: str
) -> Iterator[str]:
    """Why `values`, in base units between these local edges, cannot serve the field `key`."""
    if kind and wanted.kind and kind != wanted.kind:
        yield f"needs a {wanted.kind}, but the series' unit is that of a {kind}"
        return
    wanted, others = next((v for k, v in _NARROWER.items() if key.endswith(k)), (wanted, ""))
    if wanted.allows(values[~np.isnan(values)]).all():
        return
    import pandera.pandas as pa  # only now, since loading it takes longer than reading a year

    known = pd.Series(values, edges[:-1]).dropna()
    try:
        pa.SeriesSchema(float, pa.Check(wanted.allows)).validate(known, lazy=True)
    except pa.errors.SchemaErrors as errors:
        cases = errors.failure_cases
        when, value = cases["index"].iloc[0], cases["failure_case"].iloc[0]
        more = f" (and at {len(cases) - 1} more steps)" if len(cases) > 1 else ""
        hint = f"; if it is in {others}, set `unit`" if others and value > wanted.high else ""
        yield f"{wanted.complaint(value)}, but is {value:g} at {format_time(when)}{more}{hint}"


def unit_faults(reading: Reading, kind: Kind | None, currency: str, scale: float) -> list[str]:
    """Signs that a whole series is in another unit than it is said to be.

    `scale` may be a conversion or a size, so a series passes with it or without it.
    """
    if kind == "power" and _looks_like_a_count(reading):
        return ["keeps rising, like a meter's count; if it is one, set `counter: true`"]
    if not (checks := list(_checks(reading, kind, currency))):
        return []
    values = reading.values[~np.isnan(reading.values)]
    faults = _failures(checks, values)
    return faults if faults and (scale == 1 or _failures(checks, values * scale)) else []


def unit_notes(reading: Reading, kind: Kind | None, currency: str, scale: float) -> Iterator[str]:
    if kind == "power" and reading.unit is None:  # the one kind whose size proves nothing
        yield "has no unit, and is taken to be in kW"
    if kind == "power":
        yield from _power_notes(reading, scale)
    median, most = reading.median_size * abs(scale), _largest_median(kind, currency)
    if kind and most and median > _UNUSUAL * most:
        yield f"its median, {median:.4g} {base_unit(kind, currency)}, is unusually high"
    if kind == "carbon" and _is_thousandth(reading, 0.002) and 0 < median < 0.002:
        yield f"its median, {median:.4g} kg/kWh, is unusually low"


def _power_notes(reading: Reading, scale: float) -> Iterator[str]:
    if reading.positive_levels is None:
        return
    median, usual, highest = reading.positive_levels * abs(scale)
    if median > _LARGE_SITE_KW and not (reading.unit and reading.unit.factor >= 1000):
        yield f"its median, {median:.4g} kW, is unusually high; check its unit"
    if highest > max(_SPIKE * usual, _SPIKE_KW):
        when = reading.starts[int(np.nanargmax(reading.values))]
        yield f"{highest:.4g} kW at {when:%Y-%m-%d %H:%M} UTC is far above its other values"
    if not (reading.unit and reading.unit.per_interval):
        return
    rises = np.diff(reading.values)
    if np.sum(rises > 0) > 8 * np.sum(rises < 0) > 0:
        yield "mostly rises, like a count that is reset; if it is one, set `counter: true`"


def _size(values: "pd.Series[float]") -> float:
    return float(np.nanmedian(np.abs(values)))


def _largest_median(kind: Kind | None, currency: str) -> float | None:
    if kind == "price" and currency in PER_EURO:
        return _DEAREST_EUR_PER_KWH * PER_EURO[currency]
    return _DIRTIEST_KG_PER_KWH if kind == "carbon" else None


def _is_thousandth(reading: Reading, below: float) -> bool:
    """Whether a `unit` that the file does not back up made all values tiny."""
    shrunk = reading.unit is not None and reading.unit.factor < 0.002 and not reading.unit_is_stated
    return shrunk and bool(np.nanmax(np.abs(reading.values)) < below)


def _checks(reading: Reading, kind: Kind | None, currency: str) -> Iterator[_Check]:
    unit, median = base_unit(kind or "ratio", currency), f"{reading.median_size:.4g}"
    implausible = f"a median of {median} {unit} is not plausible; if the values are in"
    if most := _largest_median(kind, currency):
        other = f"{currency}/MWh or in cents" if kind == "price" else "g/kWh"
        yield (lambda v: _size(v) <= most, f"{implausible} {other}, set `unit`")
    if kind == "price" and most and _is_thousandth(reading, most / 10_000):
        error = f"{implausible} {currency}/kWh, set `unit`"
        yield (lambda v: not 0 < v.abs().max() < most / 10_000, error)
    if kind == "temperature":
        yield (lambda v: v.median() < _HOTTEST_C, f"{implausible} K, set `unit: K`")
        too_cold = "is below -100 degC; if the values are in degC, set `unit: degC`"
        yield (lambda v: v.median() > -100, too_cold)
    if kind == "irradiance":
        yield (
            lambda v: v.quantile(0.9) <= 2000,
            "is above 2000 W/m2 by day; if the values are in J/m2 or W/m2, set `unit`",
        )
        if not reading.unit_is_stated and reading.ends[-1] - reading.starts[0] >= pd.Timedelta(
            "1D"
        ):
            error = "never exceeds 1.5 W/m2; if the values are in kW/m2, set `unit: kW/m2`"
            yield (lambda v: not 0.1 < v.max() <= 1.5, error)


def _looks_like_a_count(reading: Reading) -> bool:
    if reading.unit is None:
        return is_a_count(reading.values) and stands_high(reading.values)
    return reading.unit.per_interval and is_a_count(reading.values)


def _failures(checks: list[_Check], values: Array) -> list[str]:
    return [fault for holds, fault in checks if not holds(pd.Series(values))]
