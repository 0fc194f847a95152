"""A part of the price that follows the load that the operator expects.

    load_spread * (load - mean) / (highest load - lowest load)

The load is the hubs' baseline. The mean is weighted by it, so the baseline pays nothing on balance.
"""

import numpy as np

from hubtariff.data.common.arrays import Array
from hubtariff.data.inputs.window import Window
from hubtariff.models.closed_loop.messages import Flexibility

_FLAT_KW = 1e-6


def by_load(day: Window, flexibility: Flexibility) -> Array:
    load_kw = flexibility.baseline_kw
    if np.ptp(load_kw) < _FLAT_KW:
        return np.zeros(day.steps)
    centred = load_kw - np.average(load_kw, weights=load_kw)
    return np.asarray(day.scenario.tariff.load_spread * centred / np.ptp(load_kw))
