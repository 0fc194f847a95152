"""The named services: what to ask each for a period, and where its answer has the values.

Each is a function from a query to its requests. Of answers that overlap, the later one stands.
"""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from typing import Any
from urllib.parse import quote, urlencode

import numpy as np
import pandas as pd

from hubtariff.data.common.errors import InputError, NotAvailableError
from hubtariff.data.schema.address import TOKEN
from hubtariff.data.schema.fields import Kind
from hubtariff.data.schema.series import SeriesSpec
from hubtariff.data.schema.services import BIDDING_ZONES, TERMS, ServiceName, zone_named
from hubtariff.data.series.files import Download, Source
from hubtariff.data.series.reading import Reading, to_instants
from hubtariff.data.series.table import NoDataError
from hubtariff.data.series.times.steps import row_lengths
from hubtariff.data.series.units import parse_unit
from hubtariff.data.series.web.download import NotThereError, download, quoted
from hubtariff.data.series.web.urls import joined

Row = tuple[Any, Any, float | None]
"""A start, an end or None, and a value. Times are ISO 8601 in UTC, or seconds since 1970."""

_MINUTE = "%Y-%m-%dT%H:%MZ"
_HOUR, _DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)


@dataclass(frozen=True)
class _Query:
    spec: SeriesSpec
    kind: Kind
    zone: str
    currency: str
    start: pd.Timestamp
    end: pd.Timestamp
    now: pd.Timestamp

    def address(self, host: str, path: str, parameters: Mapping[str, object]) -> str:
        query = urlencode(parameters, quote_via=quote, safe=":,").replace(quote(TOKEN), TOKEN)
        return f"{self.spec.base_url or f'https://{host}'}/{path}{'?' * bool(query)}{query}"


@dataclass(frozen=True)
class _Request:
    address: str
    unit: str = ""
    rows: Callable[[Any], Iterable[Row]] | None = None
    """From the answer's JSON. Without it, the answer is read as a file."""
    headers: dict[str, str] = field(default_factory=dict)


def _spans(
    start: pd.Timestamp, end: pd.Timestamp, days: int, *cuts: pd.Timestamp
) -> Iterator[tuple[pd.Timestamp, pd.Timestamp]]:
    """The period in parts of up to so many days, which also end at each cut."""
    inner = (*pd.date_range(start, end, freq=pd.DateOffset(days=days)), *cuts)
    edges = sorted({start, end, *(edge for edge in inner if start < edge < end)})
    return pairwise(edges if start < end else [])


def _measured(actual: float | None, forecast: float | None) -> float | None:
    return forecast if actual is None else actual


def _entsoe(query: _Query) -> Iterator[_Request]:
    """An answer holds 100 documents at most, and a day has one for each auction."""
    area = BIDDING_ZONES[query.zone].eic if query.zone in BIDDING_ZONES else query.zone
    for start, end in _spans(query.start.floor("h"), query.end.ceil("h"), 30):
        parameters = {
            "documentType": "A44",
            "contract_MarketAgreement.type": "A01",
            "in_Domain": area,
            "out_Domain": area,
            "periodStart": f"{start:%Y%m%d%H%M}",
            "periodEnd": f"{end:%Y%m%d%H%M}",
            "securityToken": TOKEN,
        }
        yield _Request(query.address("web-api.tp.entsoe.eu", "api", parameters))


def _energy_charts(query: _Query) -> Iterator[_Request]:
    """It takes few requests a minute, so each asks for up to a year. Carbon is by country."""

    def rows(answer: Any) -> Iterator[Row]:
        times = answer["unix_seconds"] or []
        absent = [None] * len(times)
        actual = answer["price" if query.kind == "price" else "co2eq"] or absent
        both = zip(times, actual, answer.get("co2eq_forecast") or absent, strict=True)
        return ((time, None, _measured(*values)) for time, *values in both)

    path, place, unit = ("price", {"bzn": query.zone}, "EUR/MWh")
    if query.kind == "carbon":
        path, place, unit = ("co2eq", {"country": query.zone[:2].lower()}, "g/kWh")
    for start, end in _spans(query.start, query.end, 367):
        # An hour more, since rows show their step only in company.
        span = {"start": f"{(start - _HOUR).floor('h'):{_MINUTE}}", "end": f"{end:{_MINUTE}}"}
        yield _Request(query.address("api.energy-charts.info", path, place | span), unit, rows)


