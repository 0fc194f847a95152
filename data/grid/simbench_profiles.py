"""The profiles that SimBench stores in a pandapower file, as shares of each element's power."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from hubtariff.data.common.errors import InputError
from hubtariff.data.grid.pandapower_tables import Net, split_table

TIMEZONE = "Europe/Berlin"


def simbench_profiles(net: Net) -> pd.DataFrame:
    """Of loads, whose columns end in `_pload`, and of generators, by UTC start. May be empty."""
    stored, tables = net.entries.get("profiles"), []
    for name in ("load", "renewables", "powerplants"):
        if isinstance(stored, dict) and name in stored:
            columns, _, data = split_table(f"profiles.{name}", stored[name])
            table = pd.DataFrame(data, columns=columns)
            if len(table) and len(columns) > 1:
                tables.append(_by_time(f"profiles.{name}", table))
    if not tables:
        return pd.DataFrame()
    joined = pd.concat(tables, axis=1, join="inner")
    return joined.loc[:, ~joined.columns.duplicated()]


def _by_time(name: str, table: pd.DataFrame) -> pd.DataFrame:
    try:
        times = _times(table["time"])
    except (KeyError, ValueError, TypeError):
        raise InputError(f"the table {name} needs a column 'time' with dates and times") from None
    if times.hasnans or times.has_duplicates or not times.is_monotonic_increasing:
        raise InputError(f"the table {name} needs times that rise from row to row")
    shares = table[[x for x in table.columns if x != "time" and not x.endswith("_qload")]]
    shares = shares.apply(pd.to_numeric, errors="coerce").astype(float)
    if (broken := ~np.isfinite(shares).all()).any():
        raise InputError(f"the table {name} lacks a number in the column {broken.idxmax()}")
    return pd.DataFrame(shares.set_axis(times))


def _times(cells: "pd.Series[Any]") -> pd.DatetimeIndex:
    """SimBench writes German clock times. A column that became dates is saved in other forms."""
    if pd.api.types.is_numeric_dtype(cells):
        times = pd.DatetimeIndex(pd.to_datetime(cells, unit="ms"))
    else:
        form = "%d.%m.%Y %H:%M" if "." in str(cells.iloc[0])[:3] else "ISO8601"
        times = pd.DatetimeIndex(pd.to_datetime(cells, format=form))
    if times.tz is not None:
        return times.tz_convert("UTC")
    with suppress(ValueError):
        return times.tz_localize(TIMEZONE, ambiguous="infer").tz_convert("UTC")
    return (times - pd.Timedelta(hours=1)).tz_localize("UTC")  # they keep winter time all year
