"""Formats that store typed columns: Parquet, netCDF, and a pandas Series in memory."""

import io
import math
import os
from collections import defaultdict
from collections.abc import Hashable
from datetime import UTC
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from hubtariff.data.common.errors import InputError
from hubtariff.data.common.limits import check_table_size
from hubtariff.data.schema.fields import zone_names
from hubtariff.data.series.table import Cell, Column, Table, to_cell
from hubtariff.data.series.zones import StatedZone

if TYPE_CHECKING:
    import xarray as xr

_CF_TIME = StatedZone("UTC, by the CF conventions", (UTC,), firm=False)


def series_table(series: "pd.Series[float]") -> Table:
    name = "value" if series.name is None else str(series.name)
    columns = [Column("time", _cells(series.index)), Column(name, _cells(series))]
    return Table("pandas Series", columns, range(len(series)), "position")


def parquet_tables(content: bytes) -> list[Table]:
    import polars as pl

    def cells(column: pl.Series) -> list[Cell]:
        if getattr(column.dtype, "time_zone", None) not in (None, *zone_names()):
            column = column.dt.convert_time_zone("UTC")
        return list(map(to_cell, column.to_list()))

    # Without this, polars panics at a zone such as +05:30, which pandas writes.
    os.environ.setdefault("POLARS_IGNORE_TIMEZONE_PARSE_ERROR", "1")
    try:
        lazy = pl.scan_parquet(io.BytesIO(content))
        rows = lazy.select(pl.len()).collect().item()
        check_table_size(rows, rows * len(lazy.collect_schema()))
        frame = lazy.collect()
        columns = [
            Column(column.name, cells(column)) for column in frame if not column.dtype.is_nested()
        ]
    except (
        pl.exceptions.PolarsError,
        pl.exceptions.PanicException,
        OSError,
        OverflowError,
    ) as error:
        raise InputError(f"is a damaged Parquet file: {str(error).splitlines()[0]}") from None
    return [Table("Parquet file", columns, range(1, frame.height + 1), decimal="point")]


def netcdf_tables(content: bytes) -> list[Table]:
    """A table for each set of dimensions. Those other than time become columns, for `where`."""
    import netCDF4
    import xarray as xr

    try:
        file = netCDF4.Dataset("series", memory=content)
        store = xr.backends.NetCDF4DataStore(file)  # type: ignore[no-untyped-call]
        with xr.open_dataset(store, decode_timedelta=False, create_default_indexes=False) as data:
            groups: dict[tuple[Hashable, ...], list[Hashable]] = defaultdict(list)
            for name, variable in data.data_vars.items():
                if variable.dims and variable.dtype.kind in "fiu":
                    groups[variable.dims].append(name)
            sizes = {dims: math.prod(data.sizes[dim] for dim in dims) for dims in groups}
            cells = sum(sizes[dims] * len([*dims, *names]) for dims, names in groups.items())
            check_table_size(max(sizes.values(), default=0), cells)
            return [_netcdf_table(data, dims, names) for dims, names in groups.items()]
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError, OverflowError) as error:
        raise InputError(f"cannot be read as netCDF: {str(error).splitlines()[0]}") from None


def _netcdf_table(data: "xr.Dataset", dims: tuple[Hashable, ...], names: list[Hashable]) -> Table:
    like = data[names[0]]
    variables = {str(dim): like[dim] for dim in dims}
    variables |= {str(name): value for name, value in like.coords.items() if value.dims}
    for name, variable in list(variables.items()):
        if variable.dtype == object and "since" in variable.encoding.get("units", ""):
            raise InputError(f"'{name}' is not in the standard calendar, or not in our times")
        bounds = data.get(variable.attrs.get("bounds", ""))
        if variable.dtype.kind == "M" and bounds is not None and bounds.shape[1:] == (2,):
            del variables[name]
            variables[f"{name} start"], variables[f"{name} end"] = bounds[:, 0], bounds[:, 1]
    variables |= {str(name): data[name] for name in names}
    columns = [
        Column(
            name,
            _cells(variable.broadcast_like(like).transpose(*dims).values.ravel()),
            tuple(str(variable.attrs.get(key, "")) for key in ("long_name", "standard_name")),
            str(variable.attrs.get("units", "")),
            # ECMWF's sums run up to their stamp.
            "end" if variable.attrs.get("GRIB_stepType") == "accum" or name == "ssrd" else None,
            is_label=name not in map(str, names),
        )
        for name, variable in variables.items()
    ]
    name = " ".join(map(str, dims))
    return Table("netCDF file", columns, range(1, like.size + 1), "entry", name, zone=_CF_TIME)


def _cells(values: Any) -> list[Cell]:
    if isinstance(values.dtype, pd.DatetimeTZDtype):
        return list(map(to_cell, values.to_pydatetime()))
    array = np.asarray(values)
    if array.dtype.kind == "M":
        return [to_cell(value) for value in array.astype("datetime64[us]").tolist()]
    return list(map(to_cell, (array.astype(str) if array.dtype.kind == "S" else array).tolist()))
