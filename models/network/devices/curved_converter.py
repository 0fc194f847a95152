"""Converters with part-load curves, which are linear between shared breakpoints.

    input = sum filled[s],   output = sum slope[s] * filled[s],   0 <= filled[s] <= width[s]

Segments fill in their order: of `width[s] - filled[s]` and `filled[s + 1]`, at most one is
positive. An LP does that by itself while the curves are concave and waste does not pay, so the
binaries come only when it has not.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from hubtariff.data.common.arrays import Array
from hubtariff.models.network.devices.converter import Converter, ConverterLayout
from hubtariff.models.network.devices.memory import patterns
from hubtariff.models.solver.builder import Builder


class _Layout(NamedTuple):
    converter: ConverterLayout
    segments: int
    bent: tuple[bool, ...]


class CurvedConverter(Converter):
    fed = "curved_fed_kw"

    @cached_property
    def breakpoints(self) -> list[Array]:
        found = [spec.breakpoints() for spec in self.specs]
        return [points for points in found if points is not None]  # the schema lets no None pass

    @cached_property
    def width_kw(self) -> Array:
        """On (unit, segment), with at least two segments, so that there is a pair."""
        widths = [np.diff(points) for points in self.breakpoints]
        return patterns([*widths, np.zeros(2)])[:-1]

    def _curve_slopes(self, unit: int, carrier: str) -> Array:
        points, curve = self.breakpoints[unit], self.specs[unit].curves[carrier]
        return np.asarray((np.diff(curve.at(points)) / np.diff(points)).clip(0))

    def slopes(self, slot: int) -> Array:
        """On (time, unit, segment)."""
        slopes = np.repeat(self.efficiency(slot)[..., None], self.width_kw.shape[1], axis=2)
        for unit, carrier in enumerate(self.outputs[slot]):
            if carrier in self.specs[unit].curves:
                own = self._curve_slopes(unit, carrier)
                slopes[:, unit, : len(own)] = own
        return slopes

    @cached_property
    def bent(self) -> tuple[bool, ...]:
        """Whether a unit has a curve that is not concave."""
        return tuple(
            any((np.diff(self._curve_slopes(unit, name)) > 1e-9).any() for name in spec.curves)
            for unit, spec in enumerate(self.specs)
        )

    @cached_property
    def rated_kw(self) -> Array:
        return np.asarray(
            np.minimum(self.table(x.input_kw for x in self.specs), self.width_kw.sum(axis=1))
        )

    def layout(self) -> Any:
        return _Layout(super().layout(), self.width_kw.shape[1], self.bent)

    @classmethod
    def build(cls, model: Builder[Any], layout: Any) -> None:
        unit, units = model.parameters, layout.converter.units
        dims = units.dimension, model.dimension("segment", layout.segments)
        fed = cls.build_input(model, layout.converter)
        filled, unused = (
            model.variable(f"segment_{name}_kw", *dims, upper=unit.width_kw)
            for name in ("filled", "unused")
        )
        model.constraint("segment_width", filled + unused == unit.width_kw)
        model.constraint("curve_input", filled.sum("segment") == fed)
        earlier, later = unused.at(segment=slice(-1)), filled.at(segment=slice(1, None))
        model.exclusive(earlier, later, eager=np.array(layout.bent)[:, None])
        for slot, carriers in enumerate(layout.converter.outputs):
            limit = unit.output_limit_kw(slot)
            made = model.variable(f"curve_output{slot}_kw", units.dimension, upper=limit)
            model.constraint(f"curve{slot}", (unit.slopes(slot) * filled).sum("segment") == made)
            units.connect(model, made, "supplies", carriers)

    def output_kw(self, slot: int, fed: Array) -> Array:
        lower_ends = self.width_kw.cumsum(axis=1) - self.width_kw
        filled = (fed[..., None] - lower_ends).clip(0, self.width_kw)
        return np.asarray((self.slopes(slot) * filled).sum(axis=2))

    def mean_efficiency(self, slot: int) -> Array:
        """At full load."""
        full = np.broadcast_to(self.width_kw.sum(axis=1), self.rated_kw.shape)
        return np.asarray(self.output_kw(slot, full) / np.where(full > 0, full, 1))

    def nonconvex(self) -> Iterator[str]:
        for name, bent in zip(self.names, self.bent, strict=True):
            if bent:
                yield f"{name}: its part-load curve is not concave"

    def notes(self) -> Iterator[str]:
        for name, spec in zip(self.names, self.specs, strict=True):
            if any(curve.points and curve.points[0][0] > 0 for curve in spec.curves.values()):
                yield f"{name}: below its first point, the curve runs straight to [0, 0]"
