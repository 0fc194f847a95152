"""What `hubtariff read` prints."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd

from hubtariff.data.common.errors import at_most, refuse
from hubtariff.data.schema.fields import format_duration
from hubtariff.data.schema.series import SeriesSpec
from hubtariff.data.series.catalogue import Catalogue
from hubtariff.data.series.checks import unit_faults
from hubtariff.data.series.columns import distinct_names
from hubtariff.data.series.files import Source
from hubtariff.data.series.reading import Reading
from hubtariff.data.series.stated_units import stated_unit
from hubtariff.data.series.table import as_text
from hubtariff.data.series.times.axis import time_columns

_UTC = "%Y-%m-%dT%H:%M:%SZ"
_MOST_LISTED = 8


def checked_reading(source: Source, spec: SeriesSpec, zone: str | None) -> Reading:
    """One series outside any scenario. `zone` is assumed if the file states none."""
    reading = source.read(spec, fallback_zone=zone)
    kind = reading.unit.kind if reading.unit else None
    faults = unit_faults(reading, kind, min(reading.currencies, default=""), scale=1)
    refuse(f"{source.file}: {fault}" for fault in faults)
    unconverted = ("the file states no unit, so the values are as written",) * (not reading.unit)
    return replace(reading, notes=(*reading.notes, *unconverted))


def column_lines(catalogue: Catalogue, spec: SeriesSpec) -> Iterator[str]:
    """The columns to choose from, and those that can choose rows."""
    choices = catalogue.choices(spec)
    names = dict(zip(choices, distinct_names(list(choices)), strict=True))
    for table in dict.fromkeys(choices.values()):
        times = time_columns(table)
        yield f"Format: {table.title}, {len(table.lines)} rows"
        yield f"Times: {', '.join(column.name for column in times)}"
        yield "Columns:"
        for column in table.columns:
            if column in choices:
                unit = stated_unit(table, column, np.arange(1), alone=False).unit
                yield f"  {names[column]}" + (f"  (in {unit.text})" if unit else "")
        for column in table.columns:
            values = sorted(map(as_text, set(column.cells)))
            if column not in choices and column not in times and 1 < len(values) <= _MOST_LISTED:
                yield f"Rows differ by {column.name}: {', '.join(values)}"


def reading_lines(reading: Reading) -> Iterator[str]:
    yield from (f"{key}: {fact}" for key, fact in reading.facts.items())
    unit, values = reading.unit, reading.values
    origin = "stated by the file" if reading.unit_is_stated else "as given"
    yield f"Unit: {unit.text} ({origin}), read as {unit.base}" if unit else "Unit: not stated"
    lengths = pd.Series(reading.ends - reading.starts).value_counts()
    steps = ", ".join(
        f"{count} of {format_duration(timedelta(seconds=length.total_seconds()))}"
        for length, count in zip(pd.TimedeltaIndex(lengths.index), lengths, strict=True)
    )
    yield f"Intervals: {steps}; {np.isnan(values).sum()} without a value"
    yield f"Period: {reading.starts[0]:{_UTC}} to {reading.ends[-1]:{_UTC}}"
    if reading.typical_offset is not None:
        yield "Typical year: a scenario lays it over the simulated dates"
    low, high, mean = np.nanmin(values), np.nanmax(values), np.nanmean(values)
    yield f"Values: from {low:.6g} to {high:.6g}; mean of the rows {mean:.6g}"
    known = ~np.isnan(values)
    after, before = reading.ends[known][:-1], reading.starts[known][1:]
    # A typical year takes its months from different years, which leaves no gap in a scenario.
    is_jump = (after.year != before.year) & (reading.typical_offset is not None)
    gaps = np.flatnonzero((after < before) & ~is_jump)
    lines = (f"Gap: {after[gap]:{_UTC}} to {before[gap]:{_UTC}}" for gap in gaps.tolist())
    yield from at_most(_MOST_LISTED, lines, "gaps")


def as_csv(reading: Reading) -> str:
    """UTC starts and base units. A row with no value has an empty cell."""
    stamps = np.datetime_as_string(reading.starts.tz_localize(None).to_numpy(), unit="s")
    # Adding 0 turns -0 into 0; 15 digits hide the last bit that a unit's factor moves.
    cells = ("" if np.isnan(value) else f"{value + 0:.15g}" for value in reading.values.tolist())
    return "time,value\n" + "".join(f"{t}Z,{v}\n" for t, v in zip(stamps, cells, strict=True))
