"""The formats in which a tariff is published. Each covers the whole day, with no gap."""

import json
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.csv import csv_bytes
from hubtariff.data.common.errors import refuse
from hubtariff.data.inputs.window import Window
from hubtariff.data.publish import Format

_DIGITS = 6
_QUARTER_HOUR = timedelta(minutes=15)


class _Interval(NamedTuple):
    start: pd.Timestamp
    end: pd.Timestamp
    tariff: float
    energy: float
    """The market price, which is the supplier's share of the tariff."""
    feed_in: float | None


@dataclass(frozen=True, eq=False)
class Publication:
    day: Window
    prices: Array
    published: datetime

    def intervals(self, length: timedelta | None = None) -> Iterator[_Interval]:
        """The steps, or each cut to a shorter length."""
        day, scenario = self.day, self.day.scenario
        market, length = scenario.markets[scenario.grid_carrier], length or scenario.step
        energy = market.price_scale * day.announced(market.price)
        feed_in = None if market.feed_in is None else day.announced(market.feed_in)
        for step, tariff in enumerate(self.prices):
            # As the hubs are billed: a higher rate would pay them to buy and sell at once.
            paid = None if feed_in is None else _rounded(min(feed_in[step], tariff))
            for part in range(scenario.step // length):
                start = day.edges[step] + part * length
                yield _Interval(
                    start, start + length, _rounded(tariff), _rounded(energy[step]), paid
                )


def render(publication: Publication, form: Format) -> bytes:
    if form == "csv":
        return _csv(publication)
    content = json.dumps(_AS_JSON[form](publication), indent=1, allow_nan=False)
    return f"{content}\n".encode()


def file_name(day: Window, form: Format) -> str:
    return f"tariff-{day.date}.csv" if form == "csv" else f"tariff-{day.date}-{form}.json"


def check_formats(day: Window, forms: Iterable[Format], *, omit_surcharge: bool) -> list[str]:
    """Refuse what a format cannot say, before anything is solved. Give notes for the rest."""
    scenario, surcharge = day.scenario, _surcharge(day)
    faults, notes = [], []
    for form in forms:
        if form.startswith("vse") and scenario.currency.upper() != "CHF":
            faults.append(
                f"{form} carries only CHF, and the scenario is in {scenario.currency}; set "
                "currency: CHF, with an exchange_rate on each series in another currency"
            )
        if surcharge and form != "csv" and omit_surcharge:
            notes.append(f"{form}: {surcharge}")
        elif surcharge and form != "csv":
            faults.append(
                f"{form} cannot express a peak surcharge on the hubs' summed import; "
                "publish as csv, or pass --omit-surcharge and announce it another way"
            )
    refuse(faults)
    for name, hub in sorted(scenario.hubs.items()):
        own = hub.markets.get(scenario.grid_carrier)
        if own and "feed_in" in own.model_fields_set:
            notes.append(f"{name} has a feed-in rate of its own; the common one is published")
    return notes


def _peak_terms(day: Window) -> tuple[Array, Array] | None:
    """The limit and the surcharge, if they apply in any step."""
    spec = day.scenario.tariff
    if spec.peak_limit_kw is None:
        return None
    limit_kw = day.announced(spec.peak_limit_kw)[: day.steps]
    surcharge = day.announced(spec.peak_surcharge or 0.0)[: day.steps] * np.isfinite(limit_kw)
    return (limit_kw, surcharge) if surcharge.any() else None


def _surcharge(day: Window) -> str:
    if (terms := _peak_terms(day)) is None:
        return ""
    limit_kw, surcharge = (_span(values[terms[1] > 0]) for values in terms)
    return (
        f"the prices leave out a peak surcharge of {surcharge} {day.scenario.currency}/kWh "
        f"on the summed import above {limit_kw} kW"
    )


def _span(values: Array) -> str:
    return " to ".join(dict.fromkeys(f"{x:g}" for x in (values.min(), values.max())))


def _rounded(value: float) -> float:
    return round(float(value), _DIGITS) + 0.0


def _utc(instant: pd.Timestamp) -> str:
    return f"{instant.tz_convert(UTC):%Y-%m-%dT%H:%M:%SZ}"


def _csv(publication: Publication) -> bytes:
    table = pd.DataFrame(publication.intervals()).drop(columns="energy")
    for edge in ("start", "end"):
        table[edge] = [instant.isoformat() for instant in table[edge]]
    table["unit"] = f"{publication.day.scenario.currency}/kWh"
    if terms := _peak_terms(publication.day):
        table["peak_limit_kw"] = np.where(np.isfinite(terms[0]), terms[0], np.nan)
        table["peak_surcharge"] = terms[1]
    return csv_bytes(table)


def _vse(publication: Publication, priced: Callable[[float], Any]) -> dict[str, Any]:
    prices = []
    for x in publication.intervals(_QUARTER_HOUR):
        parts = {
            "electricity": x.energy,
            "grid": _rounded(x.tariff - x.energy),
            "integrated": x.tariff,
            "feed_in": x.feed_in,
        }
        prices.append(
            {"start_timestamp": x.start.isoformat(), "end_timestamp": x.end.isoformat()}
            | {name: priced(value) for name, value in parts.items() if value is not None}
        )
    published = publication.published.astimezone(publication.day.edges.tz)
    surcharge = _surcharge(publication.day)
    return {
        "publication_timestamp": published.isoformat(timespec="seconds"),
        **({"warning": surcharge} if surcharge else {}),
        "prices": prices,
    }


def _vse1(publication: Publication) -> dict[str, Any]:
    return _vse(publication, lambda value: [{"unit": "CHF_kWh", "value": value}])


def _vse2(publication: Publication) -> dict[str, Any]:
    name = publication.day.scenario.name
    return _vse(
        publication, lambda x: {"tariff_name": name, "energy": {"unit": "CHF/kWh", "value": x}}
    )


def _openadr(publication: Publication) -> dict[str, Any]:
    """A request for an event. It has no GHG, which there means the marginal intensity."""
    day, scenario = publication.day, publication.day.scenario
    payloads = [
        {"PRICE": x.tariff} | ({} if x.feed_in is None else {"EXPORT_PRICE": x.feed_in})
        for x in publication.intervals()
    ]
    plain = unicodedata.normalize("NFKD", scenario.name).encode("ascii", "ignore").decode()
    minutes = scenario.step // timedelta(minutes=1)
    money = {"units": "KWH", "currency": scenario.currency}
    return {
        "programID": re.sub(r"[^\w-]+", "-", plain).strip("-")[:128] or "hubtariff",
        "eventName": "; ".join(filter(None, [f"{scenario.name} {day.date}", _surcharge(day)])),
        "intervalPeriod": {
            "start": _utc(day.edges[0]),
            "duration": "PT1H" if minutes == 60 else f"PT{minutes}M",
        },
        "payloadDescriptors": [
            {"objectType": "EVENT_PAYLOAD_DESCRIPTOR", "payloadType": kind, **money}
            for kind in payloads[0]
        ],
        "intervals": [
            {"id": number, "payloads": [{"type": k, "values": [v]} for k, v in values.items()]}
            for number, values in enumerate(payloads)
        ],
    }


def _evcc(publication: Publication) -> list[dict[str, Any]]:
    return [
        {"start": _utc(x.start), "end": _utc(x.end), "value": x.tariff}
        for x in publication.intervals()
    ]


def _emhass(publication: Publication) -> dict[str, Any]:
    intervals = {x.start.tz_convert(UTC).isoformat(): x for x in publication.intervals()}
    return {
        "load_cost_forecast": {start: x.tariff for start, x in intervals.items()},
        "prod_price_forecast": {start: x.feed_in or 0.0 for start, x in intervals.items()},
    }


_AS_JSON: dict[Format, Callable[[Publication], Any]] = {
    "vse1": _vse1,
    "vse2": _vse2,
    "openadr": _openadr,
    "evcc": _evcc,
    "emhass": _emhass,
}
