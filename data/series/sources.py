"""What the text around a table says of its times, and what only knowing its publisher can tell."""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, timedelta, timezone
from zoneinfo import ZoneInfo

from hubtariff.data.series.table import Table, as_text
from hubtariff.data.series.time_words import says_end
from hubtariff.data.series.zones import UNNAMED, StatedZone, abbreviated, zone_in

_ZONE_KEY = re.compile(
    r"(?i)[#\s]*(?:\w+\.)*(?:time[ _]?zone|tz|zeitzone|fuseau(?: horaire)?|fuso orario|tijdzone"
    r"|zona horaria|tidszone?|utc[ _]offset)[\s:=,]+(.+)"
)
# A word such as WEST or IST is a zone only after "in" or a bracket.
_MENTION = re.compile(
    r"(?:(?<=\bin )|(?<=[(\[])|\b(?=UTC?\b|GMT|[CE]ES?T|MES?Z|\w+/[A-Z]))"
    r"[A-Z][\w/]+(?: ?[-+] ?\d[\d:.,]*)?"
)
_CLOCK_TIME = re.compile(r"(?<![-+\d])\d\d?:\d\d")


def with_source_knowledge(table: Table) -> Table:
    table.zone = _zone_column(table) or _zone_about(table) or table.zone
    if any(map(says_end, table.about)):
        for column in table.columns:
            column.stamp = "end"
    header = ";".join(column.name for column in table.columns)
    for pattern, apply in _SOURCES:
        if re.search(pattern, "\n".join([header, *table.about]), re.MULTILINE):
            apply(table)
    return table


def _zone_column(table: Table) -> StatedZone | None:
    """A column of names such as Europe/Zurich. Offsets and abbreviations join their stamps."""
    for column in table.columns:
        if _ZONE_KEY.fullmatch(f"{column.name}: x"):
            names = sorted({as_text(cell) for cell in column.cells} - {""})
            stated = zone_in(names[0]) if len(names) == 1 else None
            return stated or (StatedZone(" and ".join(names[:3]), ()) if names else None)
    return None


def _zone_about(table: Table) -> StatedZone | None:
    for line in table.about:
        if keyed := _ZONE_KEY.fullmatch(line):
            if re.fullmatch(r"[-+]?(?:1[0-4]|\d)(?:\.\d+)?", keyed[1]):
                return _fixed(3600 * float(keyed[1]))
            named = "UTC" * keyed[1].startswith(("+", "-")) + keyed[1]
            return zone_in(named, is_name=True) or StatedZone(keyed[1], ())
    # Beside a clock time, as in "exported at 09:12 UTC", a zone is that of this one time.
    texts = [line for line in map(abbreviated, table.about) if not _CLOCK_TIME.search(line)]
    mentions = (zone_in(mention) for line in texts for mention in _MENTION.findall(line))
    found = {stated.label: stated for stated in mentions if stated}
    if not found and (unnamed := UNNAMED.search("\n".join(texts))):
        return StatedZone(unnamed[0], ())
    if len(found) > 1:
        return StatedZone(" and ".join(found), ())
    return next((replace(stated, firm=False) for stated in found.values()), None)


def _fixed(seconds: float) -> StatedZone:
    clock = timezone(timedelta(seconds=seconds))
    return StatedZone(str(clock), (clock,))


def _convention(table: Table, label: str, place: str) -> None:
    clock = UTC if place == "UTC" else ZoneInfo(place)
    table.zone = table.zone or StatedZone(f"{place}, as in {label} files", (clock,), firm=False)


def _set_units(table: Table, units: dict[str, str]) -> None:
    for column in table.columns:
        for pattern, unit in units.items():
            if re.fullmatch(pattern, column.name):
                column.unit = column.unit or unit


def _market_time(table: Table) -> None:
    """ENTSO-E and Nord Pool write "CET" for the local clock, and prices per MWh."""
    table.date_order = "dmy"
    _set_units(
        table, {rf".*Price \({code}\)": f"{code}/MWh" for code in ("EUR", "NOK", "SEK", "DKK")}
    )
    for column in table.columns:
        if named := re.search(r"\((CE|EE|WE)T\)", column.name):
            column.labels = (*column.labels, f"{named[1]}ST")


