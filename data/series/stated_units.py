"""Where files state units: in a column's name, a row of units, a legend or a column of them."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.errors import InputError
from hubtariff.data.series.currencies import MONEY, PER_EURO
from hubtariff.data.series.numbers import holds_numbers, meanings
from hubtariff.data.series.table import Cell, Column, Table, as_text, once_per_table, plain, words
from hubtariff.data.series.units import Unit, parse_unit

UNIT_WORD = (
    r"(?i:(?:ma(?:ss|ß)|mengen|måle|mät)?"
    r"(?:unit[éeà]?s?|einheit|unidade?|eenheid|enh?et|enhed|uom|jednos?tka|yksikkö|единица)"
    r"(?:[ _](?:of|de|di)[ _]m(?:easure|easurement|esure|edida|isura))?)"
)
_BRACKETS = re.compile(r"[\[{<\uff3b]([^\]}>\uff3d]*)[\]}>\uff3d]|[(\uff08]([^)\uff09]*)[)\uff09]")
# What puts a unit's size in doubt: a multiplier, or a small m that may be meant as mega.
_SCALED = re.compile(
    r"(?i:(?:'000|\b(?:tsd|mio|tausend|thousands?|millions?|milliers|tenths)\b\.?|10\^\d|10[³⁶]"
    r"|(?<![\d.,])(?:0[.,]0*1|1/10+)(?= )|[万千]) ?(?:of |de )?(?:[kmg]?wh?\b|°|deg|grad)\w*"
    r"|\b[kmg]?wh? ?[x\xd7*] ?10+\b)|(?<![A-Za-z])mWh?\b"
)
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
    r"|(?<=[a-z]{3})(?:[kK][wW]|[MG]W|W(?=h))h?$|(?<=[Pp]ower)W$"
)
# After a number, only kW is harmless: "Meter 2 MW" may give a size or the unit.
_UNIT_INSIDE = re.compile(
    r"(?i)(?<![\d.,] )(?<![\d.,])(?:[kmg]wh|\b[kmg]w\b|\bwh?\W*$|\(f\))"
    r"|(?<=\d )(?:[kmg]?wh|[mg]?w)$"
    r"|\b(?:[kmg]cal|(?:mm|k)?btu|therms?|n?m[3³]|cents?|ct|pence|rp|rappen|[öø]re|snt)\b"
)
_AMOUNT = re.compile(r"(?<![\w.,])(\d+(?:[.,']\d+| \d{3})*) ?((?i:[kmg]?wh))\b(?! ?/)")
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


def stated_unit(
    table: Table, column: Column, rows: NDArray[np.intp], *, alone: bool, in_cells: str = ""
) -> StatedUnit:
    """What the file says of a column's unit. `alone`: it is the only column of values."""
    statements = [(in_cells, True), *_statements(table, column, rows, alone=alone)]
    currencies = MONEY[in_cells][0] if in_cells in MONEY else _currencies(table, column, rows)
    for text, is_just_a_unit in statements:
        if scaled := _SCALED.search(text.replace("_", " ")):
            return StatedUnit(unclear=scaled[0], currencies=currencies)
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
        *(text for line in table.about for text in re.findall(r"(?<!\d )\b[kMG]Wh\b", line)),
        *(text for other in _unit_columns(table) for text in _units_in(other.sample())),
    ]
    return StatedUnit(unclear=mentions[0] if mentions else "", currencies=currencies)


def shown_by_a_total(stated: StatedUnit, table: Table, column: Column, values: Array) -> StatedUnit:
    """An amount such as "1,13 kWh" beside the values is their unit if it is their sum."""
    if stated.unit:
        return stated
    for text in (column.name, *column.labels, *table.about):
        for number, name in _AMOUNT.findall(text):
            total = float(np.nansum(values))
            if total and any(math.isclose(x, total, rel_tol=0.01) for x in meanings(number)):
                return StatedUnit(parse_unit(name))
    # Otherwise it may be a total of other rows, or a battery's size.
    amount = _AMOUNT.search(column.name)
    return replace(stated, unclear=stated.unclear or amount[0]) if amount else stated


