"""Stand-ins for the named services. Each keeps the form and the limits that its clients document.

The values are synthetic: ten times the UTC day of the month, plus the hour, in the service's unit.
"""

import json
import re
from urllib.parse import parse_qsl, urlsplit

import pandas as pd

HOUR, DAY = pd.Timedelta("1h"), pd.Timedelta("1D")
TOKEN = "synthetic-token"
NO_DATA = """<?xml version="1.0" encoding="UTF-8"?>
<Acknowledgement_MarketDocument xmlns="urn:iec62325.351:tc57wg16:451-1:acknowledgementdocument:7:0">
<Reason><code>999</code><text>No matching data found for Data item ENERGY_PRICES</text></Reason>
</Acknowledgement_MarketDocument>"""


def value(time):
    return 10 * time.day + time.hour


def utc(text):
    return pd.to_datetime(text, utc=True)


def times(start, end, step, inclusive="left"):
    return pd.date_range(start.ceil(step), end, freq=step, inclusive=inclusive)


def time_series(start, end, points, minutes=60, sequence=None, curve="A03", contract="A01"):
    tag = "classificationSequence_AttributeInstanceComponent.position"
    listed = "".join(
        f"<Point><position>{at}</position><price.amount>{price}</price.amount></Point>"
        for at, price in points.items()
    )
    return (
        f"<TimeSeries><contract_MarketAgreement.type>{contract}</contract_MarketAgreement.type>"
        "<currency_Unit.name>EUR</currency_Unit.name>"
        "<price_Measure_Unit.name>MWH</price_Measure_Unit.name>"
        f"{f'<{tag}>{sequence}</{tag}>' if sequence else ''}<curveType>{curve}</curveType>"
        f"<Period><timeInterval><start>{utc(start):%Y-%m-%dT%H:%MZ}</start>"
        f"<end>{utc(end):%Y-%m-%dT%H:%MZ}</end></timeInterval>"
        f"<resolution>PT{minutes}M</resolution>{listed}</Period></TimeSeries>"
    )


def price_document(*series):
    space = "urn:iec62325.351:tc57wg16:451-3:publicationdocument:7:3"
    return (
        f'<?xml version="1.0" encoding="utf-8"?>\n<Publication_MarketDocument xmlns="{space}">'
        f"{''.join(series)}</Publication_MarketDocument>"
    )


