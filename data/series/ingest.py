"""Reading every series that a scenario uses, with all faults reported at once."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import timedelta
from hashlib import sha256

import pandas as pd

from hubtariff.data.arrays import Array
from hubtariff.data.errors import InputError, refuse
from hubtariff.data.schema.fields import Kind, Quantity, format_duration
from hubtariff.data.schema.scenario import Scenario
from hubtariff.data.schema.section import dotted, series_uses
from hubtariff.data.series.align import align, repeat_last_day
from hubtariff.data.series.checks import use_faults
from hubtariff.data.series.tidy import parse_table, read_column
from hubtariff.data.series.units import parse_unit
from hubtariff.data.text import read_bytes
from hubtariff.data.timeline import format_time


@dataclass
class Ingested:
    values: dict[str, Array] = field(default_factory=dict)
    hashes: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def ingest_series(
    scenario: Scenario, edges: pd.DatetimeIndex, steps: int, seen_ahead: Collection[str]
) -> Ingested:
    """One value per step. The period has `steps`; only series `seen_ahead` go on past it."""
    uses: dict[str, dict[Quantity, str]] = defaultdict(dict)
    for path, use in series_uses(scenario):
        uses[str(use)].setdefault(use.quantity, dotted(path))
    ingested, faults = Ingested(), []
    for name, keys in uses.items():
        span = edges if name in seen_ahead else edges[: steps + 1]
        try:
            kind = _ingest(name, scenario, span, steps, ingested)
        except InputError as error:
            faults += [f"series.{name}: {line}" for line in str(error).splitlines()]
            continue
        values = pd.Series(ingested.values[name], span[:-1])
        faults += [
            f"series.{name}: {scenario.series[name].file}: {key} {fault}"
            for quantity, key in keys.items()
            for fault in use_faults(values, kind, quantity)
        ]
    refuse(faults)
    return ingested


def _ingest(
    name: str, scenario: Scenario, edges: pd.DatetimeIndex, steps: int, into: Ingested
) -> Kind | None:
    spec = scenario.series[name]
    unit = parse_unit(spec.unit, scenario.currency) if spec.unit else None
    content = read_bytes(spec.file)
    into.hashes[str(spec.file)] = sha256(content).hexdigest()
    try:
        reading = read_column(parse_table(content), spec.column, spec.timezone or scenario.timezone)
    except InputError as error:
        raise InputError("\n".join(f"{spec.file}: {x}" for x in str(error).splitlines())) from None
    values, gaps = align(reading, edges, spec.max_gap)
    for gap in gaps:
        span = f"from {format_time(gap.start)} to {format_time(gap.end)}"
        if gap.filled:
            into.notes.append(f"series.{name}: no value {span}; interpolated")
        elif gap.start < edges[steps]:
            limit = format_duration(spec.max_gap)
            raise InputError(f"{spec.file}: no value {span} (max_gap fills {limit} between values)")
        else:
            into.notes.append(f"series.{name}: no value {span}; the look-ahead repeats a day")
            break
    values = repeat_last_day(values, timedelta(days=1) // scenario.step)
    if unit:
        values = values * unit.factor + unit.shift
    into.values[name] = values * spec.scale
    into.values[name].flags.writeable = False
    return unit.kind if unit else None
