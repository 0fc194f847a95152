"""The three hubs on live prices, carbon intensities and weather."""

import re
from datetime import date, timedelta

from pydantic import TypeAdapter

from hubtariff.data.common.errors import InputError
from hubtariff.data.schema.services import BIDDING_ZONES, Place, zone_named

_HEAD = """\
# Three linked hubs on live data. The loads are standard profiles; sizes and charges are invented.
# After a change, try: hubtariff check scenario.yaml
format: 1
name: Three hubs in {zone}
start: {start}
days: 7
timezone: {timezone}
step: 1h
currency: {currency}

series:
  spot:    {{source: {price}}}
  carbon:  {{source: {carbon}}}
  outdoor: {{source: open_meteo, at: [{latitude}, {longitude}]}}
  sun:     {{source: open_meteo, at: [{latitude}, {longitude}]}}
  school:  {{profile: g1, annual_kwh: 45000}}
  clinic:  {{profile: g3, annual_kwh: 90000}}
  flats:   {{profile: h25, annual_kwh: 35000}}

"""


def on_live_data(example: str, zone: str, at: str) -> str:
    """The example's text for last week but one, which every service has in full."""
    try:
        latitude, longitude = TypeAdapter[Place](Place).validate_python(
            [*map(float, at.split(","))]
        )
    except ValueError:
        raise InputError(f"--at: '{at}' is no latitude and longitude, such as 47.4,8.5") from None
    try:
        zone = zone_named(zone, tuple(name for name in BIDDING_ZONES if name != "DE-AT-LU"))
    except ValueError as error:
        raise InputError(f"--zone: {error}") from None
    price = carbon = f"{'energinet' if zone.startswith('DK') else 'energy_charts'}, zone: {zone}"
    body = example[example.index("weather:") :]
    if zone == "GB":
        price, carbon = "octopus, product: AGILE-24-10-01, zone: C", "uk_carbon_intensity"
        body = "# Agile is a retail price, with network charges. Zone C is London.\n" + re.sub(
            r"network_charge: [\d.]+, ", "", body
        )
    elif zone == "IE-SEM":
        price = "entsoe, zone: IE-SEM, token: {env: HUBTARIFF_ENTSOE_TOKEN}"
        carbon = "electricity_maps, zone: IE, token: {env: HUBTARIFF_ELECTRICITY_MAPS_TOKEN}"
    today = date.today()
    head = _HEAD.format(
        zone=zone,
        start=today - timedelta(days=today.weekday() + 14),
        timezone=BIDDING_ZONES[zone].timezone,
        currency="GBP" if zone == "GB" else "EUR",
        price=price,
        carbon=carbon,
        latitude=latitude,
        longitude=longitude,
    )
    return head + body
