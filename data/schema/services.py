"""The services that a series can name, and the keys that each of them takes."""

import re
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BeforeValidator

from hubtariff.data.common.errors import suggestion
from hubtariff.data.schema.fields import Kind, number
from hubtariff.data.schema.section import Fault

ServiceName = Literal[
    "entsoe", "energy_charts", "open_meteo", "electricity_maps", "uk_carbon_intensity",
    "energinet", "octopus",
]  # fmt: skip


class BiddingZone(NamedTuple):
    eic: str
    timezone: str


BIDDING_ZONES = {
    name: BiddingZone(eic, f"Europe/{city}")
    for name, eic, city in (
        ("AT", "10YAT-APG------L", "Vienna"),
        ("BE", "10YBE----------2", "Brussels"),
        ("BG", "10YCA-BULGARIA-R", "Sofia"),
        ("CH", "10YCH-SWISSGRIDZ", "Zurich"),
        ("CZ", "10YCZ-CEPS-----N", "Prague"),
        ("DE-AT-LU", "10Y1001A1001A63L", "Berlin"),
        ("DE-LU", "10Y1001A1001A82H", "Berlin"),
        ("DK1", "10YDK-1--------W", "Copenhagen"),
        ("DK2", "10YDK-2--------M", "Copenhagen"),
        ("EE", "10Y1001A1001A39I", "Tallinn"),
        ("ES", "10YES-REE------0", "Madrid"),
        ("FI", "10YFI-1--------U", "Helsinki"),
        ("FR", "10YFR-RTE------C", "Paris"),
        ("GB", "10YGB----------A", "London"),
        ("GR", "10YGR-HTSO-----Y", "Athens"),
        ("HR", "10YHR-HEP------M", "Zagreb"),
        ("HU", "10YHU-MAVIR----U", "Budapest"),
        ("IE-SEM", "10Y1001A1001A59C", "Dublin"),
        ("IT-Calabria", "10Y1001C--00096J", "Rome"),
        ("IT-Centre-North", "10Y1001A1001A70O", "Rome"),
        ("IT-Centre-South", "10Y1001A1001A71M", "Rome"),
        ("IT-North", "10Y1001A1001A73I", "Rome"),
        ("IT-Sardinia", "10Y1001A1001A74G", "Rome"),
        ("IT-Sicily", "10Y1001A1001A75E", "Rome"),
        ("IT-South", "10Y1001A1001A788", "Rome"),
        ("LT", "10YLT-1001A0008Q", "Vilnius"),
        ("LV", "10YLV-1001A00074", "Riga"),
        ("ME", "10YCS-CG-TSO---S", "Podgorica"),
        ("NL", "10YNL----------L", "Amsterdam"),
        ("NO1", "10YNO-1--------2", "Oslo"),
        ("NO2", "10YNO-2--------T", "Oslo"),
        ("NO3", "10YNO-3--------J", "Oslo"),
        ("NO4", "10YNO-4--------9", "Oslo"),
        ("NO5", "10Y1001A1001A48H", "Oslo"),
        ("PL", "10YPL-AREA-----S", "Warsaw"),
        ("PT", "10YPT-REN------W", "Lisbon"),
        ("RO", "10YRO-TEL------P", "Bucharest"),
        ("RS", "10YCS-SERBIATSOV", "Belgrade"),
        ("SE1", "10Y1001A1001A44P", "Stockholm"),
        ("SE2", "10Y1001A1001A45N", "Stockholm"),
        ("SE3", "10Y1001A1001A46L", "Stockholm"),
        ("SE4", "10Y1001A1001A47J", "Stockholm"),
        ("SI", "10YSI-ELES-----O", "Ljubljana"),
        ("SK", "10YSK-SEPS-----K", "Bratislava"),
    )
}
_OTHER_NAMES = {"DE": "DE-LU", "LU": "DE-LU", "IE": "IE-SEM", "UK": "GB"}


class Terms(NamedTuple):
    gives: tuple[Kind, ...]
    needs: tuple[str, ...]
    zones: tuple[str, ...] = ()
    other_zones: str = ""
    """The pattern of the zones that it takes besides."""
    may_take: tuple[str, ...] = ()


TERMS: dict[ServiceName, Terms] = {
    "entsoe": Terms(("price",), ("zone", "token"), (*BIDDING_ZONES,), r"\d\dY[0-9A-Z-]{13}"),
    "energy_charts": Terms(
        ("price", "carbon"), ("zone",), (*(z for z in BIDDING_ZONES if z not in ("GB", "IE-SEM")),)
    ),
    "open_meteo": Terms(("temperature", "irradiance"), ("at",), may_take=("token",)),
    "electricity_maps": Terms(("carbon",), ("zone", "token"), (), r"[A-Z]{2}(-[A-Z0-9]+)*"),
    "uk_carbon_intensity": Terms(("carbon",), ()),
    "energinet": Terms(("price", "carbon"), ("zone",), ("DK1", "DK2")),
    "octopus": Terms(("price",), ("zone", "product"), (*"ABCDEFGHJKLMNP",)),
}
_EXAMPLES = {
    "zone": "CH",
    "token": "{env: HUBTARIFF_TOKEN}",
    "at": "[47.4, 8.5]",
    "product": "AGILE-24-10-01",
}
_FOR_ALL = {"source", "column", "base_url", "timeout", "scale", "exchange_rate", "max_gap"}


def _pair(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError("needs a latitude and a longitude, such as [47.4, 8.5]")
    return value


Place = Annotated[
    tuple[Annotated[float, number(-90, 90)], Annotated[float, number(-180, 180)]],
    BeforeValidator(_pair),
]


def zone_named(text: str, zones: tuple[str, ...], others: str = "") -> str:
    """The usual spelling of a zone: DK1 for dk_1, and DE-LU for DE."""

    def bare(name: str) -> str:
        return re.sub(r"[\W_]", "", name.upper())

    wanted = bare(_OTHER_NAMES.get(text.upper(), text))
    if found := [zone for zone in zones if bare(zone) == wanted]:
        return found[0]
    if others and re.fullmatch(others, text.upper()):
        return text.upper()
    parts = [zone for zone in zones if bare(zone).startswith(wanted)]
    hint = f"choose from {', '.join(parts)}" if parts else suggestion(text, zones)
    raise ValueError(f"'{text}' is no known zone; {hint if zones else 'write it as DK-DK1'}")


def service_faults(name: ServiceName, given: Mapping[str, Any]) -> Iterator[Fault]:
    """`given` has the keys of a series that are set."""
    terms = TERMS[name]
    for key in terms.needs:
        if key not in given:
            example = terms.zones[0] if key == "zone" and terms.zones else _EXAMPLES[key]
            yield (key,), f"is missing; {name} needs it, as in {key}: {example}"
    for key in given:
        if key not in {*_FOR_ALL, *terms.needs, *terms.may_take, "forecast"}:
            yield (key,), f"does not go with {name}"
    if given.get("column", terms.gives[0]) not in terms.gives:
        yield ("column",), f"{name} gives {' or '.join(terms.gives)}"
    if "zone" in given and "zone" in terms.needs:
        try:
            zone_named(given["zone"], terms.zones, terms.other_zones)
        except ValueError as error:
            yield ("zone",), f"{name}: {error}"
    if not re.fullmatch(r"[\w-]+", given.get("product", "x"), re.ASCII):
        yield ("product",), f"needs a product's code, such as {_EXAMPLES['product']}"
