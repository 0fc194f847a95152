"""The kinds of value that scenario keys take."""

import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from functools import cache
from typing import Annotated, Any, Literal, Self
from zoneinfo import available_timezones

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationInfo,
    WithJsonSchema,
)

from hubtariff.data.common.errors import suggestion
from hubtariff.data.schema.calendar import Calendar
from hubtariff.data.schema.clock import minute_of_day

Kind = Literal["power", "price", "carbon", "temperature", "irradiance", "ratio"]

# HiGHS reads 1e20 as infinite, and loses the digits that the audit checks long before that.
LARGEST = 1e12
_NO_LIMIT = ".inf"


@dataclass(frozen=True)
class Quantity:
    """What a time-varying field measures (None: anything), and the values that it allows."""

    kind: Kind | None
    low: float = -LARGEST
    high: float = LARGEST
    above_low: bool = False

    def allows(self, values: Any) -> Any:
        """For a number or, element by element, for an array."""
        enough = values > self.low if self.above_low else values >= self.low
        unlimited = (values == math.inf) & (self.high == math.inf)
        return enough & ((values <= min(self.high, LARGEST)) | unlimited)

    def complaint(self, value: float) -> str:
        if value <= self.low:
            return f"must be {'above' if self.above_low else 'at least'} {self.low:g}"
        return f"must be at most {min(self.high, LARGEST):g}"


class SeriesName(str):
    """The name of a series, which remembers what the field that names it allows."""

    quantity: Quantity

    def used_as(self, quantity: Quantity) -> Self:
        self.quantity = quantity
        return self


class PerStep(tuple[float, ...]):
    """A list with one value for each step, which repeats as needed."""


Varying = float | str | tuple[float, ...] | Calendar


def stated_values(field: Varying) -> tuple[float, ...]:
    """The values that a field can take, as far as the scenario itself shows: none of a series."""
    if isinstance(field, Calendar):
        return field.default, *(rule.value for rule in field.rules)
    return () if isinstance(field, str) else field if isinstance(field, tuple) else (field,)


def _number(value: Any) -> float:
    if value == _NO_LIMIT:
        return math.inf
    if isinstance(value, str):
        raise ValueError(f"'{value}' is not a number; write it without quotes or unit, as in 1.5")
    if isinstance(value, bool) or not isinstance(value, int | float) or value != value:
        raise ValueError(f"needs a number, not {'an empty value' if value is None else value}")
    if math.inf > abs(value) > 1e300:
        raise ValueError(f"must lie between {-LARGEST:g} and {LARGEST:g}")
    return float(value)


def _within(value: Any, quantity: Quantity) -> float:
    number = _number(value)
    if not quantity.allows(number):
        raise ValueError(f"{quantity.complaint(number)}, not {number:g}")
    return number


def _bounded(quantity: Quantity) -> Any:
    """The type of a number, for the JSON Schema."""
    low = {"exclusiveMinimum" if quantity.above_low else "minimum": quantity.low}
    bounds = {**low, "maximum": quantity.high}
    stated = {key: value for key, value in bounds.items() if abs(value) < LARGEST}
    return Annotated[float, WithJsonSchema({"type": "number", **stated})]


def number(low: float = -LARGEST, high: float = LARGEST, *, above_low: bool = False) -> Any:
    """The validator of a constant."""
    quantity = Quantity(None, low, high, above_low)
    return PlainValidator(
        lambda value: _within(value, quantity), json_schema_input_type=_bounded(quantity)
    )


def whole_number(low: int, high: int) -> Any:
    def validate(value: Any) -> int:
        if not (number := _within(value, Quantity(None, low, high))).is_integer():
            raise ValueError(f"needs a whole number, not {number:g}")
        return int(number)

    bounded = Annotated[int, Field(ge=low, le=high)]
    return PlainValidator(validate, json_schema_input_type=bounded)


def _dump_varying(value: Varying) -> Any:
    if isinstance(value, Calendar):
        return value.model_dump(mode="json", exclude_none=True)
    if isinstance(value, tuple):
        return [_dump_varying(item) for item in value]
    if isinstance(value, str):
        return str(value)
    return _NO_LIMIT if value == math.inf else value


def is_calendar(value: Any) -> bool:
    return isinstance(value, dict) and bool(value.keys() & Calendar.model_fields.keys())


def varying(quantity: Quantity) -> Any:
    """The validator of a number, the name of a series, a list by step, or a calendar."""

    def validate(value: Any) -> Varying:
        if isinstance(value, str) and value != _NO_LIMIT:
            return SeriesName(_composed(value)).used_as(quantity)
        if isinstance(value, Calendar):
            value = _dump_varying(value)
        if isinstance(value, dict):
            if not is_calendar(value):
                raise ValueError(
                    "needs a number, a list, a calendar with default and rules, "
                    "or the name of an entry under series"
                )
            context = {"number": lambda number: _within(number, quantity)}
            return Calendar.model_validate(value, context=context)
        if not isinstance(value, list | tuple):
            return _within(value, quantity)
        if not value:
            raise ValueError("the list is empty")
        return PerStep(_items(value, quantity))

    one = _bounded(quantity)
    return PlainValidator(validate, json_schema_input_type=one | str | list[one] | Calendar)  # type: ignore[valid-type]