class Services:
    """An answer for `Web`. Nothing is known from `until` on, and nothing measured from `now` on."""

    def __init__(self, web):
        self.web, self.now = web, pd.Timestamp.now("UTC")
        self.until = self.now.floor("D") + 4 * DAY

    def __call__(self, address):
        parts = urlsplit(address)
        query = dict(parse_qsl(parts.query))
        rates = r"/v1/products/(.+)/electricity-tariffs/E-1R-\1-[A-P]/standard-unit-rates/"
        routes = {
            "/api": self.entsoe,
            "/(price|co2eq)": self.energy_charts,
            "/v1/(archive|forecast)": self.open_meteo,
            "/v3/carbon-intensity/(past-range|forecast)": self.electricity_maps,
            "/intensity/(.+)/(.+)": self.uk_carbon_intensity,
            "/dataset/(.+)": self.energinet,
            rates: self.octopus,
        }
        for pattern, route in routes.items():
            if found := re.fullmatch(pattern, parts.path):
                status, body = route(query, *found.groups())
                return status, {}, (body if isinstance(body, str) else json.dumps(body)).encode()
        return 404, {}, b""

    def known(self, start, end, step, inclusive="left"):
        return [time for time in times(start, end, step, inclusive) if time < self.until]

    def entsoe(self, query):
        if query["securityToken"] != TOKEN:
            return 401, "Unauthorized"
        start, end = (
            utc(query[key]).tz_convert("Europe/Berlin") for key in ("periodStart", "periodEnd")
        )
        documents = []
        for day in pd.date_range(start.normalize(), end, freq="D"):
            first, last = day.tz_convert("UTC"), (day + pd.DateOffset(days=1)).tz_convert("UTC")
            if day < end and last <= self.until:
                points = {4 * n + 1: value(t) for n, t in enumerate(times(first, last, "h"))}
                documents.append(time_series(first, last, {1: -1}, 15, sequence=2))
                documents.append(time_series(first, last, points, 15, sequence=1))
        return 200, price_document(*documents[:100]) if documents else NO_DATA

    def energy_charts(self, query, name):
        if not re.fullmatch(
            "[A-Z].+" if name == "price" else "[a-z]{2}", next(iter(query.values()))
        ):
            return 400, {"detail": "unknown zone or country"}
        rows = self.known(utc(query["start"]), utc(query["end"]), "15min", "both")
        if not rows:
            return 404, "no content available"
        answer = {"unix_seconds": [int(time.timestamp()) for time in rows], "deprecated": False}
        if name == "price":
            return 200, {**answer, "price": [*map(value, rows)], "unit": "EUR / MWh"}
        answer["co2eq"] = [value(time) if time < self.now else None for time in rows]
        answer["co2eq_forecast"] = [value(time) + 500 * (time < self.now) for time in rows]
        return 200, answer

    def open_meteo(self, query, name):
        start, end, today = utc(query["start_date"]), utc(query["end_date"]), self.now.floor("D")
        low, high = (today - 92 * DAY, today + 15 * DAY) if name == "forecast" else (start, today)
        if start < low or end > high:
            return 400, {"error": True, "reason": "Parameter 'end_date' is out of allowed range"}
        rows = times(start, end + DAY, "h")
        last = min(self.until, today - 5 * DAY if name == "archive" else self.until)
        assert query["timeformat"] == "unixtime"
        hourly = {
            "time": [int(time.timestamp()) for time in rows],
            "temperature_2m": [value(t) / 40 if t < last else None for t in rows],
            "shortwave_radiation": [value(t - HOUR) if t <= last else None for t in rows],
        }
        return 200, {"utc_offset_seconds": 0, "hourly": hourly}

    def electricity_maps(self, query, name):
        if self.web.asked[-1][1]["auth-token"] != TOKEN:
            return 401, {"message": "Invalid auth-token"}
        hour = self.now.floor("h")
        if name == "forecast":
            rows = self.known(hour, hour + int(query["horizonHours"]) * HOUR, "h", "both")
        elif utc(query["end"]) - utc(query["start"]) > 10 * DAY:
            return 400, {"message": "The range is limited to 10 days"}
        else:
            rows = self.known(utc(query["start"]), min(utc(query["end"]), hour), "h")
        listed = [
            {"datetime": f"{time:%Y-%m-%dT%H:%M:%S}.000Z", "carbonIntensity": value(time)}
            for time in rows
        ]
        return 200, {"zone": query["zone"], "forecast" if name == "forecast" else "data": listed}

    def uk_carbon_intensity(self, _, start, end):
        start, end = utc(start), utc(end)
        if end - start > 14 * DAY:
            return 400, {"error": {"message": "The date range is greater than 14 days"}}
        rows = [
            {
                "from": f"{time:%Y-%m-%dT%H:%MZ}",
                "to": f"{time + HOUR / 2:%Y-%m-%dT%H:%MZ}",
                "intensity": {
                    "forecast": value(time) + 500 * (time < self.now),
                    "actual": value(time) if time < self.now else None,
                },
            }
            for time in self.known(start - HOUR / 2, end, "30min")
            if (time + HOUR / 2).year == start.year
        ]
        return 200, {"data": rows}

    def energinet(self, query, name):
        start, end = (
            pd.Timestamp(query[key], tz="Europe/Copenhagen").tz_convert("UTC")
            for key in ("start", "end")
        )
        moved = utc("2025-09-30 22:00")
        stamp, step, key, first, last = {
            "Elspotprices": ("HourUTC", "h", "SpotPrice", start, moved),
            "DayAheadPrices": ("TimeUTC", "15min", "DayAheadPrice", moved, end),
            "CO2Emis": ("Minutes5UTC", "5min", "", start, self.now),
            "CO2EmisProg": ("Minutes5UTC", "5min", "", start, end),
        }[name]
        records = []
        for time in reversed(self.known(max(start, first), min(end, last), step)):
            values = {f"{key}EUR": value(time), f"{key}DKK": 7.5 * value(time)}
            grams = value(time) + 500 * (name == "CO2EmisProg" and time < self.now)
            records += [
                {stamp: f"{time:%Y-%m-%dT%H:%M:%S}", "PriceArea": area}
                | (values if key else {"CO2Emission": grams})
                for area in json.loads(query["filter"])["PriceArea"]
            ]
        limit = int(query.get("limit", 100)) or None
        return 200, {"total": len(records), "dataset": name, "records": records[:limit]}

    def octopus(self, query, _):
        rates = [
            {
                "value_exc_vat": value(time) / 10,
                "value_inc_vat": 1.05 * value(time) / 10,
                "valid_from": f"{time:%Y-%m-%dT%H:%M:%SZ}",
                "valid_to": f"{time + HOUR / 2:%Y-%m-%dT%H:%M:%SZ}",
                "payment_method": None,
            }
            for time in self.known(utc(query["period_from"]), utc(query["period_to"]), "30min")
        ]
        size = min(int(query.get("page_size", 100)), 1500)
        return 200, {"count": len(rates), "results": rates[::-1][:size]}
