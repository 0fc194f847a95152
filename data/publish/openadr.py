"""A tariff as requests for OpenADR 3.1 events. There is no GHG, which means the marginal intensity.

A band is a capacity subscription, not a capacity limit, since a hub may go beyond it and pay.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Any

import numpy as np

from hubtariff.data.publish.day import PublishedDay, rounded, utc_text
from hubtariff.data.publish.omissions import warning
from hubtariff.data.schema.scenario import Scenario
from hubtariff.data.schema.tariff import BANDS

_Days = Sequence[PublishedDay]
_Payloads = dict[str, float]


def event_requests(days: _Days, scenario: Scenario) -> dict[str, Any] | list[dict[str, Any]]:
    """One for all or, with bands, a list of one for each hub."""
    length = min(day.step for day in days)
    prices = [
        {"PRICE": x.tariff} | ({} if x.feed_in is None else {"EXPORT_PRICE": x.feed_in})
        for day in days
        for x in day.intervals(length)
    ]
    common, currency = _heading(days, scenario, length), days[-1].currency
    if not scenario.tariff.has_bands and all(day.band_surcharge is None for day in days):
        return common | _intervals(prices, currency)
    hubs = sorted(scenario.hubs)
    days = [day.for_hubs(hubs) for day in days]
    return [
        common
        | {"targets": [hub]}
        | _intervals(list(map(dict.__or__, prices, _bands(days, column, length))), currency)
        for column, hub in enumerate(hubs)
    ]


def _heading(days: _Days, scenario: Scenario, length: timedelta) -> dict[str, Any]:
    plain = unicodedata.normalize("NFKD", scenario.name).encode("ascii", "ignore").decode()
    from_name = re.sub(r"[^\w-]+", "-", plain).strip("-")[:128] or "hubtariff"
    dates = " to ".join(dict.fromkeys(str(day.day) for day in (days[0], days[-1])))
    minutes = length // timedelta(minutes=1)
    return {
        "programID": scenario.publish.program_id or from_name,
        "eventName": "; ".join(
            filter(None, [f"{scenario.name} {dates}", warning(days, "openadr")])
        ),
        "intervalPeriod": {
            "start": utc_text(days[0].edges[0]),
            "duration": "PT1H" if minutes == 60 else f"PT{minutes}M",
        },
    }


def _bands(days: _Days, column: int, length: timedelta) -> Iterator[_Payloads]:
    """For each interval. The price is that of one kW more throughout the interval."""
    hours = length / timedelta(hours=1)
    for day in days:
        for step in np.arange(len(day.tariff)).repeat(day.step // length):
            own: _Payloads = {}
            for side, name in BANDS.items():
                if day.band_surcharge is not None and day.by_hub[name][step, column] < np.inf:
                    kind = f"{side.upper()}_CAPACITY"
                    own[f"{kind}_SUBSCRIPTION"] = rounded(day.by_hub[name][step, column])
                    own[f"{kind}_AVAILABLE_PRICE"] = rounded(hours * day.band_surcharge[step])
            yield own


def _intervals(payloads: Sequence[_Payloads], currency: str) -> dict[str, Any]:
    return {
        "payloadDescriptors": [
            {"objectType": "EVENT_PAYLOAD_DESCRIPTOR", "payloadType": kind}
            | {"units": "KW" if "CAPACITY" in kind else "KWH"}
            | ({"currency": currency} if "PRICE" in kind else {})
            for kind in dict.fromkeys(kind for values in payloads for kind in values)
        ],
        "intervals": [
            {"id": number, "payloads": [{"type": k, "values": [v]} for k, v in values.items()]}
            for number, values in enumerate(payloads)
        ],
    }
