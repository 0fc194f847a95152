"""The tariff of Behrunani et al.: a blend of carbon and cost, scaled to recover the cost.

shape  = alpha * carbon / mean|carbon| + (1 - alpha) * cost / mean|cost|
tariff = R * shape,   R = (cost . p) / (shape . p)   for the projected load p
"""

import numpy as np

from hubtariff.data.common.arrays import Array
from hubtariff.data.inputs.window import Window
from hubtariff.models.closed_loop.messages import Flexibility, Tariff
from hubtariff.models.closed_loop.tariffs.projection import project_load
from hubtariff.models.network.markets import grid_carbon, grid_cost
from hubtariff.models.network.state import State
from hubtariff.models.solver.highs import stopped_early


def blend(day: Window, flexibility: Flexibility, state: State) -> Tariff:
    cost, shape, notes = grid_cost(day), blend_shape(day), []
    projection = project_load(day, flexibility, shape)
    load = flexibility.baseline_kw if projection is None else projection.values
    if projection is None:
        notes.append("a store would drain from half full, so the baseline serves as projection")
    elif projection.stopped_early:
        notes.append(stopped_early("the projection", projection.gap))
    to_recover, unscaled = cost @ load, shape @ load
    if abs(unscaled) > 1e-6 and to_recover / unscaled > 0:
        prices = to_recover / unscaled * shape
        if (times := np.abs(prices).mean() / np.abs(cost).mean()) > 5:
            notes.append(
                f"the blend nearly cancels out, and is scaled to {times:.0f} times the cost"
            )
    else:
        prices = cost
        notes.append(
            "no positive factor makes the blend recover the cost, so the tariff is the cost"
        )
    return Tariff(prices=prices, projected_kw=load, notes=tuple(f"{day.date}: {x}" for x in notes))


def blend_shape(day: Window) -> Array:
    spec = day.scenario.tariff
    signals = [(spec.alpha, grid_carbon(day))]
    signals += [(w, day.values(name)[: day.steps]) for name, w in sorted(spec.signals.items())]
    signals.append((max(1 - sum(weight for weight, _ in signals), 0), grid_cost(day)))
    return sum((weight * _normalised(signal) for weight, signal in signals), np.zeros(day.steps))


def _normalised(signal: Array) -> Array:
    size = np.abs(signal).mean()
    return signal / size if size else signal
