"""One building in continuous time, and how much of the heat that it holds is of use."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hubtariff.data.common.arrays import Array
from hubtariff.data.schema.devices.base import COOLING, HEAT


class Steady(NamedTuple):
    node_c: Array
    heating_kw: float
    """Negative if it takes cooling."""


@dataclass(frozen=True, eq=False)
class Physics:
    a: Array
    b: Array
    c: Array
    drive: Array
    """On (time, node), in K per hour."""
    heating_kw: Array
    """On (time, input)."""
    cooling_kw: Array
    initial_c: Array
    capacity_kwh_per_k: Array | None
    node_names: Sequence[str]
    airing: tuple[Array, ...] = ()
    """In each step, the kW that blinds can keep out, and the kW per K of the open windows."""

    def steady(self, zone_c: float, steps: slice) -> Steady:
        """What holds all zones at one temperature, in the mean weather of these steps."""
        nodes, inputs = self.b.shape
        system = np.block([[self.a, self.b], [self.c, np.zeros((len(self.c), inputs))]])
        drive = self.drive[steps].mean(axis=0) + self.a.sum(axis=1) * zone_c
        missing_c = zone_c * (1 - self.c.sum(axis=1))
        found = np.linalg.lstsq(system, np.r_[-drive, missing_c])[0]
        return Steady(zone_c + found[:nodes], float(found[nodes:].sum()))

    def useful_kwh(
        self, node_c: Array, low_c: Array, high_c: Array, steps: slice
    ) -> dict[str, float]:
        """The heating, and the cooling, that these temperatures spare in the time that follows.

        Heat is measured from the lower comfort bound. It counts up to the upper bound, and for no
        more than the heating of one time constant: none, in weather that needs no heating.
        """
        if (capacity := self.capacity_kwh_per_k) is None:
            return {}
        sides = {HEAT: (1, low_c.mean(), high_c.max())}
        if self.cooling_kw.any():
            sides[COOLING] = (-1, high_c.mean(), low_c.min())
        useful = {}
        for carrier, (sign, bound_c, far_c) in sides.items():
            at_bound, at_far = self.steady(bound_c, steps), self.steady(far_c, steps)
            loss_kw_per_k = self.steady(bound_c + 1, steps).heating_kw - at_bound.heating_kw
            needed_kw = sign * at_bound.heating_kw
            if loss_kw_per_k > 1e-9:
                most_kwh = max(needed_kw, 0) * capacity.sum() / loss_kw_per_k
            else:  # it keeps what it has for ever
                most_kwh = np.inf if needed_kw > (-1e-9 if carrier == HEAT else 1e-9) else 0
            held, room = (sign * capacity @ (x - at_bound.node_c) for x in (node_c, at_far.node_c))
            useful[carrier] = float(np.clip(min(held, room), -most_kwh, most_kwh))
        return useful
