"""A day's tariff as it went out. Every format is written from this record alone."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from hubtariff.data.common.arrays import Array, Record, StoredArray
from hubtariff.data.inputs.window import Window
from hubtariff.data.publish.charges import PublishedCharge, added_per_kwh, published_charges
from hubtariff.data.schema.scenario import Scenario
from hubtariff.data.schema.timeline import step_edges, steps_before

_DIGITS = 6


class Interval(NamedTuple):
    start: pd.Timestamp
    end: pd.Timestamp
    tariff: float
    """With the charges per kWh that all hubs pay."""
    energy: float
    """The market price, which is the supplier's share of the tariff."""
    feed_in: float | None


class PublishedDay(Record):
    day: date
    timezone: str
    step: timedelta
    currency: str
    issued: datetime
    tariff: StoredArray
    energy: StoredArray
    feed_in: StoredArray | None = None
    peak: StoredArray | None = None
    """On (step, 2), the limit in kW and the surcharge, if they apply in any step."""
    charges: tuple[PublishedCharge, ...] = ()
    fallback: str = ""
    """What stands in for the designed tariff, if anything."""
    notes: tuple[str, ...] = ()
    design: dict[str, Any] = {}
    """The rest of the models' `Tariff`."""
    series: dict[str, StoredArray] = {}
    """What was expected of the day, for when a source no longer has it."""

    @classmethod
    def of(cls, day: Window, prices: Array, **more: Any) -> Self:
        scenario = day.scenario
        market, steps = scenario.markets[scenario.grid_carrier], day.steps
        return cls(
            **_frame(scenario, day.date),
            tariff=prices[:steps],
            energy=market.price_scale * day.announced(market.price)[:steps],
            feed_in=None if market.feed_in is None else day.announced(market.feed_in)[:steps],
            peak=peak_terms(day),
            charges=published_charges(day),
            series={name: values[:steps] for name, values in day.series.items()},
            **more,
        )

    @property
    def edges(self) -> pd.DatetimeIndex:
        start = pd.Timestamp(self.day).tz_localize(
            self.timezone, ambiguous=True, nonexistent="shift_forward"
        )
        return pd.date_range(start, periods=len(self.tariff) + 1, freq=self.step)

    def intervals(self, length: timedelta | None = None) -> Iterator[Interval]:
        """The steps, or each cut to a shorter length."""
        length, edges = length or self.step, self.edges
        for step, tariff in enumerate(self.tariff + added_per_kwh(self.charges, len(self.tariff))):
            # As the hubs are billed: a higher rate would pay them to buy and sell at once.
            paid = None if self.feed_in is None else rounded(min(self.feed_in[step], tariff))
            for part in range(self.step // length):
                start = edges[step] + part * length
                yield Interval(
                    start, start + length, rounded(tariff), rounded(self.energy[step]), paid
                )


def fallback_day(scenario: Scenario, day: date, last: PublishedDay | None) -> PublishedDay | None:
    """The stated flat price, or else the last published day by clock time. None without either."""
    alone = scenario.model_copy(update={"start": day})
    starts = step_edges(alone, steps_before(alone, 1))[:-1]
    parts: dict[str, Any] = {}
    if last is not None and last.currency == scenario.currency:
        # Where that day lacks a clock time the nearest stands in; of two, the first.
        then, now = (np.asarray(x.hour * 60 + x.minute) for x in (last.edges[:-1], starts))
        same = np.abs(now[:, None] - then).argmin(axis=1)
        arrays = {name: getattr(last, name) for name in ("tariff", "energy", "feed_in", "peak")}
        parts = {name: values[same] for name, values in arrays.items() if values is not None}
        parts["charges"] = [x.model_copy(update={"prices": x.prices[same]}) for x in last.charges]
        parts["fallback"] = f"{day} is a fallback that repeats {last.day}"
    if (price := scenario.publish.fallback_price) is not None:
        parts |= dict.fromkeys(("tariff", "energy"), np.full(len(starts), price))
        parts["charges"] = [x for x in parts.get("charges", ()) if x.part != "energy"]
        parts["fallback"] = f"{day} is a fallback at a flat {price:g} {scenario.currency}/kWh"
    return PublishedDay(**_frame(scenario, day), **parts) if parts else None


def peak_terms(day: Window) -> Array | None:
    spec = day.scenario.tariff
    if spec.peak_limit_kw is None or spec.has_bands:
        return None
    limit_kw = day.announced(spec.peak_limit_kw)[: day.steps]
    surcharge = day.announced(spec.peak_surcharge or 0.0)[: day.steps] * np.isfinite(limit_kw)
    return np.column_stack([limit_kw, surcharge]) if surcharge.any() else None


def rounded(value: float) -> float:
    return round(float(value), _DIGITS) + 0.0


def _frame(scenario: Scenario, day: date) -> dict[str, Any]:
    own = {key: getattr(scenario, key) for key in ("timezone", "step", "currency")}
    return {"day": day, "issued": datetime.now(UTC), **own}
