"""What the text around a table says of its times and units."""

import re
from dataclasses import replace

from hubtariff.data.series.layout.publishers import add_publishers_knowledge
from hubtariff.data.series.table import Table, as_text
from hubtariff.data.series.times.words import names_time, says_end
from hubtariff.data.series.zones import UNNAMED, StatedZone, abbreviated, fixed_zone, zone_in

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


def with_surroundings(table: Table) -> Table:
    table.zone = _zone_column(table) or _zone_about(table) or table.zone
    if any(map(says_end, table.about)):
        for column in table.columns:
            column.stamp = "end"
    for line in table.about:
        if re.search(r"\bUnits?:", line):
            _add_listed_units(table, line)
    add_publishers_knowledge(table)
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
                return fixed_zone(3600 * float(keyed[1]))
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


def _add_listed_units(table: Table, line: str) -> None:
    """As in "Units: time in UTC, electricity in kW"."""
    listed = dict(re.findall(r"(\w+) in ([^\s,:]+)", line))
    for column in table.columns:
        if column.name in listed and names_time(column.name):
            column.labels += (listed[column.name],)
        elif column.name in listed:
            column.unit = listed[column.name]
