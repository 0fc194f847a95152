"""The keys of a demand, and of its answer to prices."""

from collections import Counter
from collections.abc import Iterator
from datetime import timedelta
from typing import Annotated, Any, Literal, Self

from pydantic import Field, TypeAdapter, WrapValidator, model_validator

from hubtariff.data.common.errors import suggestion
from hubtariff.data.schema.clock import DAY_MINUTES, Windows, minute_of_day
from hubtariff.data.schema.devices.base import ELECTRICITY, DeviceSpec
from hubtariff.data.schema.fields import (
    AS_WRITTEN,
    LARGEST,
    Fee,
    Name,
    NonNegative,
    Number,
    Power,
    Quantity,
    Varying,
    number,
    varying,
)
from hubtariff.data.schema.section import Fault, KeyPath, Section, raise_faults

Own = Annotated[float, number(-LARGEST, 0)]
PositivePrice = Annotated[Varying, varying(Quantity("price", 0, above_low=True)), AS_WRITTEN]


def _number_or(single: Any, by_period: Any) -> WrapValidator:
    """Pick the form here: pydantic's union would complain about both."""
    forms: dict[bool, TypeAdapter[Any]] = {False: TypeAdapter(single), True: TypeAdapter(by_period)}
    return WrapValidator(lambda value, _: forms[isinstance(value, dict)].validate_python(value))


_Owns = dict[Name, Own]
_Crosses = dict[Name, dict[Name, NonNegative]]


class Elasticity(Section):
    """The day falls into slots, and `table()[a][b]` is slot a's answer to the price in slot b."""

    place = "under a demand's elasticity"
    matrix: Annotated[tuple[tuple[Number, ...], ...], Field(min_length=1)] | None = None
    """Each step's answer (a row) to each step's price (a column), in place of the other keys."""
    own: Annotated[Own | _Owns, _number_or(Own, _Owns)] | None = None
    """A step's answer to its own price: one number, or one for each period. At most 0."""
    periods: dict[Name, Windows] = {}
    """By name, local clock windows that cover the day once."""
    cross: Annotated[NonNegative | _Crosses, _number_or(NonNegative, _Crosses)] = {}
    """`cross.A.B` is the answer of each step in A to the mean price in B. Or one number for all. At
    least 0."""

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if self.matrix is not None:
            if self.own is not None or self.periods or self.cross:
                raise ValueError("give matrix, or own with periods and cross, but not both")
            raise_faults(list(_matrix_faults(self.matrix))[:5])
        elif self.own is None:
            raise ValueError("needs matrix or own, as in {own: -0.1}")
        elif not self.periods and (self.cross or isinstance(self.own, dict)):
            raise_faults([(("periods",), "is missing; cross, and an own for each period, need it")])
        else:
            raise_faults([*self._cover_faults(), *self._name_faults()])
        return self

    def _minutes(self) -> Iterator[tuple[int, int]]:
        """Each minute of each period, with the period's position."""
        for position, windows in enumerate(self.periods.values()):
            for start, end in (map(minute_of_day, window) for window in windows):
                for minute in range(start, start + ((end - start) % DAY_MINUTES or DAY_MINUTES)):
                    yield minute % DAY_MINUTES, position

    def _cover_faults(self) -> Iterator[Fault]:
        counts = Counter(minute for minute, _ in self._minutes())
        wrong = next((x for x in range(DAY_MINUTES) if counts[x] != 1), None)
        if self.periods and wrong is not None:
            where = "more than one period" if counts[wrong] else "no period"
            clock = f"{wrong // 60:02}:{wrong % 60:02}"
            yield ("periods",), f"must cover the day once, but {clock} is in {where}"

    def _name_faults(self) -> Iterator[Fault]:
        paths: list[KeyPath] = []
        if isinstance(self.own, dict):
            paths += [("own", name) for name in self.own]
            yield from ((("own", x), "is missing") for x in self.periods if x not in self.own)
        for name, others in self.cross.items() if isinstance(self.cross, dict) else ():
            paths += [("cross", name), *(("cross", name, other) for other in others)]
            if name in others:
                yield ("cross", name, name), "is within one period, where only own applies"
        for path in paths:
            if (name := str(path[-1])) not in self.periods:
                yield path, f"no period is called '{name}'; {suggestion(name, self.periods)}"

    def slot_of_minute(self) -> list[int]:
        """For a matrix, the slots are equal parts of the day."""
        if self.periods:
            return [position for _, position in sorted(self._minutes())]
        slots = len(self.table())
        return [minute * slots // DAY_MINUTES for minute in range(DAY_MINUTES)]

    def table(self) -> list[list[float]]:
        if self.matrix is not None:
            return [list(row) for row in self.matrix]
        names = list(self.periods) or [""]
        return [[self._between(answering, priced) for priced in names] for answering in names]

    def _between(self, answering: str, priced: str) -> float:
        if answering == priced:
            return self.own[priced] if isinstance(self.own, dict) else self.own or 0.0
        if not isinstance(self.cross, dict):
            return self.cross
        mirrored = self.cross.get(priced, {}).get(answering, 0.0)
        return self.cross.get(answering, {}).get(priced, mirrored)

    def slot_faults(self, step: timedelta, steps: int | None) -> Iterator[Fault]:
        """Slots must be made of whole steps. `steps` is the length of a period within one day."""
        minutes = step // timedelta(minutes=1)
        if self.matrix is not None:
            sizes = sorted({24, DAY_MINUTES // minutes, steps or 24})
            if len(self.matrix) not in sizes:
                wanted = (
                    f"a row for each hour or each step of a day ({' or '.join(map(str, sizes))})"
                )
                yield ("matrix",), f"needs {wanted}, not {len(self.matrix)}"
        for name, windows in self.periods.items():
            for clock in (x for window in windows for x in window if minute_of_day(x) % minutes):
                yield ("periods", name), f"{clock} is inside a step"


def _matrix_faults(matrix: tuple[tuple[float, ...], ...]) -> Iterator[Fault]:
    for row, values in enumerate(matrix):
        if len(values) != len(matrix):
            yield ("matrix", row), f"needs as many values as there are rows ({len(matrix)})"
        for column, value in enumerate(values):
            if row == column and value > 0:
                yield ("matrix", row, column), f"is a self-elasticity, so at most 0, not {value:g}"
            if row != column and value < 0:
                yield (
                    ("matrix", row, column),
                    f"is a cross-elasticity, so at least 0, not {value:g}",
                )


class DemandSpec(DeviceSpec):
    place = "in a demand"
    type: Literal["demand"]
    carrier: Name = ELECTRICITY
    """What it takes."""
    power_kw: Power
    """The load. Not negative."""
    shed_price: Fee | None = None
    """Per kWh left unserved. It is part of the hub's bill, in every study. Default: must be met."""
    reference_price: PositivePrice | None = None
    """The price at which the load is `power_kw`. Above 0. Default: required with `elasticity`."""
    elasticity: Elasticity | None = None
    """How the load [answers its price](method/elastic.md#elasticities) in `elastic`. Any carrier
    can have one."""
    baseline_market: Name | None = None
    """The carrier that its customers would buy [with no hub](method/elastic.md#without-the-hub)."""

    @model_validator(mode="after")
    def _has_a_reference(self) -> Self:
        if self.elasticity and self.reference_price is None:
            text = "is missing; elasticity needs the price at which the load is power_kw"
            raise_faults([(("reference_price",), text)])
        return self
