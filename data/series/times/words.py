"""The words with which headers and titles speak of time, in small letters and without accents."""

import re

from hubtariff.data.series.table import plain, words


def _any_of(text: str) -> frozenset[str]:
    return frozenset(text.split())


CLOCK = _any_of("time hhmm zeit uhrzeit heure hora ora tijd tid klo kl aika czas cas время")
TIME = _any_of(
    "time timestamp datetime date ts t dt unix epoch start end from to index zeit zeitstempel "
    "zeitpunkt datum termin fecha data horodate tid aika"
)
START = _any_of(
    "start starting begin beginning from von ab beginn anfang debut inizio inicio desde van fra od"
)
END = _any_of(
    "end ending ends stop close ende fin fine final finale fim eind einde slut slutt loppu koniec "
    "konec vege bitis sfarsit kraj конец окончание"
)
NOT_DELIVERY = _any_of("created updated modified published publish issued exported fetched")
HOURS = _any_of("hour hr h he hh stunde heure ora hora uur timme time tunti godzina hodina")
PERIOD = _any_of("period periode periodo interval intervall quarter viertelstunde sp")
YEAR = _any_of("year yr yyyy jahr annee anno ano jaar ar vuosi rok")
MONTH = _any_of("month mo mm monat mois mese mes maand manad maned kuukausi kk miesiac mesic")
DAY_OF_MONTH = _any_of("day dy dd tag jour giorno dia dag paiva pv dzien den")
MINUTE = _any_of("minute min mi minuto")

# These mean an end only at the edge of a name: not in "time converted to UTC".
_UNTIL = _any_of("to until till bis hasta tot til ate")
_END_COMPOUND = re.compile(
    r"(?:end|eind|bis|slutt?|loppu|paattymis)(?:time|date|dato|datum|zeit|tid|tijd|aika)\w*"
    r"|\w*(?:period|interval|hour|stunde|mess|zeit|time|date)\w{0,4}end(?:e|ing)?"
)
_SPAN = r"\w*(?:interval|period|hour|stunde|heure|uur|kwartier)"
_SAYS_END = re.compile(
    rf"\b(?:end of|ende de[sr]|fin d[eu]l?|fine del+|einde van)\W+(?:\S+\W+){{0,2}}{_SPAN}"
    rf"|\bfin d.{_SPAN}|{_SPAN}\w{{0,2}}[- ]?end(?:e|ing)?\b|\b(?:preceding|previous) {_SPAN}"
    r"|(?:stamps?|stempel|horodatage)\W+(?:end|ende|fin)\W*$"
)


def names_time(name: str) -> bool:
    return bool(TIME.intersection(words(name)))


def names_end(name: str) -> bool:
    """Whether a time column's name says that its stamps end their intervals."""
    said = words(name)
    if START.intersection(said):
        return False
    if END.intersection(said) or any(map(_END_COMPOUND.fullmatch, said)):
        return True
    outside = re.sub(r"\(.*?\)|\[.*?\]", " ", name)
    edge = words(re.sub(r"(?i)[\s_](utc|gmt|ces?t|local)\b", " ", outside)) or [""]
    in_brackets = (plain(inner) for inner in re.findall(r"[(\[](\w+)[)\]]", name))
    # "Do" is Polish and Czech for "to", but leads on to a noun in Portuguese.
    until = bool(_UNTIL & {edge[0], edge[-1], *in_brackets}) or edge[-1] == "do"
    return until or edge == ["he"]


def says_end(line: str) -> bool:
    """Whether a title says so. "Period ending: 31/01/2026" gives the file's last day instead."""
    said = plain(line)
    found = _SAYS_END.search(said)
    if not found or re.search(r"(?:start|begin|debut)(?!\D{0,12}\d)", said):
        return False
    return not re.search(r"\d{4}|\d[./-]\d\d?[./-]\d", said[found.end() :][:30])
