"""The files in a result folder."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
import xarray as xr

from hubtariff.data.files import Location, prepare_folder, remove_abandoned_drafts, write_files
from hubtariff.data.report.page import render_report
from hubtariff.data.results import Result, local_times

REPORT = "report.html"
DATA_FILES = ("results.nc", "tariff.csv", "hubs.csv", "summary.json")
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
    write_files(folder, {REPORT: render_report(result).encode(), **data_files(result)})
    remove_abandoned_drafts(folder)


def data_files(result: Result) -> dict[str, bytes]:
    summary = json.dumps(result.summary, indent=2, ensure_ascii=False, allow_nan=False)
    contents = (
        _netcdf(result.dataset),
        csv_bytes(_tariff_table(result.dataset)),
        csv_bytes(result.hubs.reset_index()),
        f"{summary}\n".encode(),
    )
    return dict(zip(DATA_FILES, contents, strict=True))


def _netcdf(dataset: xr.Dataset) -> bytes:
    # By way of a file: an image made in memory is padded, and cannot be opened for appending.
    with TemporaryDirectory() as folder:
        path = Path(folder, "results.nc")
        encoding = {name: {"zlib": True, "complevel": 1} for name in dataset.data_vars}
        dataset.to_netcdf(path, engine="netcdf4", encoding=encoding)
        return path.read_bytes()


def _tariff_table(dataset: xr.Dataset) -> pd.DataFrame:
    columns = {name: dataset[name].values for name in _TARIFF_COLUMNS if name in dataset}
    return pd.DataFrame({"time": [x.isoformat() for x in local_times(dataset, "time")], **columns})


def csv_bytes(table: pd.DataFrame) -> bytes:
    return table.map(_cell).rename(columns=_cell).to_csv(index=False, lineterminator="\n").encode()


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return round(value, 10) + 0.0  # drop the solver's last digits, and the sign of a zero
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"  # a spreadsheet would run it as a formula
    return value