def _open_meteo(query: _Query) -> Iterator[_Request]:
    """The archive lags by five days, and the forecast ends after 16. Both take whole UTC days."""

    def rows(answer: Any) -> Iterator[Row]:
        hourly = answer["hourly"]
        if query.kind == "temperature":
            pairs = zip(hourly["time"], hourly["temperature_2m"], strict=True)
            return ((time, time + 3600, value) for time, value in pairs)
        pairs = zip(hourly["time"], hourly["shortwave_radiation"], strict=True)
        return ((time - 3600, time, value) for time, value in pairs)  # the mean of the hour before

    assert query.spec.at
    today, key = query.now.normalize(), {"apikey": TOKEN} if query.spec.token else {}
    recent, last = today - 7 * _DAY, min(query.end.ceil("h"), today + 15 * _DAY + 23 * _HOUR)
    for start, end in _spans(query.start, last, 367, recent):
        host, path = ("archive-api", "v1/archive") if start < recent else ("api", "v1/forecast")
        parameters = {
            "latitude": query.spec.at[0],
            "longitude": query.spec.at[1],
            "hourly": "temperature_2m,shortwave_radiation",
            "timeformat": "unixtime",
            "start_date": start.date(),
            "end_date": end.date(),
        }
        host = f"{'customer-' * bool(key)}{host}.open-meteo.com"
        unit = "degC" if query.kind == "temperature" else "W/m2"
        yield _Request(query.address(host, path, parameters | key), unit, rows)


def _electricity_maps(query: _Query) -> Iterator[_Request]:
    """The past comes ten days at a time. A plan may allow only a short forecast."""

    def request(path: str, key: str, **parameters: object) -> _Request:
        def rows(answer: Any) -> Iterator[Row]:
            for row in answer[key]:
                start = pd.Timestamp(row["datetime"])
                yield start, start + _HOUR, row["carbonIntensity"]

        path, parameters = f"v3/carbon-intensity/{path}", {"zone": query.zone, **parameters}
        address = query.address("api.electricitymaps.com", path, parameters)
        return _Request(address, "g/kWh", rows, {"auth-token": TOKEN})

    hour = query.now.floor("h")
    if query.end > hour:
        hours = next((n for n in (24, 48) if query.end <= hour + n * _HOUR), 72)
        yield request("forecast", "forecast", horizonHours=hours)
    for start, end in _spans(query.start.floor("h"), min(query.end.ceil("h"), hour), 10):
        yield request("past-range", "data", start=f"{start:{_MINUTE}}", end=f"{end:{_MINUTE}}")


def _uk_carbon_intensity(query: _Query) -> Iterator[_Request]:
    """It picks half hours by their end, 14 days at most, and none beyond a New Year."""

    def rows(answer: Any) -> Iterator[Row]:
        for row in answer["data"] or []:
            grams = row["intensity"]
            yield row["from"], row["to"], _measured(grams.get("actual"), grams["forecast"])

    last = query.end + _HOUR
    new_years = pd.date_range(query.start.normalize(), last, freq="YS")
    for start, end in _spans(query.start, last, 13, *new_years):
        path = f"intensity/{start:{_MINUTE}}/{end:{_MINUTE}}"
        yield _Request(query.address("api.carbonintensity.org.uk", path, {}), "g/kWh", rows)


def _energinet(query: _Query) -> Iterator[_Request]:
    """It takes Danish dates. Its prices moved to another data set when they became quarterly."""

    def rows(time: str, minutes: int, value: str, answer: Any) -> Iterator[Row]:
        starts = pd.to_datetime([record[time] for record in answer["records"]])
        values = (record[value] for record in answer["records"])
        return zip(starts, starts + pd.Timedelta(minutes=minutes), values, strict=True)

    first, last, today = (
        time.tz_convert("Europe/Copenhagen").tz_localize(None)
        for time in (query.start, query.end, query.now)
    )
    first, last, moved = first.floor("D"), last.ceil("D"), pd.Timestamp("2025-10-01")
    money = "DKK" if query.currency == "DKK" else "EUR"
    sets = [
        ("Elspotprices", first, min(last, moved), "HourUTC", 60, f"SpotPrice{money}"),
        ("DayAheadPrices", max(first, moved), last, "TimeUTC", 15, f"DayAheadPrice{money}"),
    ]
    if query.kind == "carbon":
        sets = [
            (
                "CO2EmisProg",
                max(first, today.floor("D") - _DAY),
                last,
                "Minutes5UTC",
                5,
                "CO2Emission",
            ),
            ("CO2Emis", first, min(last, today.ceil("D")), "Minutes5UTC", 5, "CO2Emission"),
        ]
    unit = "g/kWh" if query.kind == "carbon" else f"{money}/MWh"
    for name, since, until, time, minutes, value in sets:
        for start, end in _spans(since, until, 368):
            area = f'{{"PriceArea":["{query.zone}"]}}'
            parameters = {"start": start.date(), "end": end.date(), "filter": area, "limit": 0}
            address = query.address("api.energidataservice.dk", f"dataset/{name}", parameters)
            yield _Request(address, unit, partial(rows, time, minutes, value))


