"""pandera checks that a series suits each field that names it."""

from collections.abc import Iterator

import pandas as pd
import pandera.pandas as pa

from hubtariff.data.schema.fields import Kind, Quantity
from hubtariff.data.timeline import format_time


def use_faults(values: "pd.Series[float]", kind: Kind | None, wanted: Quantity) -> Iterator[str]:
    """Why `values`, in base units and indexed by local time, cannot serve as `wanted`."""
    if kind and wanted.kind and kind != wanted.kind:
        yield f"needs a {wanted.kind}, but the series' unit is that of a {kind}"
        return
    try:
        pa.SeriesSchema(float, pa.Check(wanted.allows)).validate(values, lazy=True)
    except pa.errors.SchemaErrors as errors:
        cases = errors.failure_cases
        when, value = cases["index"].iloc[0], cases["failure_case"].iloc[0]
        others = f" (and at {len(cases) - 1} more steps)" if len(cases) > 1 else ""
        yield f"{wanted.complaint(value)}, but is {value:g} at {format_time(when)}{others}"
