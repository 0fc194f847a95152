"""Less service is no saving: which of a sweep's variants shed, leave cars short or lose comfort."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from hubtariff.data.results.warnings import NOTHING_KWH
from hubtariff.data.sweep.comparison import Row

_FIELDS = ("shed_kwh", "uncharged_kwh", "discomfort_kelvin_hours")


def period_of(row: Row) -> tuple[Any, ...]:
    assert row.result
    return tuple(row.result.dataset["boundary"].values[[0, -1]])


def with_service(rows: list[Row]) -> list[Row]:
    """Each is measured against the best of its period, the flat references included."""
    best: dict[Any, Any] = defaultdict(lambda: np.inf)
    for row in rows:
        for result in filter(None, (row.result, row.result and row.flat)):
            own = [result.summary[field] for field in _FIELDS]
            best[period_of(row)] = np.minimum(best[period_of(row)], own)
    return [_judged(row, *best[period_of(row)]) if row.result else row for row in rows]


def _judged(row: Row, least_shed: float, least_short: float, least_discomfort: float) -> Row:
    assert row.result
    shed, short, discomfort = (row.result.summary[field] for field in _FIELDS)
    added = discomfort - least_discomfort
    # Rooms that overheat under every tariff differ by a little that nobody would feel.
    is_felt = added > 0.1 + 0.01 * least_discomfort
    phrases = {
        f"sheds {shed:,.1f} kWh": shed > NOTHING_KWH,
        f"leaves cars {short:,.1f} kWh short": short > NOTHING_KWH,
        f"adds {added:,.{int(added < 10)}f} kelvin-hours of discomfort": is_felt,
    }
    return replace(
        row,
        less_service=" and ".join(phrase for phrase, holds in phrases.items() if holds),
        serves_less=bool(is_felt or max(shed - least_shed, short - least_short) > NOTHING_KWH),
    )
