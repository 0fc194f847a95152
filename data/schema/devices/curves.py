"""Part-load curves: their keys, and the breakpoints that a converter's outputs share."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Self

import numpy as np
from numpy.polynomial import Polynomial
from pydantic import Field, model_validator

from hubtariff.data.common.arrays import Array
from hubtariff.data.schema.fields import NonNegative, Number, Varying, stated_values
from hubtariff.data.schema.section import Section

MOST_SEGMENTS = 200
_ROUNDING = 1e-12


class Curve(Section):
    """Output over input, both in kW. Every curve starts at no output for no input."""

    place = "in a converter's curve"
    points: (
        Annotated[
            tuple[tuple[NonNegative, Number], ...],
            Field(min_length=1, max_length=MOST_SEGMENTS + 1),
        ]
        | None
    ) = None
    """`[input, output]` pairs with rising inputs. The last ends the range. A curve that starts
    above 0 is joined to `[0, 0]`, with a note."""
    polynomial: Annotated[tuple[Number, ...], Field(min_length=1, max_length=12)] | None = None
    """`[c0, c1, ...]`. Its range ends at `input_kw`, or where an output first reaches its
    `output_limit_kw`. A limit that is a series ends no range."""

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        if (self.points is None) == (self.polynomial is None):
            raise ValueError("needs either points or polynomial")
        if self.points:
            inputs = [x for x, _ in self.points]
            if (np.diff(inputs) <= 0).any() or inputs[-1] == 0:
                raise ValueError("the points' inputs must rise from one to the next, and pass 0")
        if (idle := float(self.at(np.zeros(1))[0])) != 0:
            what = "is negative" if idle < 0 else "makes energy from nothing"
            raise ValueError(
                f"the curve {what}: it gives {idle:g} kW at an input of 0, and must give 0 there"
            )
        return self

    def at(self, input_kw: Array) -> Array:
        if self.points is None:
            return np.asarray(Polynomial(self.polynomial or ())(input_kw))
        origin = () if self.points[0][0] == 0 else ((0.0, 0.0),)
        inputs, outputs = np.transpose(origin + self.points)
        return np.asarray(np.interp(input_kw, inputs, outputs))

    def input_for(self, output_kw: float) -> float:
        """The least input at which a polynomial gives this much."""
        if self.polynomial is None or output_kw == np.inf:
            return np.inf
        roots = (Polynomial(self.polynomial) - output_kw).trim().roots()
        # A curve that only touches the limit has a double root, which rounding makes complex.
        real = roots.real[(np.abs(roots.imag) <= 1e-7 * np.abs(roots)) & (roots.real >= 0)]
        return float(real.min(initial=np.inf))

    def faults(self, breakpoints: Array) -> Iterator[str]:
        values = self.at(breakpoints)
        noise = _ROUNDING * np.abs(values).max()
        advice = "correct it, lower input_kw or the output's limit, or take fewer segments"
        advice = advice if self.polynomial else "correct its points"
        if (negative := np.flatnonzero(values < -noise)).size:
            x, y = breakpoints[negative[0]], values[negative[0]]
            yield f"the curve is negative: it gives {y:.4g} kW at an input of {x:.4g} kW; {advice}"
        elif (falls := np.flatnonzero(np.diff(values) < -noise)).size:
            (x0, x1), (y0, y1) = (a[falls[0] : falls[0] + 2] for a in (breakpoints, values))
            yield (
                f"the curve falls, from {y0:.4g} kW at an input of {x0:.4g} kW to {y1:.4g} kW "
                f"at {x1:.4g} kW; {advice}"
            )


def shared_breakpoints(
    outputs: Mapping[str, Curve | Varying],
    input_kw: Varying,
    limits_kw: Mapping[str, Varying],
    segments: int,
) -> Array | None:
    """All the curves' points, and equal segments for polynomials. None if nothing ends those."""
    curves = [output for output in outputs.values() if isinstance(output, Curve)]
    listed = [[x for x, _ in curve.points] for curve in curves if curve.points]
    end, grid = min((inputs[-1] for inputs in listed), default=np.inf), np.empty(0)
    if any(curve.polynomial for curve in curves):
        reach = (_reach(outputs[name], _highest(limit)) for name, limit in limits_kw.items())
        end = min([end, _highest(input_kw), *reach])
        if end == np.inf:
            return None
        grid = np.linspace(0, end, segments + 1)
    points = np.unique(np.concatenate([[0, end], grid, *listed]))
    points = points[points <= end]
    return np.asarray(points[np.r_[True, np.diff(points) > _ROUNDING * end]])


def _highest(limit: Varying) -> float:
    """A series sets no range: the curve must be the same on every day."""
    return max(stated_values(limit), default=np.inf)


def _reach(output: Curve | Varying, limit_kw: float) -> float:
    if isinstance(output, Curve):
        return output.input_for(limit_kw)
    efficiency = min(stated_values(output), default=0)
    return limit_kw / efficiency if efficiency else np.inf
