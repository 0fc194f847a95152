"""CHP units that run anywhere in a polygon of gross power P and heat H.

    (P, H) = sum weight * corner,   the weights of a piece sum to its binary,   the binaries to on
    cost = constant * on + power P + heat H + power2 P^2 + heat2 H^2 + power_heat P H    per hour

A convex region is one piece, and needs no binary. The squares are written with no cross term, as
power2 (P + k H)^2 + (heat2 - power2 k^2) H^2, where k = power_heat / (2 power2).
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import shapely
import xarray as xr

from hubtariff.data.common.arrays import Array
from hubtariff.data.schema.devices.base import ELECTRICITY, HEAT
from hubtariff.data.schema.devices.plants import ChpSpec
from hubtariff.data.schema.devices.regions import convex_pieces, shape_of
from hubtariff.models.network.checks import Audit
from hubtariff.models.network.devices.plant import Plant, PlantLayout
from hubtariff.models.network.entries import Node, Route, Supply
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.solver.builder import Builder
from hubtariff.models.solver.expression import Variable


class _Layout(NamedTuple):
    plant: PlantLayout
    pieces: tuple[int, ...]
    corners: int


class Chp(Plant[ChpSpec]):
    kind = "chp"

    @cached_property
    def corners(self) -> Array:
        """On (unit, piece, corner, power or heat), and NaN where a unit has fewer."""
        regions = [convex_pieces(spec.region) for spec in self.specs]
        most = max(len(piece) for pieces in regions for piece in pieces)
        corners = np.full((len(regions), max(map(len, regions)), most, 2), np.nan)
        for unit, pieces in enumerate(regions):
            for number, piece in enumerate(pieces):
                corners[unit, number, : len(piece)] = piece
        return corners

    @cached_property
    def range_kw(self) -> tuple[Array, Array]:
        power, steps = self.corners[..., 0], (self.window.length, 1)
        least, most = np.nanmin(power, axis=(1, 2)), np.nanmax(power, axis=(1, 2))
        return np.tile(least, steps), np.tile(most, steps)

    @cached_property
    def most_heat_kw(self) -> Array:
        return np.asarray(np.nanmax(self.corners[..., 1], axis=(1, 2)))

    @cached_property
    def cost(self) -> dict[str, Array]:
        """Each term, per step."""
        terms = [dict(spec.cost) for spec in self.specs]
        return {key: self.hours * self.table(own[key] for own in terms) for key in terms[0]}

    @cached_property
    def mix(self) -> Array:
        """k, for each unit."""
        costs = [spec.cost for spec in self.specs]
        return np.array([x.power_heat / (2 * x.power2) if x.power2 else 0.0 for x in costs])

    def layout(self) -> _Layout:
        pieces = tuple(len(convex_pieces(spec.region)) for spec in self.specs)
        return _Layout(self.plant_layout(), pieces, self.corners.shape[2])

    @classmethod
    def build(cls, model: Builder[Self], layout: _Layout) -> None:
        unit, units, device = model.parameters, layout.plant.units, layout.plant.units.dimension
        cost, most_kw = unit.cost, unit.range_kw[1]
        on = model.variable(
            "chp_running", device, lower=~unit.committed, upper=1, cost=cost["constant"]
        )
        power = model.variable("chp_kw", device, upper=most_kw, cost=cost["power"])
        heat = model.variable(
            "chp_heat_kw",
            device,
            upper=unit.most_heat_kw,
            cost=cost["heat"],
            square_cost=(cost["heat2"] - cost["power2"] * unit.mix**2).clip(0),
        )
        mixed = model.variable(
            "chp_mixed_kw",
            device,
            lower=np.minimum(unit.mix, 0) * unit.most_heat_kw,
            upper=np.maximum(unit.mix, 0) * unit.most_heat_kw + most_kw,
            square_cost=cost["power2"],
        )
        model.constraint("chp_mix", mixed == power + unit.mix * heat)
        cls._build_region(model, layout, on, power, heat)
        cls.build_running(model, layout.plant, power, on)
        units.connect(model, heat, "supplies", HEAT)

    @staticmethod
    def _build_region(
        model: Builder[Any], layout: _Layout, on: Variable, power: Variable, heat: Variable
    ) -> None:
        dims = layout.plant.units.dimension, model.dimension("piece", max(layout.pieces))
        corner, corners = model.dimension("corner", layout.corners), model.parameters.corners
        inside = model.variable("chp_in_piece", *dims, upper=1)
        model.integer(inside, np.array(layout.pieces)[:, None] > 1)
        weight = model.variable("chp_weight", *dims, corner, upper=np.isfinite(corners[..., 0]))
        model.constraint("chp_one_piece", inside.sum("piece") == on)
        model.constraint("chp_weights", weight.sum("corner") == inside)
        corner_power, corner_heat = (np.nan_to_num(corners[..., axis]) for axis in (0, 1))
        model.constraint("chp_power", (weight * corner_power).sum("piece", "corner") == power)
        model.constraint("chp_heat", (weight * corner_heat).sum("piece", "corner") == heat)

    def supplied(self) -> set[str]:
        return {ELECTRICITY, HEAT}

    def sizes_kw(self) -> list[Array]:
        return [self.range_kw[1] + self.most_heat_kw]

    def nonconvex(self) -> Iterator[str]:
        yield from super().nonconvex()
        for name, spec in zip(self.names, self.specs, strict=True):
            if len(convex_pieces(spec.region)) > 1:
                yield f"{name}: its region is not convex"

    def operating_cost(self, schedule: Schedule) -> Array:
        (power, on), heat = self.running(schedule), schedule.values["chp_heat_kw"]
        running = _running_cost(self.cost, power, heat)
        return self.cost["constant"] * on + running + self.start_costs(schedule)

    def _marginal(self, result: xr.Dataset, of: str) -> Array:
        power, heat, cost = self.own(result, "generated_kw"), self.flow(result, HEAT), self.cost
        own, other = (power, heat) if of == "power" else (heat, power)
        return (cost[of] + 2 * cost[f"{of}2"] * own + cost["power_heat"] * other) / self.hours

    def marginal_cost(self, result: xr.Dataset) -> Array:
        return self._marginal(result, "power")

    def marginal_supplies(self, result: xr.Dataset) -> Iterator[Supply]:
        yield from super().marginal_supplies(result)
        price = np.where(self.own(result, "on") > 0, self._marginal(result, "heat"), np.nan)
        for name, hub, own in zip(self.names, self.hubs, price.T, strict=True):
            yield Supply(name, hub, HEAT, own, np.zeros(len(own)))

    def routes(self) -> Iterator[Route]:
        """Each corner of a region, at its cost beyond the constant."""
        for unit, (hub, spec) in enumerate(zip(self.hubs, self.specs, strict=True)):
            cost = {key: x[:, unit] / self.hours for key, x in self.cost.items()}
            for power, heat in spec.region:
                flows: dict[Node, Array | float] = {(hub, HEAT): heat}
                flows[hub, ELECTRICITY] = power * self.efficiency[:, unit]
                yield Route(flows, 1, _running_cost(cost, power, heat))

    def audit(self, result: xr.Dataset, audit: Audit) -> None:
        super().audit(result, audit)
        power, heat = self.own(result, "generated_kw"), self.flow(result, HEAT)
        shapes = [shape_of(spec.region) for spec in self.specs]
        outside = shapely.distance(shapely.points(power, heat), shapes)
        astray = np.where(self.own(result, "on") > 0, outside, heat)
        audit.equal("the distance from its region", self.names, astray, 0)


def _running_cost(cost: dict[str, Array], power: Array | float, heat: Array | float) -> Array:
    of_power = (cost["power"] + cost["power2"] * power + cost["power_heat"] * heat) * power
    return of_power + (cost["heat"] + cost["heat2"] * heat) * heat
