"""How close each branch and bus is to its limit, and how each hub's power changes that.

A strain of 1 is at the limit. For a branch it is the loading over its limit, and for a bus it
changes by 1 with each 0.05 pu. Its direction is 1 for imports and -1 for exports.
"""

from typing import NamedTuple

import numpy as np

from hubtariff.data.common.arrays import Array
from hubtariff.data.grid.feeder import Feeder
from hubtariff.models.grid.power_flow import power_flow

_VOLTAGE_PU = 0.05
_DIVERGED = 1.5
_LEAST_KW = 0.1
_HUBS_AT_ONCE = 256


def strains(feeder: Feeder, direction: int, power_kw: Array) -> Array:
    """By AC power flow, on (time, branch or bus), from powers in that direction on (time, hub)."""
    flow, (low, high) = power_flow(feeder, direction * power_kw), feeder.spec.voltage_pu
    beyond = low - flow.voltage_pu if direction > 0 else flow.voltage_pu - high
    both = np.hstack([flow.loading_percent / feeder.spec.loading_percent, 1 + beyond / _VOLTAGE_PU])
    return np.nan_to_num(both, nan=_DIVERGED)


class LinearGrid(NamedTuple):
    """strain = at_rest + per_kw @ power, close to where the grid reaches its first limit."""

    at_rest: Array
    per_kw: Array
    """On (branch or bus, hub), and never negative."""

    def strains(self, power_kw: Array) -> Array:
        return self.at_rest + power_kw @ self.per_kw.T


def linearised(feeder: Feeder, direction: int, pattern_kw: Array) -> LinearGrid:
    """The tangent where a multiple of this pattern of powers first meets a limit."""
    pattern_kw = pattern_kw.clip(max(0.05 * pattern_kw.clip(0).mean(), _LEAST_KW))
    trials = np.geomspace(1 / 64, 4, 33)[:, None] * pattern_kw
    found = strains(feeder, direction, trials)
    # A bus that is beyond its limit whatever the hubs do says nothing of their power.
    holds = (found[:, found[0] <= 1] <= 1).all(axis=1)
    at = max(int(np.argmin(np.append(holds, False))) - 1, 0)
    point, step_kw, count = trials[at], 0.02 * trials[at].mean(), len(pattern_kw)
    rises = [
        strains(
            feeder, direction, point + step_kw * np.eye(min(_HUBS_AT_ONCE, count - x), count, x)
        )
        for x in range(0, count, _HUBS_AT_ONCE)
    ]
    per_kw = ((np.vstack(rises) - found[at]).T / step_kw).clip(0)
    return LinearGrid(found[at] - per_kw @ point, per_kw)
