"""Generators that burn a fuel of their own. With P the gross power, per hour:

cost = a * on + b P + c P^2,   emission = d * on + e P + f P^2
min_kw * on <= P <= max_kw * on,   delivered = efficiency * P
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr

from hubtariff.data.common.arrays import Array
from hubtariff.data.schema.devices.plants import GeneratorSpec
from hubtariff.models.network.devices.plant import Plant, PlantLayout
from hubtariff.models.network.entries import Route
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.solver.builder import Builder


class Generator(Plant[GeneratorSpec]):
    kind = "generator"

    @cached_property
    def range_kw(self) -> tuple[Array, Array]:
        return self.table(x.min_kw for x in self.specs), self.table(x.max_kw for x in self.specs)

    @cached_property
    def cost(self) -> list[Array]:
        """The three terms, per step."""
        return [self.hours * self.table(spec.cost[n] for spec in self.specs) for n in range(3)]

    @cached_property
    def emission(self) -> list[Array]:
        return [self.hours * self.table(spec.emission[n] for spec in self.specs) for n in range(3)]

    def layout(self) -> PlantLayout:
        return self.plant_layout()

    @classmethod
    def build(cls, model: Builder[Self], layout: PlantLayout) -> None:
        unit, units = model.parameters, layout.units
        on = model.variable(
            "generator_running", units.dimension, lower=~unit.committed, upper=1, cost=unit.cost[0]
        )
        power = model.variable(
            "generator_kw",
            units.dimension,
            lower=unit.least_kw(),
            upper=unit.range_kw[1],
            cost=unit.cost[1],
            square_cost=unit.cost[2],
        )
        units.emit(model, on, unit.emission[0])
        units.emit(model, power, unit.emission[1], squared=unit.emission[2])
        cls.build_running(model, layout, power, on)
        if (committed := np.flatnonzero(layout.committed)).size:
            power, on = power.at(device=committed), on.at(device=committed)
            model.constraint("generator_least", power >= unit.range_kw[0][:, committed] * on)
            model.constraint("generator_most", power <= unit.range_kw[1][:, committed] * on)

    def routes(self) -> Iterator[Route]:
        """At the marginal cost and carbon of half load."""
        most_kw = self.range_kw[1]
        finite_kw = np.where(np.isinf(most_kw), 0, most_kw)
        cost, kg = ((x[1] + x[2] * finite_kw) / self.hours for x in (self.cost, self.emission))
        for unit, node in enumerate(self.nodes):
            flows = {node: self.efficiency[:, unit]}
            yield Route(flows, most_kw[:, unit], cost[:, unit], kg[:, unit])

    def _total(self, terms: list[Array], schedule: Schedule) -> Array:
        power, on = self.running(schedule)
        return terms[0] * on + terms[1] * power + terms[2] * power**2

    def operating_cost(self, schedule: Schedule) -> Array:
        return self._total(self.cost, schedule) + self.start_costs(schedule)

    def emitted_kg(self, schedule: Schedule) -> Array:
        return self._total(self.emission, schedule)

    def marginal_cost(self, result: xr.Dataset) -> Array:
        return (self.cost[1] + 2 * self.cost[2] * self.own(result, "generated_kw")) / self.hours
