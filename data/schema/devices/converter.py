"""The keys of a converter."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import Field, WrapValidator, model_validator

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.errors import suggestion
from hubtariff.data.schema.devices.base import DeviceSpec
from hubtariff.data.schema.devices.curves import MOST_SEGMENTS, Curve, shared_breakpoints
from hubtariff.data.schema.fields import (
    AS_WRITTEN,
    Carbon,
    Count,
    Name,
    PowerLimit,
    Quantity,
    Varying,
    is_calendar,
    varying,
)
from hubtariff.data.schema.section import Fault, raise_faults

_EFFICIENCY = varying(Quantity("ratio", 0))


def _output(value: Any, _: Any) -> Any:
    if isinstance(value, dict | Curve) and not is_calendar(value):
        return Curve.model_validate(value)
    return _EFFICIENCY.func(value)


_Output = Annotated[Curve | Annotated[Varying, AS_WRITTEN], WrapValidator(_output)]


class ConverterSpec(DeviceSpec):
    place = "in a converter"
    type: Literal["converter"]
    input: Name
    """The carrier that it takes."""
    input_kw: PowerLimit = math.inf
    """The limit on its input."""
    outputs: Annotated[dict[Name, _Output], Field(min_length=1)]
    """For each carrier an efficiency, which can vary in time, or a [part-load
    curve](reference/devices.md#part-load-curves)."""
    segments: Annotated[Count, Field(le=MOST_SEGMENTS)] = 10
    """The equal segments of its polynomial curves, shared by all outputs."""
    output_limit_kw: dict[Name, PowerLimit] = {}
    """`{carrier: kW}`."""
    emission_kg_per_kwh: Carbon = 0.0
    """Per kWh of input, on top of the market's `carbon`."""

    @model_validator(mode="after")
    def _carriers_agree(self) -> Self:
        faults: list[Fault] = [
            (("output_limit_kw", name), f"is not an output; {suggestion(name, self.outputs)}")
            for name in self.output_limit_kw
            if name not in self.outputs
        ]
        if self.input in self.outputs:
            faults.append((("outputs", self.input), "is also the input; name one of them apart"))
        raise_faults(faults or list(self._curve_faults()))
        return self

    @property
    def curves(self) -> dict[str, Curve]:
        return {name: x for name, x in self.outputs.items() if isinstance(x, Curve)}

    @property
    def efficiencies(self) -> dict[str, Varying]:
        return {name: x for name, x in self.outputs.items() if not isinstance(x, Curve)}

    @property
    def kind(self) -> str:
        return "curved_converter" if self.curves else self.type

    def breakpoints(self) -> Array | None:
        return shared_breakpoints(self.outputs, self.input_kw, self.output_limit_kw, self.segments)

    def _curve_faults(self) -> Iterator[Fault]:
        if not self.curves:
            return
        if (breakpoints := self.breakpoints()) is None:
            advice = "give a number for input_kw, or for an output_limit_kw that the curve reaches"
            yield ("input_kw",), f"nothing ends the polynomial's range; {advice}"
            return
        for name, curve in self.curves.items():
            yield from ((("outputs", name), text) for text in curve.faults(breakpoints))
