"""Time zones as files name them."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo

from hubtariff.data.schema.fields import fixed_offset, zone_names

# Standard time, summer time, the standard offset in hours, and a place that keeps both.
_FAMILIES = (
    ("CET", "CEST", 1, "Europe/Brussels"),
    ("MEZ", "MESZ", 1, "Europe/Berlin"),
    ("HEC", "HAEC", 1, "Europe/Paris"),
    ("EET", "EEST", 2, "Europe/Helsinki"),
    ("WET", "WEST", 0, "Europe/Lisbon"),
    ("GMT", "BST", 0, "Europe/London"),
    ("EST", "EDT", -5, "America/New_York"),
    ("MST", "MDT", -7, "America/Denver"),
    ("PST", "PDT", -8, "America/Los_Angeles"),
    ("AEST", "AEDT", 10, "Australia/Sydney"),
    ("NZST", "NZDT", 12, "Pacific/Auckland"),
    ("JST", "JDT", 9, "Asia/Tokyo"),
)
_HOURS = {
    name: family[2] + summer for family in _FAMILIES for summer, name in enumerate(family[:2])
}
_PLACES = {name: family[3] for family in _FAMILIES for name in family[:2]}
# Each of these is the name of several zones, or of solar time.
_UNCLEAR = ("CST", "CDT", "IST", "AST", "LST", "UT")
_ABBREVIATIONS = "|".join(map(str, [*_HOURS, *_UNCLEAR]))

MARK = rf"Z|(?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?|UTC|{_ABBREVIATIONS}"
"""The pattern of a zone beside a stamp."""

_IN_TEXT = re.compile(
    rf"(?:UTC|GMT) ?[+-] ?\d+(?:[:.,]\d+)?|(?:UTC|(?<![A-Z])(?:{_ABBREVIATIONS}))(?![A-Za-z])"
)
_IN_WORDS = {
    r"(?:coordinated )?universal time(?: \(UTC?\))?|weltzeit|temps universel|zulu": "UTC",
    r"greenwich mean time": "GMT",
    r"central european time|mitteleuropäischer? zeit": "CET",
    r"[\u2212\u2013](?= ?\d)": "-",
}
# In a time column's header these name a zone, though none that is known here.
_OTHER_ZONE = re.compile(
    r"(?<=[(\[])(?:[A-Z]{1,3}T|MSK)(?=[)\]])|(?i:eastern|central|mountain|pacific|\b[ecmp]pt\b)"
)
_IN_SMALL_LETTERS = re.compile(r"(?i)(?:utc|(?<![a-z])(?:gmt|ces?t|ees?t|mes?z))(?![a-z])")
UNNAMED = re.compile(
    r"(?i)(?:standard|winter|normal|solar)[ _-]?(?:time|zeit|tijd|tid)|heure d.hiver|ora solare"
    r"|(?:utc|gmt)[ _]?(?:plus|minus|[pm]?\d\d?\b)|\b(?:no|without) (?:dst|daylight)"
)
"""Words for a clock that is not the local one, but that do not say which."""


@dataclass(frozen=True)
class StatedZone:
    """What a file says of its clock. "CET" has two meanings, and "CST" none that is sure."""

    label: str
    meanings: tuple[tzinfo, ...]
    firm: bool = True
    """False where it is a convention or a passing mention, which `timezone` overrules."""


def zone(name: str) -> tzinfo:
    """The zone of a `timezone` key."""
    offset = fixed_offset(name)
    return ZoneInfo(name) if offset is None else timezone(offset)


def fixed_zone(seconds: float) -> StatedZone:
    clock = timezone(timedelta(seconds=seconds))
    return StatedZone(str(clock), (clock,))


def mark_seconds(mark: str) -> float | None:
    """The offset from UTC that a mark beside a stamp stands for."""
    if mark in ("Z", "UTC"):
        return 0
    if mark in _HOURS:
        return 3600 * _HOURS[mark]
    offset = fixed_offset(mark)
    return None if offset is None else offset.total_seconds()


def standard_offset(clock: tzinfo, year: int) -> timedelta:
    return min(clock.utcoffset(datetime(year, month, 15)) or timedelta() for month in (1, 7))


def abbreviated(text: str) -> str:
    """With "UTC" for "universal time", and so on."""
    for pattern, short in _IN_WORDS.items():
        text = re.sub(pattern, short, text, flags=re.IGNORECASE)
    return text


@cache
def _places() -> dict[str, str]:
    return {name.casefold(): name for name in zone_names()}


def zone_in(text: str, *, is_name: bool = False) -> StatedZone | None:
    """The zone that a text names. In a column's name, as in `time_utc`, case does not matter."""
    for path in re.findall(r"[A-Za-z]+(?:/[A-Za-z][\w+-]+)+", text):
        if place := _places().get(path.casefold()):
            return StatedZone(place, (ZoneInfo(place),))
    text = abbreviated(text)
    if is_name:
        text = _IN_SMALL_LETTERS.sub(lambda found: found[0].upper(), text)
        text = re.sub(r"\b(?:UT|TU)\b|[(\[]Z[)\]]", "UTC", text)
    marks = list(dict.fromkeys(mark.replace(" ", "") for mark in _IN_TEXT.findall(text)))
    if (unnamed := UNNAMED.search(text)) and not any(mark[-1].isdigit() for mark in marks):
        return StatedZone(unnamed[0], ())
    if not marks:
        other = _OTHER_ZONE.search(text.replace("_", " ")) if is_name else None
        return StatedZone(other[0], ()) if other else None
    label, places = "/".join(marks), {_PLACES.get(mark) for mark in marks}
    if len(marks) > 1:
        one_place = places.pop() if len(places) == 1 else None
        return StatedZone(label, (ZoneInfo(one_place),) if one_place else ())
    seconds = mark_seconds(label)
    if seconds is None:
        return StatedZone(label, ())
    if label in ("UTC", "GMT"):
        return StatedZone(label, (UTC,))
    fixed = timezone(timedelta(seconds=seconds))
    return StatedZone(label, (ZoneInfo(_PLACES[label]), fixed) if label in _PLACES else (fixed,))
