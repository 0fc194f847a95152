"""The limits on the hubs' import, or on their export: the peak limit and those of the grid."""

from collections.abc import Sequence

import numpy as np

from hubtariff.data.common.arrays import Array
from hubtariff.data.inputs.window import Window
from hubtariff.data.series.wanted import seen_ahead
from hubtariff.models.controller.limits import SumLimits
from hubtariff.models.grid.strain import LinearGrid, linearised, strains

# The bands aim this far below the grid's limits, for what its linear model gets wrong.
_AIM = 0.998
# Where loads or weather are only forecast, this share of every limit is held back.
_RESERVE = 0.02
_ROUNDING = 1e-6
_WATCHED_AT_ONCE = 4


class Side:
    """Powers are on (time, hub), and count in the side's direction."""

    def __init__(self, day: Window, direction: int, pattern_kw: Array) -> None:
        self._day, self._direction = day, direction
        self.name = "import" if direction > 0 else "export"
        limit_kw = day.scenario.tariff.peak_limit_kw
        series = day.scenario.series
        reserve = _RESERVE * any(series[x].forecast is not None for x in seen_ahead(day.scenario))
        self._peak_kw = (1 - reserve) * day.announced(np.inf if limit_kw is None else limit_kw)
        self._aim = _AIM - reserve
        self._grid = LinearGrid(np.empty(0), np.empty((0, len(pattern_kw))))
        if day.feeder:
            self._grid = linearised(day.feeder, direction, pattern_kw)
        self._per_kw = np.vstack([np.ones(len(pattern_kw)), self._grid.per_kw])
        self._error = np.zeros((day.steps, len(self._grid.at_rest)))
        """Of the linear model's strains, as AC power flows have shown it."""
        self._watched: list[int] = []
        self.steps_at_risk = 0

    def room(self, step: int, power_kw: Array) -> tuple[Array, Array]:
        """Each limit's strain per kW of each hub, and what these powers leave of it."""
        in_grid = self._aim - self._grid.strains(power_kw) - self._error[step]
        return self._per_kw, np.r_[self._peak_kw[step] - power_kw.clip(0).sum(), in_grid]

    def watch(self, power_kw: Array) -> bool:
        """Add the limits that a plan passes most to those that the next one keeps, if any."""
        least = np.min([self.room(*at)[1] for at in enumerate(power_kw)], axis=0)
        passed = [x for x in least.argsort() if least[x] < -_ROUNDING and x not in self._watched]
        self._watched += passed[:_WATCHED_AT_ONCE]
        return bool(passed)

    def watched(self) -> SumLimits:
        """In kW of the hub that strains each most."""
        in_grid = np.tile(self._aim - self._grid.at_rest, (self._day.length, 1))
        most, per_kw = np.c_[self._peak_kw, in_grid][:, self._watched], self._per_kw[self._watched]
        size = per_kw.max(axis=1).clip(1e-12)
        per_import = per_kw / size[:, None]
        is_net = np.array(self._watched)[:, None] > 0
        return SumLimits(per_import, -per_import * is_net, most / size)

    def check(self, likely_kw: Array, past_days: Sequence[Array]) -> bool:
        """Whether the limits hold by AC power flow, with the bands as wide as they allow.

        Otherwise the model learns from the difference.
        """
        trials, steps = np.vstack([likely_kw, *past_days]), self._day.steps
        at_risk = likely_kw.clip(0).sum(axis=1) > self._peak_kw[:steps] + _ROUNDING
        settled = True
        if feeder := self._day.feeder:
            found = strains(feeder, self._direction, trials).reshape(-1, *self._error.shape)
            linear = self._grid.strains(trials).reshape(found.shape)
            # A branch whose flow runs the other way is the other side's concern.
            is_near = linear + self._error > 0.7
            beyond = np.where(is_near, found - self._aim, 0).max(axis=0)
            error = np.where(is_near[0], found[0] - linear[0], self._error)
            error = np.where(beyond > 1 - _AIM, np.maximum(error, self._error + beyond), error)
            settled = bool(np.abs(error - self._error).max() < 1 - _AIM)
            self._error = error
            at_risk |= (beyond > 1 - _AIM).any(axis=1)
        self.steps_at_risk = int(at_risk.sum())
        return settled
