"""What only knowing a file's publisher can tell."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from hubtariff.data.schema.series import DateOrder, DecimalMark
from hubtariff.data.series.table import Table
from hubtariff.data.series.zones import StatedZone, fixed_zone, zone


@dataclass(frozen=True)
class Publisher:
    """`units`, `ends` and `labels` go by patterns of a column's whole name."""

    name: str
    sign: str
    """A pattern in the header, joined by semicolons, or in a line around the table."""
    zone: str = ""
    is_firm: bool = False
    """Its files are never on another clock, whatever `timezone` says."""
    offset: str = ""
    """A pattern whose group, `hours` or `seconds`, is the clock's lead over UTC."""
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    typical_year: bool = False
    units: Mapping[str, str] = field(default_factory=dict)
    ends: str = ""
    """The columns whose stamps end their intervals."""
    labels: Mapping[str, str] = field(default_factory=dict)
    """What a header leaves out."""


def _per_mwh(pattern: str, *codes: str) -> dict[str, str]:
    return {pattern.format(code): f"{code}/MWh" for code in codes}


PUBLISHERS = (
    Publisher(
        "ENTSO-E and Nord Pool",
        r"(^|;)(MTU|Delivery Start) \(",
        date_order="dmy",
        units=_per_mwh(r".*Price \({}\)", "EUR", "NOK", "SEK", "DKK"),
        labels={rf".*\({area}T\).*": f"{area}ST" for area in ("CE", "EE", "WE")},
    ),
    Publisher(
        "SMARD",
        r"^Datum( von)?;.*(Original ?aufl|Berechnete Aufl)|^Datum;Uhrzeit;.*Deutschland/Lux",
        zone="Europe/Berlin",
        decimal="comma",
    ),
    Publisher(
        "SMARD",
        r"^(Date|Start date);.*(Original ?|Calculated )resol|^Date;Time of day;.*Germany/Lux",
        zone="Europe/Berlin",
        decimal="point",
    ),
    Publisher(
        "Energy-Charts",
        r"^Dat(e|um) \(GMT\+[12]\);.*(Day Ahead Au[ck]tion|Nuclear|Kernenergie)",
        labels={r"Dat(e|um) \(GMT.*": "CET"},  # it says GMT+1 also above summer times
    ),
    Publisher(
        "Energinet",
        r"(Hour|Time|Minutes5)UTC;.*PriceArea",
        units={**_per_mwh("(Spot|DayAhead)Price{}", "EUR", "DKK"), "CO2Emission": "g/kWh"},
    ),
    Publisher("NESO", r"^from;to;intensity\.", units={r"intensity\.(actual|forecast)": "gCO2/kWh"}),
    Publisher("OMIE", r"^OMIE - Mercado", zone="Europe/Madrid", date_order="dmy", decimal="comma"),
    Publisher(
        "AEMO",
        r"\A(?=.*\bSETTLEMENTDATE\b).*\b(RRP|TOTALDEMAND|REGIONID|DUID)\b",
        zone="UTC+10:00",
        is_firm=True,
        units={"RRP": "AUD/MWh", "TOTALDEMAND": "MW"},
        ends=".*",
    ),
    Publisher(
        "MeteoSwiss",
        r"(^|;)(termin|reference_timestamp|time);(.*;)?(tre200|gre000)[hzsd]\w(;|$)",
        zone="UTC",
        decimal="point",
        units={r"t(re|de)\d{3}[hsd][0nx]": "degC", r"(gre|ods)000[hzd]0": "W/m2"},
        ends=r"\w{6}[hzs]\w",  # hourly and ten-minute values; daily ones start at their stamp
    ),
    Publisher(
        "DWD",
        r"\A(?=.*\bSTATIONS_ID\b).*\bMESS_DATUM\b",
        zone="UTC",
        units={"TT_TU|TT_10": "degC", "[GDL]S_10": "J/cm2"},
        ends="([GDL]S|SD|RWS)_10",
    ),
    Publisher(
        "TMY3",
        r"^Date \(MM/DD/YYYY\);Time \(HH:MM\);ETR ",
        offset=r"^\d+, .*, (?P<hours>[-+]?1?\d(\.\d+)?)(, [^,\n]+){3}$",
        typical_year=True,
    ),
    Publisher(
        "Open-Meteo",
        r"^utc_offset_seconds: ",
        offset=r"^utc_offset_seconds: (?P<seconds>-?[0-5]?\d{1,4})$",
        ends=r"\w*(radiation|irradiance)(?!_instant|_sum).*",
    ),
    Publisher(
        "PVGIS", r"^(inputs\.meteo_data\.radiation_db|Radiation database)\W+(PVGIS|ERA5)", "UTC"
    ),
    Publisher("PVGIS", r"^time\(UTC\);T2m;|^month: year$", typical_year=True),
)


def add_publishers_knowledge(table: Table) -> None:
    text = "\n".join([";".join(column.name for column in table.columns), *table.about])
    for publisher in PUBLISHERS:
        if not re.search(publisher.sign, text, re.MULTILINE | re.IGNORECASE):
            continue
        table.zone = _zone(publisher, table, text)
        table.date_order = publisher.date_order or table.date_order
        table.decimal = publisher.decimal or table.decimal
        table.typical_year |= publisher.typical_year
        for column in table.columns:
            column.unit = column.unit or "".join(_for(column.name, publisher.units))
            column.labels += _for(column.name, publisher.labels)
            if re.fullmatch(publisher.ends, column.name, re.IGNORECASE):
                column.stamp = "end"


def _for(name: str, facts: Mapping[str, str]) -> tuple[str, ...]:
    return tuple(fact for pattern, fact in facts.items() if re.fullmatch(pattern, name, re.I))


def _zone(publisher: Publisher, table: Table, text: str) -> StatedZone | None:
    if publisher.offset and (found := re.search(publisher.offset, text, re.MULTILINE)):
        lead = found.groupdict()
        return fixed_zone(float(lead.get("seconds", 0)) + 3600 * float(lead.get("hours", 0)))
    if table.zone or not publisher.zone:
        return table.zone
    label = f"{publisher.zone}, as in the files of {publisher.name}"
    return StatedZone(label, (zone(publisher.zone),), publisher.is_firm)
