"""What could make a variant's change against the flat tariff mislead."""

from collections.abc import Iterator

import numpy as np

from hubtariff.data.results.result import Result, local_times, summed_import
from hubtariff.data.sweep.comparison import Row

_HERDING = np.timedelta64(2, "h")
_WORTH_A_WARNING_PERCENT = 0.5


def against_flat_caveats(row: Row) -> Iterator[str]:
    if row.result and row.flat and row.result is not row.flat:
        yield from _end_state(row.result, row.flat)
        yield from _midnight_peak(row.flat)


def _end_state(result: Result, flat: Result) -> Iterator[str]:
    """Where less than half of the change in emissions was emitted or spared within the period."""
    gross, adjusted = (
        result.summary[key] - flat.summary[key] for key in ("emissions_kg", "emissions_adjusted_kg")
    )
    least = max(_WORTH_A_WARNING_PERCENT / 100 * flat.summary["emissions_kg"], 0.05)
    if abs(adjusted) > least and gross / adjusted < 0.5:
        yield (
            f"within the period, emissions change by {gross:+z,.1f} kg against flat; the rest "
            f"of the {adjusted:+z,.1f} kg is an estimate for what is held or still due at the end"
        )


def _midnight_peak(flat: Result) -> Iterator[str]:
    """Hubs that wait for a cheaper day all start at once, which one constant price would avoid."""
    dataset, power_kw = flat.dataset, summed_import(flat)
    times = dataset["time"].values
    is_near = np.zeros(len(times), dtype=bool)
    for fall in times[1:][np.diff(dataset["tariff"].values) < -1e-9]:
        is_near |= (times >= fall) & (times < fall + _HERDING)
    if power_kw.max() > 1.05 * (otherwise := power_kw[~is_near].max(initial=0)):
        when = local_times(dataset, "time")[int(power_kw.argmax())]
        yield (
            f"the flat tariff is each day's mean, and its peak comes just after it falls, on "
            f"{when:%Y-%m-%d at %H:%M}; at other times it reaches {otherwise:,.1f} kW"
        )
