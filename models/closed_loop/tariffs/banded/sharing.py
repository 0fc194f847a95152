"""Sharing what the limits leave in one step.

All hubs start with equal shares, or in given proportions. A limit that is passed narrows those
that strain it most, and the others widen until they meet a limit of their own.
"""

from typing import NamedTuple

import numpy as np

from hubtariff.data.common.arrays import Array

# Cars come by chance. The bands allow for this many standard deviations above their mean load.
DEVIATIONS = 2.0
# A hub strains a limit "most" from this share of the highest strain per kW on.
_MATERIAL = 0.3
_ROUNDS = 30


class Use(NamedTuple):
    """How much of its share each hub takes."""

    sure_kw: Array
    """Up to this, all."""
    charge_kw: Array
    """Up to this much more, by chance."""
    chance: Array
    surplus_kw: Array
    """Own PV, which a car can take on top of the share."""

    @classmethod
    def all_of_it(cls, hubs: int) -> "Use":
        return cls(np.full(hubs, np.inf), *np.zeros((3, hubs)))

    def _parts(self, share_kw: Array) -> tuple[Array, Array]:
        sure_kw = np.minimum(share_kw, self.sure_kw)
        return sure_kw, np.minimum(share_kw - sure_kw + self.surplus_kw, self.charge_kw)

    def likely_kw(self, share_kw: Array) -> Array:
        sure_kw, car_kw = self._parts(share_kw)
        return sure_kw + self.chance * car_kw

    def strains(self, per_kw: Array, squared: Array, share_kw: Array) -> Array:
        sure_kw, car_kw = self._parts(share_kw)
        if not car_kw.any():
            return per_kw @ sure_kw
        spread = np.sqrt(squared @ (self.chance * (1 - self.chance) * car_kw**2))
        by_chance = per_kw @ (self.chance * car_kw) + DEVIATIONS * spread
        return per_kw @ sure_kw + np.minimum(by_chance, per_kw @ car_kw)


def fitted(per_kw: Array, room: Array, use: Use, start: Array, low: Array, high: Array) -> Array:
    """The shares between `low` and `high` whose strains, on (limit, hub) per kW, fill the room."""
    can_bind = use.strains(per_kw, per_kw**2, high) > room
    is_free = low < high
    can_bind &= per_kw[:, is_free].any(axis=1)
    if not can_bind.any():
        return high
    per_kw, room = per_kw[can_bind], room[can_bind]
    squared = per_kw**2
    least = use.strains(per_kw, squared, low)
    room = (room - least).clip(0)
    is_material = per_kw >= _MATERIAL * per_kw[:, is_free].max(axis=1, keepdims=True)

    def slack(share_kw: Array) -> Array:
        return np.asarray(room / (use.strains(per_kw, squared, share_kw) - least).clip(1e-12))

    share_kw = start.clip(low, high)
    wanted = np.maximum(start, 1e-9)
    for _ in range(_ROUNDS):
        factor = np.where(is_material, slack(share_kw)[:, None], 4).min(axis=0).clip(0.1, 4)
        wanted = np.minimum(wanted * factor, high)
        share_kw, before = wanted.clip(low, high), share_kw
        if np.abs(share_kw - before).max() < 1e-4 and (wanted >= low).all():
            break
    for _ in range(_ROUNDS):  # what is still too much, all that add to it give up
        if (left := slack(share_kw)).min() >= 1 - 1e-9:
            break
        share_kw = low + (share_kw - low) * np.where(per_kw > 0, left[:, None], 1).min(axis=0).clip(
            0, 1
        )
    return share_kw
