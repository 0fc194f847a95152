"""Where files state units: in a column's name, a row of units, a legend or a column of them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hubtariff.data.errors import InputError
from hubtariff.data.series.currencies import MONEY, PER_EURO
from hubtariff.data.series.table import Column, Table, as_text, plain, words
from hubtariff.data.series.units import Unit, parse_unit

UNIT_WORD = r"(?i:units?|einheit|ma(?:ss|ß)einheit|unit[éeà]s?|unidad|eenheid|enh?et|enhed|uom)"
_BRACKETS = re.compile(r"\[([^\]]*)\]|\(([^)]*)\)")
# Units that no field takes as they are. A rate with any other denominator is one too.
_FOREIGN = re.compile(
    r"(?i)[hk]?pa|mbar|mm|[kn]?m[3³]?(?:/[sh])?|[km]?va[rh]*|k?[va]|hz|therms?|(?:mm|k)?btu(?:/h)?"
    r"|twh?|.*\b[kmg]?wh? ?/.+|.+/ ?[kmg]?wh?\b.*|(?:eur|€|\$) ?/.+"
    r"|(?:in )?(?:0[.,]0*1|1/10|1000) ?\D.*"
)
_PRICE_OR_CARBON = (
    r"(?:price|preis|prix|prijs|pris|prezzo|precio|cost|cena|hinta|co2|carbon|intensity)"
)
_DENOMINATOR = re.compile(rf"(?:\bper|\bpro|{_PRICE_OR_CARBON})\W*$")
# After a separator, as in `Energie / kWh`; not after the slash of an unknown rate, as in `ct./kWh`.
_UNIT_START = re.compile(
    r"(?<![^\s_,.:-])(?<!/ )\S|(?:(?<=[^\W\d]{6}/)|(?<=[^\W\d]{6} / ))\S"
    r"|(?<=[a-z]{3})(?:[kK][wW]|[MG]W)h?$"
)
_UNIT_INSIDE = re.compile(r"(?i)(?<![\d.,] )(?<![\d.,])([kmg]wh|\b[kmg]w\b|\bwh?\W*$|\(f\))")
# A single letter at the end of a name is a unit only after such a word: not in `building_c`.
_LETTER_AFTER = {
    "temperature": re.compile(r"temp|^t\b|outdoor|ambient|bulb"),
    "power": re.compile(r"power|load|leistung|puissance|demand|consum|^pv?\b"),
}


@dataclass(frozen=True)
class StatedUnit:
    unit: Unit | None = None
    unclear: str = ""
    """Something like a unit that cannot be applied, such as hPa or a W that may mean west."""
    currencies: frozenset[str] = frozenset()
    """For a name such as SpotPriceDKK, which gives the currency alone."""


def is_unit(text: str) -> bool:
    """Whether a header cell holds a unit and nothing else."""
    inner = text.strip("[]() ")
    known = parse_unit(inner) and (len(inner) > 1 or inner in "WK%" or inner != text)
    return bool(known or (len(inner) > 1 and " " not in inner and _FOREIGN.fullmatch(inner)))


def split_name(name: str) -> tuple[str, Unit | None]:
    """A column's name before its unit, and that unit."""
    for bracket in _BRACKETS.finditer(name):
        inside, before = bracket[1] or bracket[2] or "", name[: bracket.start()]
        for part in (inside, *re.split(r"[,;]", inside)):
            unit = parse_unit(part)
            if not unit or not _suits(unit, before, bracketed=True):
                unit = None if unit else _bare_unit(part)[1]
            if unit:
                return before.strip(), unit
    stem, unit = _bare_unit(_BRACKETS.sub(" ", name).strip())
    return (stem, unit) if unit else (name, None)


def _bare_unit(text: str) -> tuple[str, Unit | None]:
    """The longest unit that ends last: in `price_eur_mwh` it is not the MWh."""
    starts = [found.start() for found in _UNIT_START.finditer(text)]
    ends = [found.end() for found in re.finditer(r"[^\s_,](?=[\s_,]|$)", text)]
    for end in reversed(ends):
        for start in (start for start in starts if end - 40 < start < end):
            unit, before, after = parse_unit(text[start:end]), text[:start], text[end:]
            whole = not re.match(r"[\s_]*(/|per[\s_]|pro[\s_])", after)
            is_short = end - start == 1 or text[start:end].casefold() in ("pu", "mj", "gj", "kj")
            if unit and whole and not (is_short and after) and _suits(unit, before):
                return re.sub(r"(\bin)?[\s_,.:/-]*$", "", before), unit
    return text, None


