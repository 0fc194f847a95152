"""A day's tariff as it went out. Every format is written from this record alone."""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, timedelta
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from hubtariff.data.common.arrays import Array, Record, StoredArray, positions
from hubtariff.data.inputs.window import Window
from hubtariff.data.publish.charges import (
    LUMP_SUM,
    PublishedCharge,
    added_per_kwh,
    published_charges,
)
from hubtariff.data.schema.scenario import Scenario
from hubtariff.data.schema.tariff import BANDS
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
    band_surcharge: StoredArray | None = None
    hubs: tuple[str, ...] = ()
    by_hub: dict[str, StoredArray] = {}
    """On (step, hub): bands, and the terms of a lump sum."""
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
            band_surcharge=band_surcharge(day),
            hubs=tuple(sorted(scenario.hubs)),
            charges=published_charges(day),
            series={name: values[:steps] for name, values in day.series.items()},
            **more,
        )

    def for_hubs(self, hubs: Sequence[str]) -> Self:
        """A hub that has come since has no band and no rebate on this day."""
        columns, by_hub = positions(hubs, self.hubs), {}
        for name, table in self.by_hub.items():
            by_hub[name] = np.where(
                columns < 0, np.inf if name in BANDS.values() else 0, table[:, columns]
            )
        return self.model_copy(update={"hubs": tuple(hubs), "by_hub": by_hub})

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
        names = ("tariff", "energy", "feed_in", "peak", "band_surcharge")
        arrays = {name: getattr(last, name) for name in names}
        parts = {name: values[same] for name, values in arrays.items() if values is not None}
        parts["charges"] = [x.model_copy(update={"prices": x.prices[same]}) for x in last.charges]
        # What that day settled of the operator's balance is not settled again.
        by_hub = {
            x: y[same] if x in BANDS.values() else 0 * y[same] for x, y in last.by_hub.items()
        }
        parts |= {"hubs": last.hubs, "by_hub": by_hub}
        parts["fallback"] = f"{day} is a fallback that repeats {last.day}"
    if (price := scenario.publish.fallback_price) is not None:
        parts |= dict.fromkeys(("tariff", "energy"), np.full(len(starts), price))
        parts |= {"band_surcharge": None, "by_hub": {}}  # they were made for other prices
        kept = (x for x in parts.get("charges", ()) if x.part != "energy" and x.text != LUMP_SUM)
        parts["charges"] = list(kept)
        parts["fallback"] = f"{day} is a fallback at a flat {price:g} {scenario.currency}/kWh"
    return PublishedDay(**_frame(scenario, day), **parts) if parts else None


def peak_terms(day: Window) -> Array | None:
    spec = day.scenario.tariff
    if spec.peak_limit_kw is None or spec.has_bands:
        return None
    limit_kw = day.announced(spec.peak_limit_kw)[: day.steps]
    surcharge = day.announced(spec.peak_surcharge or 0.0)[: day.steps] * np.isfinite(limit_kw)
    return np.column_stack([limit_kw, surcharge]) if surcharge.any() else None


def band_surcharge(day: Window) -> Array | None:
    spec = day.scenario.tariff
    return day.announced(spec.band_surcharge or 0.0)[: day.steps] if spec.has_bands else None


def utc_text(instant: pd.Timestamp) -> str:
    return f"{instant.tz_convert(UTC):%Y-%m-%dT%H:%M:%SZ}"


def rounded(value: float) -> float:
    return round(float(value), _DIGITS) + 0.0


def _frame(scenario: Scenario, day: date) -> dict[str, Any]:
    own = {key: getattr(scenario, key) for key in ("timezone", "step", "currency")}
    return {"day": day, "issued": datetime.now(UTC), **own}
