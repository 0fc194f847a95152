"""The formats in which a tariff is published. Each covers whole days, with no gap."""

import json
from collections.abc import Callable, Sequence
from datetime import UTC, date, timedelta
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hubtariff.data.common.csv import csv_bytes
from hubtariff.data.publish import Format
from hubtariff.data.publish.charges import carried, left_out
from hubtariff.data.publish.day import PublishedDay, rounded, utc_text
from hubtariff.data.publish.omissions import warning
from hubtariff.data.publish.openadr import event_requests
from hubtariff.data.schema.scenario import Scenario
from hubtariff.data.schema.tariff import BANDS

_Days = Sequence[PublishedDay]
_QUARTER_HOUR = timedelta(minutes=15)


class _Price(NamedTuple):
    """One of an interval's prices in a VSE format."""

    part: str
    per: str
    value: float

    def unit(self, joint: str) -> str:
        measure = {"energy": "kWh", "power": "kW"}.get(self.part)
        return joint.join(filter(None, ["CHF", measure, self.per[:1]]))


def render(days: _Days, form: Format, scenario: Scenario) -> bytes:
    if form == "csv":
        return _csv(days)
    content = json.dumps(_AS_JSON[form](days, scenario), indent=1, allow_nan=False)
    return f"{content}\n".encode()


def file_name(label: date | str, form: Format) -> str:
    return f"tariff-{label}.csv" if form == "csv" else f"tariff-{label}-{form}.json"


def _csv(days: _Days) -> bytes:
    tables = []
    for day in days:
        table = pd.DataFrame(day.intervals()).drop(columns="energy")
        for edge in ("start", "end"):
            table[edge] = [instant.isoformat() for instant in table[edge]]
        table["unit"] = f"{day.currency}/kWh"
        if day.peak is not None:
            table[["peak_limit_kw", "peak_surcharge"]] = np.where(
                np.isinf(day.peak), np.nan, day.peak
            )
        if others := left_out(day.charges, "csv"):
            table["other_charges"] = "; ".join(x.text for x in others)
        if any(x.fallback for x in days):
            table["fallback"] = bool(day.fallback)
        tables.append(table)
    if hubs := sorted({hub for day in days if day.band_surcharge is not None for hub in day.hubs}):
        tables = [_by_hub(x, day.for_hubs(hubs)) for x, day in zip(tables, days, strict=True)]
        return csv_bytes(pd.concat(tables).sort_values("hub", kind="stable"))
    return csv_bytes(pd.concat(tables))


def _by_hub(table: pd.DataFrame, day: PublishedDay) -> pd.DataFrame:
    """The rows once for each hub, with its bands. No band is an empty cell."""
    if day.band_surcharge is not None:
        table = table.assign(band_surcharge=day.band_surcharge)
    table = pd.DataFrame({"hub": day.hubs}).merge(table, how="cross")
    for name in filter(day.by_hub.__contains__, BANDS.values()):
        table[name] = np.where(np.isinf(day.by_hub[name]), np.nan, day.by_hub[name]).T.ravel()
    return table.round(dict.fromkeys(BANDS.values(), 6))


def _vse(days: _Days, form: Format, priced: Callable[[list[_Price]], Any]) -> dict[str, Any]:
    prices = []
    for day in days:
        charges = [x for x in carried(day.charges, form) if x.part != "energy"]
        for number, x in enumerate(day.intervals(_QUARTER_HOUR)):
            step = number // (day.step // _QUARTER_HOUR)
            more = [_Price(y.part or "", y.per, rounded(y.prices[step])) for y in charges]
            parts = {
                "electricity": (x.energy, []),
                "grid": (rounded(x.tariff - x.energy), more),
                "integrated": (x.tariff, more),
                "feed_in": (x.feed_in, []),
            }
            prices.append(
                {"start_timestamp": x.start.isoformat(), "end_timestamp": x.end.isoformat()}
                | {
                    name: priced([_Price("energy", "", value), *others])
                    for name, (value, others) in parts.items()
                    if value is not None
                }
            )
    issued = max(day.issued for day in days).astimezone(days[-1].edges.tz)
    return {
        "publication_timestamp": issued.isoformat(timespec="seconds"),
        **({"warning": said} if (said := warning(days, form)) else {}),
        "prices": prices,
    }


def _vse1(days: _Days, _: Scenario) -> dict[str, Any]:
    return _vse(days, "vse1", lambda own: [{"unit": x.unit("_"), "value": x.value} for x in own])


def _vse2(days: _Days, scenario: Scenario) -> dict[str, Any]:
    def priced(own: list[_Price]) -> dict[str, Any]:
        sums = {x.part: rounded(sum(y.value for y in own if y.part == x.part)) for x in own}
        items = {x.part: {"unit": x.unit("/"), "value": sums[x.part]} for x in own}
        return {"tariff_name": scenario.name, **items}

    return _vse(days, "vse2", priced)


def _evcc(days: _Days, _: Scenario) -> list[dict[str, Any]]:
    return [
        {"start": utc_text(x.start), "end": utc_text(x.end), "value": x.tariff}
        | ({"fallback": True} if day.fallback else {})
        for day in days
        for x in day.intervals()
    ]


def _emhass(days: _Days, _: Scenario) -> dict[str, Any]:
    intervals = {x.start.tz_convert(UTC).isoformat(): x for day in days for x in day.intervals()}
    fallbacks = [day.fallback for day in days if day.fallback]
    return {
        "load_cost_forecast": {start: x.tariff for start, x in intervals.items()},
        "prod_price_forecast": {start: x.feed_in or 0.0 for start, x in intervals.items()},
        **({"warning": "; ".join(fallbacks)} if fallbacks else {}),
    }


_AS_JSON: dict[Format, Callable[[_Days, Scenario], Any]] = {
    "vse1": _vse1,
    "vse2": _vse2,
    "openadr": event_requests,
    "evcc": _evcc,
    "emhass": _emhass,
}
