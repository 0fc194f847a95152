"""Reading a result folder back. Its files are JSON, netCDF and CSV, so nothing is unpickled."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
import xarray as xr

from hubtariff.data.common.errors import InputError
from hubtariff.data.common.files import Location, inside, list_folder, on_this_disk
from hubtariff.data.common.limits import MB
from hubtariff.data.results.result import RESULT_FORMAT, SUMMARY_FIELDS, Result
from hubtariff.data.results.state_file import STATE, read_state

T = TypeVar("T")

_LOADED_BYTES = 100 * MB


def read_result(folder: Location) -> Result:
    """The result in a folder. A field that is newer than the result is None."""
    try:
        listed = list_folder(folder)
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None
    names = {file.name for file in listed}
    if "summary.json" not in names:
        below = [file.name for file in listed if file.is_folder][-3:]
        hint = f"; open one of its folders, such as {', '.join(below)}" * bool(below)
        raise InputError(f"{folder}: holds no result, since it has no summary.json{hint}")
    summary = _read(folder, "summary.json", lambda file: dict(json.loads(file.read_bytes())))
    if (found := summary.get("format")) != RESULT_FORMAT:
        raise InputError(
            f"{folder}: has the result format {found!r}, and this version reads {RESULT_FORMAT}"
        )
    dataset = _read(folder, "results.nc", _dataset)
    # results.nc is moved into place first and summary.json last, so a stop in between shows here.
    for key in ("scenario", "input_hashes", "versions"):
        if json.loads(dataset.attrs.get(key, "null")) != summary.get(key):
            raise InputError(f"{folder}: holds files of two different runs; run the study again")
    hubs = _read(folder, "hubs.csv", lambda file: _hubs(file, dataset, summary))
    has_state = STATE in names and summary.get("study") == "run"
    state = read_state(inside(folder, STATE)).file.model_dump(mode="json") if has_state else None
    return Result(
        {**dict.fromkeys(SUMMARY_FIELDS), "warnings": [], **summary}, dataset, hubs, state
    )


def _read(folder: Location, name: str, parse: Callable[[Path], T]) -> T:
    file = inside(folder, name)
    try:
        path = on_this_disk(file)
    except OSError as error:
        raise InputError(f"{file}: cannot be read: {error.strerror}") from None
    try:
        return parse(path)
    except (OSError, ValueError, TypeError, KeyError, RuntimeError):
        raise InputError(f"{file}: is damaged; run the study again") from None


def _dataset(file: Path) -> xr.Dataset:
    """A large one stays on disk, and only what is selected from it is read."""
    dataset = xr.open_dataset(file, engine="netcdf4", cache=False)
    if dataset.nbytes > _LOADED_BYTES:
        return dataset
    with dataset:
        return dataset.load()


def _hubs(file: Path, dataset: xr.Dataset, summary: dict[str, Any]) -> pd.DataFrame:
    """Names and groups come from the other files, where no apostrophe guards them."""
    names = pd.Index(dataset["hub"].values.tolist(), name="hub")
    table = pd.read_csv(file).drop(columns="hub").set_axis(names)
    if "group" in table:
        table["group"] = [summary["scenario"]["hubs"][name]["group"] or "" for name in names]
    return table
