"""Reading a result folder back. Its files are JSON, netCDF and CSV, so nothing is unpickled."""

import json
from collections.abc import Callable
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

import pandas as pd
import xarray as xr

from hubtariff.data.common.errors import InputError
from hubtariff.data.common.files import Location, inside, list_folder, read_file
from hubtariff.data.results.result import RESULT_FORMAT, SUMMARY_FIELDS, Result
from hubtariff.data.results.state_file import STATE, read_state

T = TypeVar("T")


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
    summary = _read(folder, "summary.json", lambda content: dict(json.loads(content)))
    if (found := summary.get("format")) != RESULT_FORMAT:
        raise InputError(
            f"{folder}: has the result format {found!r}, and this version reads {RESULT_FORMAT}"
        )
    dataset = _read(folder, "results.nc", _dataset)
    # results.nc is moved into place first and summary.json last, so a stop in between shows here.
    for key in ("scenario", "input_hashes", "versions"):
        if json.loads(dataset.attrs.get(key, "null")) != summary.get(key):
            raise InputError(f"{folder}: holds files of two different runs; run the study again")
    hubs = _read(folder, "hubs.csv", lambda content: _hubs(content, dataset, summary))
    has_state = STATE in names and summary.get("study") == "run"
    state = read_state(inside(folder, STATE)).file.model_dump(mode="json") if has_state else None
    return Result(
        {**dict.fromkeys(SUMMARY_FIELDS), "warnings": [], **summary}, dataset, hubs, state
    )


def _read(folder: Location, name: str, parse: Callable[[bytes], T]) -> T:
    file = inside(folder, name)
    try:
        content = read_file(file)
    except OSError as error:
        raise InputError(f"{file}: cannot be read: {error.strerror}") from None
    try:
        return parse(content)
    except (OSError, ValueError, TypeError, KeyError, RuntimeError):
        raise InputError(f"{file}: is damaged; run the study again") from None


def _dataset(content: bytes) -> xr.Dataset:
    with TemporaryDirectory() as folder:
        path = Path(folder, "results.nc")
        path.write_bytes(content)
        return xr.load_dataset(path, engine="netcdf4")


def _hubs(content: bytes, dataset: xr.Dataset, summary: dict[str, Any]) -> pd.DataFrame:
    """Names and groups come from the other files, where no apostrophe guards them."""
    names = pd.Index(dataset["hub"].values.tolist(), name="hub")
    table = pd.read_csv(BytesIO(content)).drop(columns="hub").set_axis(names)
    if "group" in table:
        table["group"] = [summary["scenario"]["hubs"][name]["group"] or "" for name in names]
    return table
