"""A second reference, for where the flat tariff's own steps at midnight make its peak.

Flat is each day's mean. Hubs that wait for a cheaper day then all start at once, which they
would not do under the one price that "flat" means to a grid operator.
"""

from dataclasses import replace

import numpy as np

from hubtariff.data.results.result import Result, local_times, summed_import
from hubtariff.data.sweep.comparison import Row
from hubtariff.data.sweep.plan import Job

_HERDING = np.timedelta64(2, "h")
CLEARLY_HIGHER = 1.05


def midnight_peak(flat: Result) -> str | None:
    """The warning, if this peak may be of that kind."""
    dataset, power_kw = flat.dataset, summed_import(flat)
    times = dataset["time"].values
    is_near = np.zeros(len(times), dtype=bool)
    for fall in times[1:][np.diff(dataset["tariff"].values) < -1e-9]:
        is_near |= (times >= fall) & (times < fall + _HERDING)
    if power_kw.max() <= CLEARLY_HIGHER * (otherwise := power_kw[~is_near].max(initial=0)):
        return None
    when = local_times(dataset, "time")[int(power_kw.argmax())]
    return (
        f"the flat tariff is each day's mean, and its peak comes just after it falls, on "
        f"{when:%Y-%m-%d at %H:%M}; at other times it reaches {otherwise:,.1f} kW"
    )


def constant_price_job(row: Row | None) -> Job | None:
    """The flat reference with its mean price on all days, if that is called for."""
    if not (row and row.reference and row.variant.flat and midnight_peak(row.reference)):
        return None
    inputs = row.variant.flat.inputs
    keys = {"method": "given", "prices": mean_price(row.reference)}
    tariff = inputs.scenario.tariff.model_copy(update=keys)
    scenario = inputs.scenario.model_copy(update={"tariff": tariff})
    return Job("constant-price", "run", replace(inputs, scenario=scenario), with_yardstick=False)


def mean_price(result: Result) -> float:
    return float(result.dataset["tariff"].mean())