def _suits(unit: Unit, before: str, *, bracketed: bool = False) -> bool:
    """Whether this is the column's unit, and not a size, a letter or the tail of another unit."""
    said = plain(before).replace("_", " ")
    if unit.kind == "power" and unit.per_interval and _DENOMINATOR.search(said):
        return False
    if len(unit.text) == 1 and unit.text != "%":
        context = _LETTER_AFTER.get(unit.kind)
        stands_alone = (
            bracketed or not said or bool(re.search(r"\b[ie]n $", said))
        ) and unit.text in "WK"
        return stands_alone or bool(context and context.search(said))
    if bracketed:
        return True
    # With no slash, `hub_c_kwh` and `load_fr_mwh` are energies, and `price_c_kwh` is in cents.
    if short := re.fullmatch(r"([a-z]{1,2})[ _]\w?wh", unit.text.casefold()):
        is_rate = not said or re.search(_PRICE_OR_CARBON, said)
        return short[1] in ("ct", "rp", "kg") or (len(short[1]) == 1 and bool(is_rate))
    return not re.search(r"(^|\s)\d[\d.,/]*\s$", before) or unit.kind == "price"


def stated_unit(table: Table, column: Column, rows: NDArray[np.intp], *, alone: bool) -> StatedUnit:
    """What the file says of a column's unit. `alone`: it is the only column of values."""
    statements = list(_statements(table, column, rows, alone=alone))
    currencies = _currencies(table, column, rows)
    for text, is_just_a_unit in statements:
        # ENTSO-E writes [Currency/MWh], with the currency in a column of its own.
        text = text.replace("Currency/", f"{min(currencies, default='Currency')}/")
        if unit := (is_just_a_unit and parse_unit(text)) or split_name(text)[1]:
            return StatedUnit(unit)
        for part in [*_bracketed(text), *[text] * is_just_a_unit]:
            if len(part) > 1 and _FOREIGN.fullmatch(part):
                return StatedUnit(unclear=part, currencies=currencies)
    # In a price's or a carbon intensity's name, "per kWh" is the base unit.
    names = " ".join([*column.labels, column.name]).replace("_", " ")
    names = re.sub(rf"(?i)(?:\bper|\bpro|/|{_PRICE_OR_CARBON})\W*kwh", "", names)
    mentions = [
        *_UNIT_INSIDE.findall(names),
        *(unit.text for line in table.about if (unit := split_name(line)[1])),
    ]
    return StatedUnit(unclear=mentions[0] if mentions else "", currencies=currencies)


def _bracketed(text: str) -> list[str]:
    return [square or curved for square, curved in _BRACKETS.findall(text)]


def _statements(
    table: Table, column: Column, rows: NDArray[np.intp], *, alone: bool
) -> Iterator[tuple[str, bool]]:
    """Texts that may hold the unit, the surest first, and whether each is meant as one."""
    if column.unit:
        yield column.unit, True
    yield column.name, False
    yield from ((label, is_unit(label)) for label in column.labels)
    name = re.escape(column.name)
    for other in table.columns:
        own = re.fullmatch(rf"{name}[\W_]*{UNIT_WORD}", other.name)
        if own or re.fullmatch(rf"(?:\w+\.)?{UNIT_WORD}", other.name):
            yield _only_value(other, rows), True
    keyed = re.compile(rf"(?:{UNIT_WORD}\.{name}|(?:^|\.){name}[. ]{UNIT_WORD}): (.+)")
    for line in sorted(table.about, key=lambda line: not line.startswith(table.name)):
        if found := keyed.search(line):
            yield found[1], True
        elif legend := re.match(rf"[#\s]*{name}(?:\s*[:=] |\s\s)(.+)", line):
            yield legend[1], False
    for line in table.about:
        if found := re.fullmatch(rf"[#\s]*(?:\w+\.)*{UNIT_WORD}[\s:=;,]+(.+)", line):
            yield found[1], True
        elif alone:
            yield from ((part, True) for part in _unit_phrases(line) if parse_unit(part))


def _unit_phrases(line: str) -> list[str]:
    phrases = _bracketed(line) + re.findall(r"\b(?:in|en) ([^\s,;]+)", line)
    return [phrase for phrase in phrases if len(phrase) > 1 or re.search(r"(?i)temp", line)]


def _currencies(table: Table, column: Column, rows: NDArray[np.intp]) -> frozenset[str]:
    for other in table.columns:
        if plain(other.name) in ("currency", "wahrung", "devise", "valuta"):
            return frozenset([_only_value(other, rows).upper()]) - {""}
    for word in (*words(column.name), *re.findall(r"[€$£]", column.name)):
        if word.upper() in PER_EURO or word in "€$£":
            return MONEY[word][0]
    return frozenset()


def _only_value(column: Column, rows: NDArray[np.intp]) -> str:
    values = sorted({as_text(column.cells[row]) for row in rows.tolist()} - {""})
    if len(values) > 1:
        raise InputError(
            f"'{column.name}' is {values[0]} in some rows and {values[1]} in others; "
            f"choose with `where: {{{column.name}: {values[0]}}}`"
        )
    return values[0] if values else ""
