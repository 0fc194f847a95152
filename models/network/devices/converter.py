"""Boilers, CHP units, chillers, transformers: one input, and outputs in proportion to it.

output[carrier] = efficiency[carrier] * input <= output_limit_kw[carrier]
0 <= input <= input_kw,   emission = emission_kg_per_kwh * input
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import zip_longest
from typing import NamedTuple, Self

import numpy as np
import xarray as xr

from hubtariff.data.common.arrays import Array
from hubtariff.data.schema.devices.converter import ConverterSpec
from hubtariff.models.network.checks import Audit
from hubtariff.models.network.devices.base import Device, Units
from hubtariff.models.network.entries import Conversion, Node, Route
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.solver.builder import Builder
from hubtariff.models.solver.expression import Variable


class ConverterLayout(NamedTuple):
    units: Units
    inputs: tuple[str, ...]
    outputs: tuple[tuple[str, ...], ...]


class Converter(Device[ConverterSpec]):
    fed = "fed_kw"
    """The name of the input's variable."""

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        return tuple(spec.input for spec in self.specs)

    @cached_property
    def outputs(self) -> tuple[tuple[str, ...], ...]:
        """Every unit's first output, then every unit's second, with "" where it has none."""
        return tuple(zip_longest(*(sorted(spec.outputs) for spec in self.specs), fillvalue=""))

    def efficiency(self, slot: int) -> Array:
        """On (time, unit), and 0 for a curve."""
        pairs = zip(self.specs, self.outputs[slot], strict=True)
        return self.table(spec.efficiencies.get(carrier, 0.0) for spec, carrier in pairs)

    def mean_efficiency(self, slot: int) -> Array:
        return self.efficiency(slot)

    def output_kw(self, slot: int, fed: Array) -> Array:
        return self.efficiency(slot) * fed

    @cached_property
    def rated_kw(self) -> Array:
        return self.table(spec.input_kw for spec in self.specs)

    def output_limit_kw(self, slot: int) -> Array:
        pairs = zip(self.specs, self.outputs[slot], strict=True)
        return self.table(spec.output_limit_kw.get(carrier, np.inf) for spec, carrier in pairs)

    @cached_property
    def input_limit_kw(self) -> Array:
        """The most that the input's own limit and those of the outputs allow."""
        limit = self.rated_kw
        for slot in range(len(self.outputs)):
            efficiency, allowed = self.efficiency(slot), np.full_like(limit, np.inf)
            np.divide(self.output_limit_kw(slot), efficiency, out=allowed, where=efficiency > 0)
            limit = np.minimum(limit, allowed)
        return limit

    def kg_per_kw(self) -> Array:
        return self.hours * self.table(spec.emission_kg_per_kwh for spec in self.specs)

    def layout(self) -> ConverterLayout:
        return ConverterLayout(self.units, self.inputs, self.outputs)

    @classmethod
    def build(cls, model: Builder[Self], layout: ConverterLayout) -> None:
        fed = cls.build_input(model, layout)
        for slot, carriers in enumerate(layout.outputs):
            output = fed * model.parameters.efficiency(slot)
            layout.units.connect(model, output, "supplies", carriers)

    @classmethod
    def build_input(cls, model: Builder[Self], layout: ConverterLayout) -> Variable:
        unit = model.parameters
        fed = model.variable(cls.fed, layout.units.dimension, upper=unit.input_limit_kw)
        layout.units.emit(model, fed, unit.kg_per_kw())
        layout.units.connect(model, fed, "draws", layout.inputs)
        return fed

    def supplied(self) -> set[str]:
        return {carrier for spec in self.specs for carrier in spec.outputs}

    def drawn(self) -> set[str]:
        return set(self.inputs)

    def sizes_kw(self) -> list[Array]:
        return [self.input_limit_kw]

    def conversions(self) -> Iterator[Conversion]:
        for slot, carriers in enumerate(self.outputs):
            efficiency = self.mean_efficiency(slot).T
            ways = map(Conversion, self.names, self.hubs, self.inputs, carriers, efficiency)
            yield from (way for way in ways if way.output)

    def routes(self) -> Iterator[Route]:
        flows: dict[str, dict[Node, Array | float]] = {name: {} for name in self.names}
        for way in self.conversions():
            flows[way.device] |= {(way.hub, way.input): -1, (way.hub, way.output): way.efficiency}
        kg = self.kg_per_kw() / self.hours
        for unit, own in enumerate(flows.values()):
            yield Route(own, self.input_limit_kw[:, unit], kg=kg[:, unit])

    def emitted_kg(self, schedule: Schedule) -> Array:
        return schedule.values[self.fed] * self.kg_per_kw()

    def audit(self, result: xr.Dataset, audit: Audit) -> None:
        fed = -self.flow(result, self.inputs)
        audit.within("input", self.names, fed, 0, self.rated_kw)
        for slot, carriers in enumerate(self.outputs):
            output = np.where(np.array(carriers) == "", 0, self.flow(result, carriers))
            audit.equal("output for the input", self.names, output, self.output_kw(slot, fed))
            audit.within("output", self.names, output, 0, self.output_limit_kw(slot))