def settle_unit(text: str | None, stated: StatedUnit) -> Unit | None:
    if text is None:
        if stated.unclear:
            raise InputError(
                f"the file mentions '{stated.unclear}', which does not settle the column's unit; "
                "set `unit`, and `scale` if the values need converting"
            )
        return stated.unit
    unit = parse_unit(text)
    if unit is None:
        raise InputError(
            f"`unit`: '{text}' is not known; use for example kW, kWh, EUR/MWh, g/kWh, degC or W/m2"
        )
    said = stated.unit
    if said and said.kind == unit.kind == "irradiance" and said.factor == unit.factor:
        return unit  # Wh/m2 and W/m2, which _in_base_units compares at the file's step
    if said and not said.agrees_with(unit):
        raise InputError(f"`unit`: {text} contradicts the file, which states {said.text}")
    if unit.currencies and stated.currencies and not unit.currencies & stated.currencies:
        money = "/".join(sorted(stated.currencies))
        raise InputError(f"`unit`: {text} contradicts the file, which states {money}")
    # Of "ct/kWh" and "EUR ct/kWh", the one that names the currency.
    return min(unit, said or unit, key=lambda one: len(one.currencies))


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
    for other in _own_unit_columns(table, column, alone=alone):
        yield _only_value(other, rows), True
    keyed = rf"(?:{UNIT_WORD}\.{name}|(?:^|\.){name}[. ]{UNIT_WORD}): (.+)"
    for line in sorted(table.about, key=lambda line: not line.startswith(table.name)):
        if column.name not in line:
            continue
        if found := re.search(keyed, line):
            yield found[1], True
        elif legend := re.match(rf"[#\s]*(?:\d+\. )?{name}(?:\. |\s*[:=] |\s\s)(.+)", line):
            yield legend[1], False
    for line in table.about:
        if found := re.fullmatch(rf"[#\s]*(?:\w+\.)*{UNIT_WORD}[\s:=;,]+(.+)", line):
            yield found[1], True
        elif alone:
            yield from ((part, True) for part in _unit_phrases(line) if parse_unit(part))


def _units_in(cells: Iterable[Cell]) -> list[str]:
    """The unit of each cell such as "kWh" or "Import (kWh)". A lone W may be a status."""
    texts = [as_text(cell) for cell in dict.fromkeys(cells)]
    parts = [part for text in texts for part in (_bracketed(text) or [text])[-1:]]
    return [part for part in parts if len(part) > 1 and parse_unit(part)]


@once_per_table
def _unit_columns(table: Table) -> list[Column]:
    """By their name or, in whatever language that is, by their cells."""
    found = []
    for column in table.columns:
        cells = set(column.sample())
        is_named = re.fullmatch(rf"(?:[\w.]+\.)?{UNIT_WORD}(?:\.\d+)?", column.name)
        if is_named or (0 < len(cells) < 10 and len(_units_in(cells)) == len(cells)):
            found.append(column)
    return found


@once_per_table
def _called_unit(table: Table) -> list[Column]:
    return [column for column in table.columns if re.search(UNIT_WORD, column.name)]


def _own_unit_columns(table: Table, column: Column, *, alone: bool) -> list[Column]:
    pattern = rf"{re.escape(column.name)}[\W_]*{UNIT_WORD}"
    if named := [other for other in _called_unit(table) if re.fullmatch(pattern, other.name)]:
        return named
    if not (others := _unit_columns(table)):
        return []
    at = table.columns.index(column)
    beside = [table.columns[n : n + 1] for n in (at + 1, at - 1)]
    if len(others) > 1:
        # Each follows its values, unless the first of them has no values before it.
        before = table.columns[: table.columns.index(others[0])][-1:]
        side = beside[0] if before and holds_numbers(before[0]) else beside[1]
        return [other for other in side if other in others]
    is_sure = alone or others in beside or any(re.search(UNIT_WORD, o.name) for o in others)
    return others if is_sure else []


def _unit_phrases(line: str) -> list[str]:
    phrases = _bracketed(line) + re.findall(r"\b(?:in|en) ([^\s,;]+)", line)
    phrases += re.findall(r"[:;=] ?([^\s\d]+)$", line)
    return [phrase for phrase in phrases if len(phrase) > 1 or re.search(r"(?i)temp", line)]


@once_per_table
def _currency_column(table: Table) -> Column | None:
    names = ("currency", "wahrung", "devise", "valuta")
    return next((column for column in table.columns if plain(column.name) in names), None)


def _currencies(table: Table, column: Column, rows: NDArray[np.intp]) -> frozenset[str]:
    if other := _currency_column(table):
        return frozenset([_only_value(other, rows).upper()]) - {""}
    for word in (*words(column.name), *re.findall(r"[€$£]", column.name)):
        if word.upper() in PER_EURO or word in "€$£":
            return MONEY[word][0]
    return frozenset()


def _only_value(column: Column, rows: NDArray[np.intp]) -> str:
    values = sorted({as_text(column.cells[row]) for row in rows.tolist()} - {""})
    if len({parse_unit(value) or value for value in values}) > 1:
        raise InputError(
            f"'{column.name}' is {values[0]} in some rows and {values[1]} in others; "
            f"choose with `where: {{{column.name}: {values[0]}}}`"
        )
    return values[0] if values else ""
