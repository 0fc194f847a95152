"""The keys of a converter."""

import math
from typing import Annotated, Literal, Self

from pydantic import (
    Field,
    model_validator,
)

from hubtariff.data.errors import suggestion
from hubtariff.data.schema.devices.base import DeviceSpec
from hubtariff.data.schema.fields import (
    Carbon,
    Name,
    PowerLimit,
    Ratio,
)
from hubtariff.data.schema.section import Fault, raise_faults


class ConverterSpec(DeviceSpec):
    place = "in a converter"
    type: Literal["converter"]
    input: Name
    input_kw: PowerLimit = math.inf
    outputs: Annotated[dict[Name, Ratio], Field(min_length=1)]
    output_limit_kw: dict[Name, PowerLimit] = {}
    emission_kg_per_kwh: Carbon = 0.0

    @model_validator(mode="after")
    def _carriers_agree(self) -> Self:
        faults: list[Fault] = [
            (("output_limit_kw", name), f"is not an output; {suggestion(name, self.outputs)}")
            for name in self.output_limit_kw
            if name not in self.outputs
        ]
        if self.input in self.outputs:
            faults.append((("outputs", self.input), "is also the input; name one of them apart"))
        raise_faults(faults)
        return self
