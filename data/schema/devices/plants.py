"""The keys of generators and CHP units."""

import math
from datetime import timedelta
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from hubtariff.data.schema.devices.base import ELECTRICITY, DeviceSpec
from hubtariff.data.schema.devices.regions import Corners, region_fault
from hubtariff.data.schema.fields import (
    Carbon,
    Duration,
    Efficiency,
    Name,
    NonNegative,
    Number,
    Power,
    PowerLimit,
    Price,
    Signal,
    stated_values,
)
from hubtariff.data.schema.section import Fault, Section, raise_faults

_CONVEX = "no solver here finds the optimum of a curve that bends downwards"


def _at_most_two_weeks(duration: timedelta) -> timedelta:
    if duration > timedelta(days=14):
        raise ValueError("must be at most 14d")
    return duration


class Commitment(Section):
    place = "under commitment"
    min_up: Annotated[Duration, AfterValidator(_at_most_two_weeks)] = timedelta()
    """The shortest run, up to `14d`."""
    min_down: Annotated[Duration, AfterValidator(_at_most_two_weeks)] = timedelta()
    """The shortest rest, up to `14d`."""
    start_cost: NonNegative = 0.0
    """For each start."""
    initially_on: bool | None = None
    """Whether it is on before the first step. Default: if `initial_kw` is above 0."""


class PlantSpec(DeviceSpec):
    """What generators and CHP units share."""

    efficiency: Efficiency = 1.0
    """The share of the gross power P that is delivered."""
    ramp_up_kw: PowerLimit = math.inf
    """The most that P may rise in an hour."""
    ramp_down_kw: PowerLimit = math.inf
    """The most that P may fall in an hour."""
    initial_kw: NonNegative | None = None
    """P before the first step. Default: free."""
    commitment: Commitment | None = None
    """Lets it start and stop, by the keys under `commitment`. Default: always on."""

    @property
    def starts_on(self) -> bool:
        if self.commitment is None:
            return True
        given = self.commitment.initially_on
        return bool(self.initial_kw) if given is None else given

    @model_validator(mode="after")
    def _start_agrees(self) -> Self:
        if self.initial_kw and not self.starts_on:
            raise_faults([(("initial_kw",), "must be 0 for a unit that is not initially_on")])
        return self


def _three_terms(terms: Any) -> Any:
    if not isinstance(terms, list | tuple) or not 1 <= len(terms) <= 3:
        raise ValueError("needs a list [a, b, c] for a + b P + c P^2 per hour, as in [0, 0.25, 0]")
    if len(terms) == 3 and isinstance(terms[2], int | float) and terms[2] < 0:
        raise ValueError(f"its square term is negative, and {_CONVEX}")
    return (*terms, 0, 0)[:3]


_THREE = BeforeValidator(_three_terms, json_schema_input_type=list[float | str | list[float]])


class GeneratorSpec(PlantSpec):
    place = "in a generator"
    type: Literal["generator"]
    carrier: Name = ELECTRICITY
    """What it gives."""
    min_kw: Power = 0.0
    """The least gross power P while on."""
    max_kw: PowerLimit
    """The most gross power."""
    cost: Annotated[tuple[Signal, Price, NonNegative], _THREE] = (0.0, 0.0, 0.0)
    """`[a, b, c]` for a + bP + cP² per hour while on. a and b can vary in time; c may not be
    negative."""
    emission: Annotated[tuple[Signal, Carbon, NonNegative], _THREE] = (0.0, 0.0, 0.0)
    """In kg per hour, in the form of `cost`."""

    @model_validator(mode="after")
    def _limits_agree(self) -> Self:
        faults: list[Fault] = []
        if stated := stated_values(self.max_kw):
            most = max(stated)
            if self.commitment and most == math.inf:
                faults.append((("max_kw",), "must be finite for a unit with commitment"))
            if min(stated_values(self.min_kw), default=0) > most:
                faults.append((("min_kw",), f"is above max_kw, {most:g}"))
        raise_faults(faults)
        return self


class ChpCost(Section):
    place = "under a chp's cost"
    constant: Signal = 0.0
    """Per hour while on."""
    power: Price = 0.0
    """Times the gross power P."""
    power2: NonNegative = 0.0
    """Times P²."""
    heat: Price = 0.0
    """Times the heat H."""
    heat2: NonNegative = 0.0
    """Times H²."""
    power_heat: Number = 0.0
    """Times P H. The square terms must be convex together."""

    @model_validator(mode="after")
    def _is_convex(self) -> Self:
        if self.power_heat**2 > 4 * self.power2 * self.heat2 * (1 + 1e-9):
            text = f"its square must be at most 4 * power2 * heat2: {_CONVEX}"
            raise_faults([(("power_heat",), text)])
        return self


def _region(corners: Corners) -> Corners:
    if fault := region_fault(corners):
        raise ValueError(fault)
    return corners


class ChpSpec(PlantSpec):
    place = "in a chp"
    type: Literal["chp"]
    region: Annotated[
        tuple[tuple[NonNegative, NonNegative], ...],
        Field(min_length=1, max_length=100),
        AfterValidator(_region),
    ]
    """Corners `[power, heat]` in their order round a polygon, convex or not. Corners on one line
    give a back-pressure unit."""
    cost: ChpCost = ChpCost()
    """Per hour: the sum of the terms under `cost`. Default: 0."""
