"""Reading one column of a tidy CSV file: a header, then ISO 8601 stamps in the first column."""

import csv
import io
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
import pandera.pandas as pa

from hubtariff.data.arrays import Array
from hubtariff.data.errors import InputError, refuse, suggestion
from hubtariff.data.text import decode


@dataclass(frozen=True, eq=False)
class Reading:
    """Intervals in rising order that do not overlap. NaN marks a missing value."""

    starts: pd.DatetimeIndex
    ends: pd.DatetimeIndex
    values: Array
    lines: pd.Index


_TIDY = pa.DataFrameSchema(
    {
        "time": pa.Column(nullable=False, unique=True, report_duplicates="exclude_first"),
        "value": pa.Column(float, nullable=False, coerce=False),
    }
)
_CAUSES = {
    ("time", "not_nullable"): "is not a time such as 2018-01-15T00:00:00Z",
    ("time", "field_uniqueness"): "is the time of an earlier row",
    ("value", "not_nullable"): "is not a number",
}


@lru_cache(maxsize=16)
def parse_table(content: bytes) -> pd.DataFrame:
    """The cells as text, indexed by line."""
    reader = csv.reader(io.StringIO(decode(content), newline=None))
    try:
        rows = {reader.line_num: row for row in reader if any(row)}  # noqa: B035
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: not a CSV file: {error}") from None
    if len(rows) < 3:
        raise InputError("needs a header and at least two rows")
    header = [name.strip() for name in rows.pop(min(rows))]
    refuse(
        f"line {line}: has {len(row)} cells, and the header {len(header)}"
        for line, row in rows.items()
        if len(row) != len(header)
    )
    return pd.DataFrame(list(rows.values()), index=list(rows), columns=header)


def read_column(table: pd.DataFrame, column: str | None, timezone: str) -> Reading:
    names = list(table.columns[1:])
    column = names[0] if column is None and len(names) == 1 else column
    if column is None or names.count(column) != 1:
        raise InputError(f"no single column '{column or ''}'; {suggestion(column or '', names)}")
    cells = {"time": table.iloc[:, 0].str.strip(), "value": table[column].str.strip()}
    empty = cells["value"] == ""
    frame = pd.DataFrame(
        {
            "time": _instants(cells["time"], timezone),
            "value": pd.to_numeric(cells["value"].mask(empty, "0"), errors="coerce").astype(float),
        }
    )
    try:
        _TIDY.validate(frame, lazy=True)
    except pa.errors.SchemaErrors as errors:
        cases = errors.failure_cases.sort_values("index")[["column", "check", "index"]]
        refuse(
            (
                f"line {line}: '{cells[name][line]}' {_CAUSES[name, check]}"
                for name, check, line in cases.itertuples(index=False)
            ),
            most=3,
        )
    frame = frame.assign(value=frame["value"].mask(empty)).sort_values("time")
    starts = pd.DatetimeIndex(frame["time"]).as_unit("ns")
    step = (starts[1:] - starts[:-1]).min()
    return Reading(starts, starts + step, frame["value"].to_numpy(np.float64), frame.index)


def _instants(stamps: "pd.Series[str]", timezone: str) -> "pd.Series[pd.Timestamp]":
    if stamps.str.contains(r":\d\d(?:\.\d+)? ?(?:Z|[+-]\d\d:?\d\d)$").all():
        return pd.to_datetime(stamps, format="ISO8601", utc=True, errors="coerce")
    zoneless = stamps.where(stamps.str.fullmatch(r"[\d-]+([T ][\d:]+)?"))
    local = pd.to_datetime(zoneless, format="ISO8601", errors="coerce")
    summer = ~local.duplicated().to_numpy()
    return local.dt.tz_localize(timezone, ambiguous=summer, nonexistent="NaT").dt.tz_convert("UTC")