def _octopus(query: _Query) -> Iterator[_Request]:
    """A page holds 1500 rates, which is 31 days. A rate that is still in force has no end."""

    def rows(until: pd.Timestamp, answer: Any) -> Iterator[Row]:
        for rate in answer["results"]:
            if rate.get("payment_method") in (None, "DIRECT_DEBIT"):
                yield rate["valid_from"], rate["valid_to"] or until, rate["value_exc_vat"]

    product = str(query.spec.product).upper()
    tariff = f"E-1R-{product}-{query.zone}"
    path = f"v1/products/{product}/electricity-tariffs/{tariff}/standard-unit-rates/"
    for start, end in _spans(query.start, query.end, 30):
        span = {"period_from": f"{start:{_MINUTE}}", "period_to": f"{end:{_MINUTE}}"}
        address = query.address("api.octopus.energy", path, {**span, "page_size": 1500})
        yield _Request(address, "p/kWh", partial(rows, end))


_SERVICES: dict[ServiceName, Callable[[_Query], Iterator[_Request]]] = {
    "entsoe": _entsoe,
    "energy_charts": _energy_charts,
    "open_meteo": _open_meteo,
    "electricity_maps": _electricity_maps,
    "uk_carbon_intensity": _uk_carbon_intensity,
    "energinet": _energinet,
    "octopus": _octopus,
}


def read_service(
    spec: SeriesSpec, wanted: Iterable[Kind | None], edges: pd.DatetimeIndex, currency: str
) -> tuple[Reading, dict[str, str]]:
    """All that the service has between the edges, and the SHA-256 of each answer."""
    assert spec.source
    terms = TERMS[spec.source]
    asked = {spec.column} if spec.column else set(wanted)
    kinds = [kind for kind in terms.gives if kind in asked] or terms.gives
    if len(kinds) > 1:
        raise InputError(f"{spec.source} gives {' or '.join(kinds)}; choose with `column`")
    zone = zone_named(spec.zone, terms.zones, terms.other_zones) if spec.zone else ""
    start, end = edges[[0, -1]].tz_convert("UTC")
    query = _Query(spec, kinds[0], zone, currency, start, end, pd.Timestamp.now("UTC"))
    readings, hashes = [], {}
    absent = NotThereError(f"{spec.source} does not reach {start:%Y-%m-%d} yet")
    for request in _SERVICES[spec.source](query):
        try:
            content, _ = download(
                request.address, spec.model_copy(update={"headers": request.headers})
            )
            source = Source(Download(request.address, content))
            readings.append(_reading(request, source, content))
            hashes[request.address] = source.digest
        except NotThereError as error:
            if spec.product and "answered 404" in str(error):  # Octopus's days to come are empty
                raise InputError(f"{request.address}: is unknown; check `product`") from None
            absent = error
    if not readings:
        raise absent
    return joined(readings, spec.source), hashes


def _reading(request: _Request, source: Source, content: bytes) -> Reading:
    try:
        if request.rows is None:
            return source.read(SeriesSpec.model_construct(), None)
        rows = list(request.rows(json.loads(content))) if content.strip() else []
        return _intervals(rows, request.unit)
    except NoDataError as error:
        said = str(error).removeprefix(f"{request.address}: ")
        raise NotThereError(f"{request.address}: {said}; they may come later") from None
    except (ValueError, LookupError, TypeError, AttributeError):
        # A service under maintenance may answer 200 with a page of its own.
        raise NotAvailableError(
            f"{request.address}: the answer is not in this service's form{quoted(content)}"
        ) from None


def _intervals(rows: list[Row], unit_text: str) -> Reading:
    frame = pd.DataFrame(rows, columns=["start", "end", "value"]).astype({"value": float})
    has_ends = frame["end"].notna().all()
    if frame["value"].isna().all() or (len(frame) < 2 and not has_ends):
        raise NoDataError("answered with no values")
    for edge in ("start", "end") if has_ends else ("start",):
        if not pd.api.types.is_numeric_dtype(frame[edge]):
            times = pd.to_datetime(frame[edge], utc=True, format="ISO8601")
            frame[edge] = (times - pd.Timestamp(0, tz="UTC")).dt.total_seconds()
    frame = frame.drop_duplicates("start", keep="last").sort_values("start")
    starts = frame["start"].to_numpy(float)
    ends = frame["end"].to_numpy(float) if has_ends else starts + row_lengths(starts, starts, 1)
    ends = np.minimum(ends, np.r_[starts[1:], np.inf])
    # Without its empty rows, an answer does not hide the forecast that another has for them.
    known, unit = frame["value"].notna().to_numpy(), parse_unit(unit_text)
    assert unit
    values = unit.to_base(frame["value"].to_numpy(), (ends - starts) / 3600)
    return Reading(
        to_instants(starts[known]),
        to_instants(ends[known]),
        values[known],
        unit,
        currencies=unit.currencies,
    )