def _items(values: list[Any] | tuple[Any, ...], quantity: Quantity) -> Iterator[float]:
    for position, value in enumerate(values, start=1):
        try:
            yield _within(value, quantity)
        except ValueError as error:
            raise ValueError(f"value {position} of the list {error}") from None


AS_WRITTEN = PlainSerializer(_dump_varying)

Number = Annotated[float, number()]
NonNegative = Annotated[float, number(0)]
Positive = Annotated[float, number(0, above_low=True)]
Fraction = Annotated[float, number(0, 1)]
Celsius = Annotated[float, number(-100, 150)]

Signal = Annotated[Varying, varying(Quantity(None)), AS_WRITTEN]
Price = Annotated[Varying, varying(Quantity("price")), AS_WRITTEN]
Fee = Annotated[Varying, varying(Quantity("price", 0)), AS_WRITTEN]
Carbon = Annotated[Varying, varying(Quantity("carbon")), AS_WRITTEN]
Power = Annotated[Varying, varying(Quantity("power", 0)), AS_WRITTEN]
SignedPower = Annotated[Varying, varying(Quantity("power")), AS_WRITTEN]
PowerLimit = Annotated[Varying, varying(Quantity("power", 0, math.inf)), AS_WRITTEN]
Ratio = Annotated[Varying, varying(Quantity("ratio", 0)), AS_WRITTEN]
Efficiency = Annotated[Varying, varying(Quantity("ratio", 0, 1, above_low=True)), AS_WRITTEN]
Temperature = Annotated[Varying, varying(Quantity("temperature", -100, 150)), AS_WRITTEN]
Irradiance = Annotated[Varying, varying(Quantity("irradiance", -100, 2000)), AS_WRITTEN]


def _composed(text: str) -> str:
    """An accent may be typed as part of its letter or after it. Names must match either way."""
    return unicodedata.normalize("NFC", text)


def _text(value: Any) -> Any:
    return str(value) if type(value) in (int, float) else value


def _name(name: str) -> str:
    if not name.strip() or "/" in name or not name.isprintable():
        raise ValueError(f"{name!r} cannot be a name: it needs printable text with no '/'")
    return _composed(name)


Text = Annotated[str, BeforeValidator(_text, json_schema_input_type=str | float)]
Name = Annotated[Text, AfterValidator(_name)]


def _not_boolean(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"needs a number of {info.field_name}, not {str(value).lower()}")
    return value


Count = Annotated[int, Field(ge=1), BeforeValidator(_not_boolean)]


zone_names = cache(available_timezones)


def _timezone(name: str) -> str:
    zones = zone_names()
    if name not in zones:
        cities = [zone for zone in sorted(zones) if zone.lower().endswith("/" + name.lower())]
        hint = suggestion(cities[0] if cities else name, sorted(zones))
        raise ValueError(f"unknown time zone '{name}'; {hint}")
    return name


def fixed_offset(name: str) -> timedelta | None:
    """The offset of a name such as UTC+1 or -03:30."""
    found = re.fullmatch(r"(?:UTC|GMT)? ?([+-])(0?\d|1[0-4])(?::?(00|30|45))?", name)
    if not found:
        return None
    return int(f"{found[1]}1") * timedelta(hours=int(found[2]), minutes=int(found[3] or 0))


def _file_zone(name: str) -> str:
    return _timezone(name) if fixed_offset(name) is None else name


TimeZone = Annotated[str, AfterValidator(_timezone)]
FileZone = Annotated[str, AfterValidator(_file_zone)]

_MINUTES = {"min": 1, "h": 60, "d": 1440}


def _duration(value: Any) -> timedelta:
    if isinstance(value, timedelta):
        return value
    if value == 0 and value is not False:
        return timedelta()
    match = re.fullmatch(r"\s*(\d{1,7}(?:\.\d+)?)\s*(min|h|d)\s*", str(value))
    if not match:
        raise ValueError(f"'{value}' is not a duration; write it as in 15min, 24h or 2d")
    return timedelta(minutes=float(match[1]) * _MINUTES[match[2]])


def format_duration(duration: timedelta) -> str:
    minutes = duration.total_seconds() / 60
    return f"{minutes:.10g}min" if minutes % 60 else f"{minutes / 60:.10g}h"


Duration = Annotated[
    timedelta,
    PlainValidator(_duration, json_schema_input_type=str | Literal[0]),
    PlainSerializer(format_duration),
]


def off_step(window: tuple[str, str], step: timedelta) -> str | None:
    """Why the steps cannot make up this clock window, if so."""
    for clock in window:
        if timedelta(minutes=minute_of_day(clock)) % step:
            return f"{clock} lies inside a step of {format_duration(step)}; move it or shorten step"
    return None
