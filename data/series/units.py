"""Units of series, and their conversion to kW, currency per kWh, kg per kWh, degC and W/m2."""

import re
from dataclasses import dataclass

from hubtariff.data.errors import InputError
from hubtariff.data.schema.fields import Kind


@dataclass(frozen=True)
class Unit:
    kind: Kind
    factor: float = 1.0
    shift: float = 0.0


_KWH = {"wh": 1e-3, "kwh": 1.0, "mwh": 1e3}
_KG = {"g": 1e-3, "kg": 1.0, "t": 1e3}
_SIMPLE = {
    "w": Unit("power", 1e-3),
    "kw": Unit("power"),
    "mw": Unit("power", 1e3),
    "degc": Unit("temperature"),
    "°c": Unit("temperature"),
    "k": Unit("temperature", shift=-273.15),
    "w/m2": Unit("irradiance"),
    "kw/m2": Unit("irradiance", 1e3),
    "1": Unit("ratio"),
    "%": Unit("ratio", 0.01),
}


def parse_unit(text: str, currency: str) -> Unit:
    spelt = text.replace(" ", "").replace("²", "2").casefold()
    if spelt in _SIMPLE:
        return _SIMPLE[spelt]
    top, _, bottom = spelt.partition("/")
    if bottom in _KWH:
        mass = re.sub(r"co2(eq?)?$", "", top)
        if mass in _KG:
            return Unit("carbon", _KG[mass] / _KWH[bottom])
        if top == currency.casefold():
            return Unit("price", 1 / _KWH[bottom])
        raise InputError(f"the unit '{text}' is not in the scenario's currency, {currency}")
    raise InputError(
        f"unknown unit '{text}'; use for example kW, {currency}/MWh, g/kWh, degC or W/m2"
    )
