"""The steps that a daily clock window covers, as loads and emission caps see them."""

from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from hubtariff.data.common.arrays import Array, Indices
from hubtariff.data.inputs.window import Window
from hubtariff.data.schema.clock import minute_of_day, minutes_within
from hubtariff.data.schema.fields import Varying

_DAY = 1440
WHOLE_DAY = ("00:00", "24:00")


class Span(NamedTuple):
    """One occurrence of a clock window."""

    steps: Indices
    """In their order. In a run they can pass the window's end; in a one-shot study they wrap."""
    begun: bool = False
    """It opened before the window, so the state says how far it has got."""


class Clock:
    """Local time over a window and the day after it."""

    def __init__(self, window: Window) -> None:
        self._window = window
        step = window.scenario.step
        self._per_day = timedelta(days=1) // step
        beyond = timedelta(hours=26) // step
        self._edges = pd.date_range(window.edges[0], periods=window.length + beyond + 1, freq=step)
        local = self._edges[:-1].tz_localize(None).to_numpy().astype("datetime64[m]").astype(int)
        self.on_the_hour = local % 60 == 0
        # Time stands still in autumn's repeated hour, so that no window opens twice.
        self._minutes = np.maximum.accumulate(local)
        before = (self._edges[0] - step).tz_localize(None).to_numpy().astype("datetime64[m]")
        length = step // timedelta(minutes=1)
        self._gap = np.setdiff1d(np.arange(before.astype(int) + length, local[-1], length), local)

    def values(self, field: Varying) -> Array:
        """For every step that a span can hold. Past the window, a series repeats its last day."""
        if not isinstance(field, str):
            return replace(self._window, edges=self._edges).values(field)
        known = self._window.values(field)
        return np.append(known, np.resize(known[-self._per_day :], len(self._minutes) - len(known)))

    def skipped(self, clock: tuple[str, str]) -> Indices:
        """The times within a clock window that spring's change skips, in minutes since 1970."""
        return np.asarray(
            self._gap[(self._gap - minute_of_day(clock[0])) % _DAY < minutes_within(clock)]
        )

    def spans(self, clock: tuple[str, str], *, made_up: bool = False) -> list[Span]:
        """With `made_up`, a window stays open for as much longer as the clock change takes."""
        opened, since = np.divmod(self._minutes - minute_of_day(clock[0]), _DAY)
        day_opened = np.where(since < minutes_within(clock), opened, np.nan)
        for minute in self.skipped(clock) if made_up else ():
            closed = np.flatnonzero((self._minutes > minute) & np.isnan(day_opened))[:1]
            day_opened[closed] = opened[closed] = (minute - minute_of_day(clock[0])) // _DAY
        length, dates = self._window.length, self._minutes // _DAY
        if not self._window.one_shot:
            found = (steps for steps in _runs(day_opened) if steps[0] < length)
            return [Span(x, begun=bool(x[0] == 0 and opened[0] < dates[0])) for x in found]
        studies = (
            _runs(dates[:length]) if self._window.daily else [np.arange(length, dtype=np.int32)]
        )
        spans = []
        for study in studies:
            found_in = [study[steps] for steps in _runs(day_opened[study])]
            first, last = study[[0, -1]]
            opens_before = day_opened[first] < dates[first]
            closes_after = day_opened[last] == dates[last] == day_opened[last + 1]
            if opens_before and closes_after:
                found_in = [*found_in[1:-1], np.append(found_in[-1], found_in[0])]
            spans += [Span(steps) for steps in found_in]
        return spans


def _runs(labels: Array) -> list[Indices]:
    """The positions of each stretch of equal labels, NaN aside."""
    steps = np.flatnonzero(~np.isnan(labels)).astype(np.int32)
    return np.split(steps, np.flatnonzero(np.diff(labels[steps])) + 1) if steps.size else []