def _energy_charts(table: Table) -> None:
    """Its header says "GMT+1" also above summer times, so it cannot stand in for offsets."""
    table.columns[0].labels = (*table.columns[0].labels, "CET")


def _smard(table: Table) -> None:
    _convention(table, "SMARD's", "Europe/Berlin")
    is_german = table.columns[0].name.startswith("Datum")
    table.decimal = "comma" if is_german else "point"


def _energinet(table: Table) -> None:
    _set_units(table, {f"(Spot|DayAhead)Price{code}": f"{code}/MWh" for code in ("EUR", "DKK")})


def _carbon_intensity_api(table: Table) -> None:
    _set_units(table, {r"intensity\.(actual|forecast)": "gCO2/kWh"})


def _meteoswiss(table: Table) -> None:
    _convention(table, "MeteoSwiss's", "UTC")
    _set_units(table, {r"t(re|de)\d{3}[hsd][0nx]": "degC", r"(gre|ods)000[hzd]0": "W/m2"})
    table.decimal = "point"
    for column in table.columns:
        # Hourly and ten-minute values end at their stamp; daily ones start there.
        if re.fullmatch(r"\w{6}[hzs]\w", column.name):
            column.stamp = "end"


def _dwd(table: Table) -> None:
    _convention(table, "the DWD's", "UTC")
    _set_units(table, {"TT_TU|TT_10": "degC", "[GD]S_10": "J/cm2"})


def _open_meteo(table: Table) -> None:
    """One offset holds for the whole file, and radiation is the mean of the step before."""
    for line in table.about:
        if found := re.fullmatch(r"utc_offset_seconds: (-?[0-5]?\d{1,4})", line):
            table.zone = _fixed(int(found[1]))
    for column in table.columns:
        if re.match(r"\w*(radiation|irradiance)(?!_instant|_sum)", column.name):
            column.stamp = "end"


def _tmy3(table: Table) -> None:
    """The fourth field of the first line is the offset of standard time."""
    table.typical_year = True
    if found := re.match(
        r"\d+, .*, ([-+]?1?\d(?:\.\d+)?)(?:, [^,]+){3}$", "".join(table.about[:1])
    ):
        table.zone = _fixed(3600 * float(found[1]))


def _pvgis(table: Table) -> None:
    _convention(table, "PVGIS's", "UTC")


def _renewables_ninja(table: Table) -> None:
    """Its one line of units names a zone for each of the two time columns."""
    listed = dict(re.findall(r"(\w+) in ([^\s,]+)", " ".join(table.about[:3]).replace(": ", ", ")))
    for column in table.columns:
        if column.name in ("time", "local_time"):
            column.labels = (*column.labels, listed.get(column.name, ""))
        else:
            column.unit = listed.get(column.name, "")


def _pvgis_typical_year(table: Table) -> None:
    table.typical_year = True


_SOURCES: tuple[tuple[str, Callable[[Table], None]], ...] = (
    (r"(^|;)(MTU|Delivery Start) \(", _market_time),
    (r"^(Datum( von)?|Date|Start date);.*(Original ?(aufl|resol)|Berechnete Aufl|Calculated resol)"
     r"|^(Date;Time of day|Datum;Uhrzeit);.*(Germany/Lux|Deutschland/Lux)", _smard),
    (r"^Dat(e|um) \(GMT\+[12]\);.*(Day Ahead Au[ck]tion|Nuclear|Kernenergie)", _energy_charts),
    (r"(Hour|Time)UTC;.*PriceArea", _energinet),
    (r"^from;to;intensity\.", _carbon_intensity_api),
    (r"(^|;)(termin|reference_timestamp|time);(.*;)?(tre200|gre000)[hzsd]\w(;|$)", _meteoswiss),
    (r"^STATIONS_ID;MESS_DATUM;", _dwd),
    (r"^Date \(MM/DD/YYYY\);Time \(HH:MM\);ETR ", _tmy3),
    (r"^utc_offset_seconds: ", _open_meteo),
    (r"^(inputs\.meteo_data\.radiation_db|Radiation database)\W+(PVGIS|ERA5)", _pvgis),
    (r"^# Renewables\.ninja ", _renewables_ninja),
    (r"^time\(UTC\);T2m;|^month: year$", _pvgis_typical_year),
)  # fmt: skip
