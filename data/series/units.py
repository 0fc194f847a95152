"""Units of series, and their conversion to kW, currency per kWh, kg per kWh, degC and W/m2."""

import re
import unicodedata
from dataclasses import dataclass, field, replace
from fractions import Fraction

from hubtariff.data.common.arrays import Array
from hubtariff.data.schema.fields import Kind
from hubtariff.data.series.currencies import MONEY


@dataclass(frozen=True)
class Unit:
    kind: Kind
    factor: Fraction = Fraction(1)
    zero: float = 0.0
    """The value that is 0 in the base unit."""
    per_interval: bool = False
    """An amount, such as kWh, which the interval's hours turn into a rate."""
    currencies: frozenset[str] = frozenset()
    text: str = field(default="", compare=False)

    def to_base(self, values: Array, hours: Array) -> Array:
        # Dividing by 1000 gives the nearest float; multiplying by 0.001 does not.
        scaled = (values - self.zero) * self.factor.numerator / self.factor.denominator
        return scaled / hours if self.per_interval else scaled

    @property
    def base(self) -> str:
        money = min(self.currencies) if len(self.currencies) == 1 else "currency"
        return base_unit(self.kind, money)

    def agrees_with(self, other: "Unit") -> bool:
        shared = self.currencies & other.currencies
        if self.currencies and not shared:
            return False
        return replace(self, currencies=shared) == replace(other, currencies=shared)


def base_unit(kind: Kind, currency: str) -> str:
    names = {"power": "kW", "carbon": "kg/kWh", "temperature": "degC", "irradiance": "W/m2"}
    return {**names, "price": f"{currency}/kWh", "ratio": "1"}[kind]


_KILO = {"": Fraction(1, 1000), "k": Fraction(1), "m": Fraction(1000), "g": Fraction(10**6)}
_KW = {f"{prefix}w": size for prefix, size in _KILO.items()}
_KWH = {f"{prefix}wh": size for prefix, size in _KILO.items()}
_KWH |= {f"{prefix}j": size / 3600 for prefix, size in _KILO.items()}
_KG = {"g": Fraction(1, 1000), "kg": Fraction(1), "t": Fraction(1000)}
_KG |= dict.fromkeys(("lb", "lbs"), Fraction("0.45359237"))
_M2 = {"m2": Fraction(1), "cm2": Fraction(1, 10**4)}
_SIMPLE = {
    **dict.fromkeys(("degc", "c", "celsius"), Unit("temperature")),
    **dict.fromkeys(("degk", "k", "kelvin"), Unit("temperature", zero=273.15)),
    **dict.fromkeys(("degf", "f", "fahrenheit"), Unit("temperature", Fraction(5, 9), 32)),
    **dict.fromkeys(("1", "pu", "kw/kwp", "kw/kw"), Unit("ratio")),
    **dict.fromkeys(("%", "percent"), Unit("ratio", Fraction(1, 100))),
}
_SPELLINGS = (
    (r"мвт", "mw"),
    (r"квт", "kw"),
    (r"вт", "w"),
    (r"(?:watt|vati)o?s?[ -]?(?:stunden?|heures?|horas?|or[ae]|uur|timm?[ae]r?)\b", "wh"),
    (r"vatios?", "w"),
    (r"chilo", "kilo"),
    (r"(?:1\u20444|1/4) ?h\b|viertelstunde|quarter[ -]hour", "15min"),
    (r"w[ ·*.-]?(?:h|ч|hr|hours?)\b", "wh"),
    (r"kilo ?(?=w)", "k"),
    (r"mega ?(?=w)", "m"),
    (r"watts?[ -]?(?:(h)ours?)?", r"w\1"),
    (r"(?:°|\bdeg(?:rees?)?|\bgrad)\.? ?(?=[cfk])([cfk])(?:elsius|ahrenheit|elvin)?\b", r"deg\1"),
    (r"[ -]?co2[ -]?(?:eq|äq|e)?\.?", ""),
    (r"[ .]?\b(c?m)(?:\*\*|\^)?-2", r"/\g<1>2"),
    (r" ([kmg]?wh)(?:\*\*|\^)?-1", r"/\1"),
    (r"(?:\*\*|\^)2", "2"),
    (r"\b(c?m2|[kmg]?wh?) ?(?:el|th|e)\b", r"\1"),
    (r"(?<=\w)\.", ""),
    (r" ?(?:/| per | pro | par | je ) ?", "/"),
    (r"(?<=\S) (?=[kmg]wh\b|c?m2\b)", "/"),  # as in price_eur_mwh
    (r"\bwm2", "w/m2"),
    (r" ", ""),
)


def parse_unit(text: str) -> Unit | None:
    """The unit that the whole text is, in any usual spelling."""
    if len(text) > 40:
        return None
    spelt = unicodedata.normalize("NFKC", text.replace("º", "°")).casefold()
    spelt = " ".join(spelt.replace("_", " ").replace("\u2212", "-").strip("[]() ").split())
    for pattern, standard in _SPELLINGS:
        spelt = re.sub(pattern, standard, spelt)
    unit = _SIMPLE.get(spelt) or _compound(*spelt.split("/"))
    if not unit and (code := re.fullmatch(r"([A-Z]{3}) ?/ ?(\w+)", text.strip())):
        unit = _price(frozenset([code[1]]), Fraction(1), code[2].casefold())
    return unit and replace(unit, text=text.strip("[]() "))


def _compound(top: str, *below: str) -> Unit | None:
    if below and (period := re.fullmatch(r"([1-9]\d*)min|h|hr|hour|(hh)|(d|day)", below[-1])):
        minutes = int(period[1] or (30 if period[2] else 1440 if period[3] else 60))
        amount = _compound(top, *below[:-1])
        if not amount or not amount.per_interval:
            return None
        return Unit(amount.kind, amount.factor * Fraction(60, minutes))
    size, is_amount = _KW.get(top) or _KWH.get(top), top in _KWH
    if not below:
        return Unit("power", size, per_interval=is_amount) if size else None
    if len(below) > 1:
        return None
    if size and below[0] in _M2:
        return Unit("irradiance", 1000 * size / _M2[below[0]], per_interval=is_amount)
    if top in _KG and below[0] in _KWH:
        return Unit("carbon", _KG[top] / _KWH[below[0]])
    return _price(*MONEY[top], below[0]) if top in MONEY else None


def _price(currencies: frozenset[str], share: Fraction, energy: str) -> Unit | None:
    return Unit("price", share / _KWH[energy], currencies=currencies) if energy in _KWH else None
