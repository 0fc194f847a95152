"""The days of a closed loop, put end to end."""

from collections.abc import Iterable

import numpy as np

from hubtariff.data.common.arrays import Array
from hubtariff.data.inputs.inputs import Inputs
from hubtariff.data.schema.timeline import period_steps
from hubtariff.models.closed_loop.messages import DayOutcome
from hubtariff.models.network.schedule import Joiner


class Trajectory:
    """Takes each day as it comes and keeps none, so a long period holds its numbers only once."""

    def __init__(self, inputs: Inputs, days: Iterable[DayOutcome]) -> None:
        steps, first = period_steps(inputs.scenario), 0
        joiner = Joiner(steps)
        self.prices = np.empty(steps)
        self.curves: dict[str, Array] = {}
        self.by_hub: dict[str, Array] = {}
        self.notes: list[str] = []
        self.computed = self.cached = 0
        precaution = np.zeros(2)
        for day in days:
            precaution += day.response.precaution
            own = slice(first, first := first + len(day.tariff.prices))
            self.prices[own] = day.tariff.prices
            for name, values in _curves(day).items():
                if name not in self.curves:
                    self.curves[name] = np.full(steps, np.nan)
                self.curves[name][own] = values
            for name, table in day.tariff.by_hub.items():
                if name not in self.by_hub:
                    self.by_hub[name] = np.zeros((steps, table.shape[1]))
                self.by_hub[name][own] = table
            joiner.add(day.response.schedule)
            self.notes += day.flexibility.notes + day.tariff.notes
            self.computed += not day.cached
            self.cached += day.cached
            self.end = day.response.end
        self.schedule = joiner.schedule()
        if np.abs(precaution).max() >= 0.005:
            self.notes.append(
                "the look-ahead feared a cap after midnight, where it takes carbon and prices to "
                f"be like today's. On the days before, preparing for that changed the emissions by "
                f"{precaution[0]:+z.1f} kg and the bills by {precaution[1]:+z.2f} "
                f"{inputs.scenario.currency}"
            )


def _curves(day: DayOutcome) -> dict[str, Array]:
    curves = {x: getattr(day.flexibility, x) for x in ("low_kw", "baseline_kw", "high_kw")}
    if day.tariff.projected_kw is not None:
        curves["projected_kw"] = day.tariff.projected_kw
    return curves
