"""The files in a result folder."""

import errno
import json
from functools import partial
from pathlib import Path

import pandas as pd
import xarray as xr

from hubtariff.data.common.csv import csv_bytes
from hubtariff.data.common.files import (
    Content,
    Location,
    inside,
    prepare_folder,
    remove_abandoned_drafts,
    remove_file,
    write_files,
)
from hubtariff.data.report.page import render_report
from hubtariff.data.results.bills import bill_table
from hubtariff.data.results.groups import group_table
from hubtariff.data.results.result import Result, local_times
from hubtariff.data.results.state_file import STATE

REPORT = "report.html"
GROUPS = "groups.csv"
DATA_FILES = ("results.nc", "tariff.csv", "hubs.csv", GROUPS, "bills.csv", STATE, "summary.json")
_TARIFF_COLUMNS = (
    "tariff",
    "cost",
    "carbon",
    "low_kw",
    "baseline_kw",
    "high_kw",
    "projected_kw",
    "peak_limit_kw",
    "peak_surcharge",
)


def write_result(result: Result, folder: Location) -> None:
    prepare_folder(folder, "results")
    *contents, summary = data_files(result).items()
    write_files(folder, dict([*contents, (REPORT, render_report(result).encode()), summary]))
    for name in {*DATA_FILES} - {name for name, _ in (*contents, summary)}:
        remove_file(inside(folder, name))  # an earlier run's would pass for this result's
    remove_abandoned_drafts(folder)


def data_files(result: Result) -> dict[str, Content]:
    """In the order in which they must appear: a reader compares the first with the last."""
    contents: tuple[Content | None, ...] = (
        partial(_write_netcdf, result.dataset),
        csv_bytes(_tariff_table(result.dataset)),
        csv_bytes(result.hubs.reset_index()),
        csv_bytes(group_table(result.hubs)),
        None if (bills := bill_table(result)) is None else csv_bytes(bills),
        None if result.state is None else _json(result.state),
        _json(result.summary),
    )
    return {name: x for name, x in zip(DATA_FILES, contents, strict=True) if x is not None}


def _json(value: object) -> bytes:
    return f"{json.dumps(value, indent=2, ensure_ascii=False, allow_nan=False)}\n".encode()


def _write_netcdf(dataset: xr.Dataset, path: Path) -> None:
    encoding = {name: {"zlib": True, "complevel": 1} for name in dataset.data_vars}
    try:
        dataset.to_netcdf(path, engine="netcdf4", encoding=encoding)
    except RuntimeError as error:  # all that the netCDF library says of a full disk
        cause = f"cannot be written, so the temporary folder's disk may be full ({error})"
        raise OSError(errno.EIO, cause, str(path)) from None


def _tariff_table(dataset: xr.Dataset) -> pd.DataFrame:
    columns = {name: dataset[name].values for name in _TARIFF_COLUMNS if name in dataset}
    return pd.DataFrame({"time": [x.isoformat() for x in local_times(dataset, "time")], **columns})
