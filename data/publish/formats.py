"""The formats in which a tariff is published. Each covers whole days, with no gap."""

import json
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, date, timedelta
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.csv import csv_bytes
from hubtariff.data.common.errors import refuse
from hubtariff.data.inputs.window import Window
from hubtariff.data.publish import Format
from hubtariff.data.publish.charges import carried, left_out, omission, published_charges
from hubtariff.data.publish.day import Interval, PublishedDay, peak_terms, rounded
from hubtariff.data.schema.scenario import Scenario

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


def check_formats(day: Window, forms: Iterable[Format], *, omit_surcharge: bool) -> list[str]:
    """Refuse what a format cannot say, before anything is solved. Give notes for the rest."""
    scenario, surcharge = day.scenario, _surcharge(peak_terms(day), day.scenario.currency)
    faults, notes, charges = [], [], published_charges(day)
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
        steering = [x.text for x in left_out(charges, form) if x.steers]
        if steering and form != "csv" and not omit_surcharge:
            faults.append(
                f"{form} cannot express {', nor '.join(steering)}; "
                "publish as csv, or pass --omit-surcharge and announce it another way"
            )
        notes += [f"{form}: {text}" for text in [omission(charges, form)] if text]
        if form == "openadr" and scenario.publish.program_id is None:
            notes.append("openadr: set publish.program_id to the id that your server has assigned")
    refuse(faults)
    if scenario.tariff.balance_by:
        notes.append(f"{scenario.tariff.balance_by} is published as it stands; only `run` balances")
    for name, hub in sorted(scenario.hubs.items()):
        own = hub.markets.get(scenario.grid_carrier)
        if own and "feed_in" in own.model_fields_set:
            notes.append(f"{name} has a feed-in rate of its own; the common one is published")
    return notes


def _surcharge(peak: Array | None, currency: str) -> str:
    if peak is None:
        return ""
    limit_kw, surcharge = map(_span, peak[peak[:, 1] > 0].T)
    return (
        f"the prices leave out a peak surcharge of {surcharge} {currency}/kWh "
        f"on the summed import above {limit_kw} kW"
    )


def _span(values: Array) -> str:
    return " to ".join(dict.fromkeys(f"{x:g}" for x in (values.min(), values.max())))


def _warning(days: _Days, form: Format) -> str:
    said = (
        text
        for x in days
        for text in (x.fallback, _surcharge(x.peak, x.currency), omission(x.charges, form))
    )
    return "; ".join(dict.fromkeys(filter(None, said)))


def _intervals(days: _Days, length: timedelta | None = None) -> list[Interval]:
    return [x for day in days for x in day.intervals(length)]


def _utc(instant: pd.Timestamp) -> str:
    return f"{instant.tz_convert(UTC):%Y-%m-%dT%H:%M:%SZ}"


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
    return csv_bytes(pd.concat(tables))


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
        **({"warning": warning} if (warning := _warning(days, form)) else {}),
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


def _openadr(days: _Days, scenario: Scenario) -> dict[str, Any]:
    """A request for an event. It has no GHG, which there means the marginal intensity."""
    intervals = _intervals(days, min(day.step for day in days))
    payloads = [
        {"PRICE": x.tariff} | ({} if x.feed_in is None else {"EXPORT_PRICE": x.feed_in})
        for x in intervals
    ]
    plain = unicodedata.normalize("NFKD", scenario.name).encode("ascii", "ignore").decode()
    from_name = re.sub(r"[^\w-]+", "-", plain).strip("-")[:128] or "hubtariff"
    dates = " to ".join(dict.fromkeys(str(day.day) for day in (days[0], days[-1])))
    minutes = (intervals[0].end - intervals[0].start) // timedelta(minutes=1)
    money = {"units": "KWH", "currency": days[-1].currency}
    return {
        "programID": scenario.publish.program_id or from_name,
        "eventName": "; ".join(
            filter(None, [f"{scenario.name} {dates}", _warning(days, "openadr")])
        ),
        "intervalPeriod": {
            "start": _utc(intervals[0].start),
            "duration": "PT1H" if minutes == 60 else f"PT{minutes}M",
        },
        "payloadDescriptors": [
            {"objectType": "EVENT_PAYLOAD_DESCRIPTOR", "payloadType": kind, **money}
            for kind in max(payloads, key=len)
        ],
        "intervals": [
            {"id": number, "payloads": [{"type": k, "values": [v]} for k, v in values.items()]}
            for number, values in enumerate(payloads)
        ],
    }


def _evcc(days: _Days, _: Scenario) -> list[dict[str, Any]]:
    return [
        {"start": _utc(x.start), "end": _utc(x.end), "value": x.tariff}
        | ({"fallback": True} if day.fallback else {})
        for day in days
        for x in day.intervals()
    ]


def _emhass(days: _Days, _: Scenario) -> dict[str, Any]:
    intervals = {x.start.tz_convert(UTC).isoformat(): x for x in _intervals(days)}
    fallbacks = [day.fallback for day in days if day.fallback]
    return {
        "load_cost_forecast": {start: x.tariff for start, x in intervals.items()},
        "prod_price_forecast": {start: x.feed_in or 0.0 for start, x in intervals.items()},
        **({"warning": "; ".join(fallbacks)} if fallbacks else {}),
    }


_AS_JSON: dict[Format, Callable[[_Days, Scenario], Any]] = {
    "vse1": _vse1,
    "vse2": _vse2,
    "openadr": _openadr,
    "evcc": _evcc,
    "emhass": _emhass,
}
