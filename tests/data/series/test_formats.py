"""Workbooks, Parquet, netCDF, JSON and pandas, and the limits on their size."""

import io
import json
import pickle
import zipfile
from datetime import date, datetime, time

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
import xarray as xr

import hubtariff
from hubtariff import InputError
from hubtariff.data.common import limits

from reading_support import hourly, read, regular, rows, saved
from support import bought, demand, dispatch, write_scenario, write_series

TIMES = pd.date_range("2026-01-11 23:00", periods=3, freq="h", name="time")
SERIES = pd.Series([1.234, np.nan, 3], TIMES.tz_localize("UTC"), name="x")
EXPECTED = regular("2026-01-11 23:00", 60, [1.234, None, 3])


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, grid in sheets.items():
        sheet = book.create_sheet(name)
        for row in grid:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize("split", [False, True], ids=["one column", "date and time"])
def test_a_workbook_with_a_cover_sheet_and_a_title(tmp_path, split):
    grid = [["Synthetic meter"], [], ["Date", "Time", "x [kW]"][not split :]]
    for hour, value in enumerate([1.234, None, 3]):
        when = [date(2026, 1, 12), time(hour)] if split else [datetime(2026, 1, 12, hour)]
        grid.append([*when, value])
    file = saved(tmp_path, workbook(cover=[["About"]], data=grid))
    assert rows(read(file)) == EXPECTED


def test_a_faulty_sheet_stops_the_reading_unless_another_is_named(tmp_path):
    good = [["time", "x"], *([t, 1] for t in TIMES)]
    file = saved(tmp_path, workbook(a=good, b=[*good[:2], ["noon", 1], *good[2:]]))
    with pytest.raises(InputError, match=r"sheet 'b', row 3: 'noon'.*`sheet`"):
        read(file)
    assert list(read(file, sheet="a").values) == [1, 1, 1]


def test_a_column_on_two_sheets_needs_sheet(tmp_path):
    grids = {name: [["time", "x"], *([t, n] for t in TIMES)] for n, name in enumerate("ab")}
    file = saved(tmp_path, workbook(**grids))
    with pytest.raises(InputError, match="`sheet`: a, b"):
        read(file, column="x")
    assert list(read(file, sheet="B").values) == [1, 1, 1]


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_parquet(tmp_path, zone):
    times = pl.Series(TIMES.to_numpy()).dt.replace_time_zone("UTC")
    times = times.dt.convert_time_zone(zone or "Europe/Zurich")
    frame = pl.DataFrame(
        {"x": [1.234, None, 3], "t": times if zone else times.dt.replace_time_zone(None)}
    )
    frame.write_parquet(tmp_path / "series")
    assert rows(read(tmp_path / "series")) == EXPECTED


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_netcdf_with_a_grid_and_a_unit(tmp_path, form):
    kelvin = np.array([SERIES.to_numpy() + 273.15, [0, 0, 0]])
    data = xr.Dataset(
        {"t2m": (("lat", "time"), kelvin, {"units": "K"})},
        {"time": TIMES, "lat": np.float32([47.3, 47.4])},
    )
    data.to_netcdf(tmp_path / "series", format=form)
    with pytest.raises(InputError, match=r"where: \{lat"):
        read(tmp_path / "series", column="t2m")
    assert rows(read(tmp_path / "series", where={"lat": 47.3})) == EXPECTED


def test_netcdf_bounds_overrule_a_stamp_in_the_middle(tmp_path):
    bounds = np.array([TIMES, TIMES + pd.Timedelta("1h")]).T
    middle = ("time", TIMES + pd.Timedelta("30min"), {"bounds": "bounds"})
    data = xr.Dataset(
        {"x": ("time", SERIES.values), "bounds": (("time", "two"), bounds)}, {"time": middle}
    )
    data.to_netcdf(tmp_path / "series", encoding={"time": {"units": "minutes since 2026-01-01"}})
    assert rows(read(tmp_path / "series")) == EXPECTED


@pytest.mark.parametrize("orient", ["records", "columns", "index", "split", "table", "lines"])
def test_json_in_each_form_that_pandas_writes(tmp_path, orient):
    frame = SERIES.reset_index() if orient in ("records", "lines") else SERIES.to_frame()
    form = {"orient": "records", "lines": True} if orient == "lines" else {"orient": orient}
    file = saved(tmp_path, frame.to_json(date_format="iso", **form))
    assert rows(read(file, column="x")) == EXPECTED


def test_json_with_a_list_of_lists_of_records(tmp_path):
    states = [
        {"state": str(1000 * x), "attributes": {"unit_of_measurement": "W"}, "at": t.isoformat()}
        for t, x in SERIES.items()
    ]
    assert rows(read(saved(tmp_path, json.dumps([states])))) == EXPECTED


def test_json_with_one_name_in_two_lists_needs_sheet(tmp_path):
    records = [{"time": t.isoformat(), "x": 1} for t in SERIES.index]
    with pytest.raises(InputError, match="`sheet`: today, tomorrow"):
        read(saved(tmp_path, json.dumps({"today": records, "tomorrow": records})))


def test_the_coordinates_of_a_single_point_are_no_values(tmp_path):
    data = xr.Dataset({"x": (("lat", "time"), [SERIES.to_numpy()])}, {"time": TIMES, "lat": [47.3]})
    data.to_netcdf(tmp_path / "series")
    assert rows(read(tmp_path / "series")) == EXPECTED


def test_a_workbook_with_a_csv_file_in_its_first_column(tmp_path):
    grid = [[line] for line in SERIES.to_csv().splitlines()]
    assert rows(read(saved(tmp_path, workbook(data=grid)))) == EXPECTED


def test_json_with_rows_inside_records(tmp_path):
    pairs = [[t.timestamp(), v] for t, v in zip(SERIES.index, [1.234, None, 3], strict=True)]
    meters = [{"id": "a", "data": pairs}, {"id": "b", "data": [[t, 0] for t, _ in pairs]}]
    assert rows(read(saved(tmp_path, json.dumps(meters)), where={"id": "a"})) == EXPECTED


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"time,x\n", "no rows with a time"),
        (b"2026-01-12 00:00,1", "only one time"),
        (b'time,x\n2026-01-12 00:00,"1\n' + b"2026-01-12 01:00,1\n" * 50, "line 2.*quote"),
        (b"<!DOCTYPE html><p>Please log in", "web page"),
        (b'{"data": [1,', "not valid JSON"),
        (b"[" * 100_000, "nested too deeply"),
        (b"PK\x03\x04 cut short", "damaged workbook"),
        (b"PAR1 cut short", "damaged Parquet"),
        (b"\x89HDF\r\n\x1a\n cut short", "netCDF"),
        (b"\x1f\x8b\x08", "unpack"),
        (bytes(range(256)), "zero bytes"),
    ],
    ids=range(12),
)
def test_a_file_with_no_series_is_refused_by_name_and_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=rf"series\.dat: .*{cause}"):
        read(saved(tmp_path, content))


def test_a_file_beyond_the_limit_is_refused(tmp_path):
    with (tmp_path / "sparse").open("wb") as file:
        file.truncate(limits.SERIES_FILE_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit of 256 MB"):
        read(tmp_path / "sparse")


def test_too_many_rows_are_refused(tmp_path):
    with pytest.raises(InputError, match="rows, and the limit is 5,000,000"):
        read(saved(tmp_path, hourly("time,x", [1, 2]) + "\n" * limits.ROWS))


@pytest.mark.slow
def test_a_workbook_that_unpacks_beyond_the_limit_is_refused(tmp_path):
    file = saved(tmp_path, workbook(data=[["time", "x"]]))
    with (
        zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/padding.xml", "w") as entry,
    ):
        for _ in range(limits.UNPACKED_WORKBOOK_BYTES // limits.MB):
            entry.write(bytes(limits.MB))
    with pytest.raises(InputError, match="unpacks to more than the limit of 512 MB"):
        read(file)


def test_a_stray_cell_in_the_far_corner_of_a_sheet_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD100000"] = 1
    book.save(tmp_path / "corner.xlsx")
    with pytest.raises(InputError, match="cells, and the limit is"):
        read(tmp_path / "corner.xlsx")


def test_a_pandas_series_stands_in_for_a_file(tmp_path):
    series = write_series(tmp_path / "load.csv", load=[9, 9])
    path = write_scenario(tmp_path, {"load": demand("load")}, series=series, steps=2)
    watts = pd.Series(
        [1000.0, 3000], pd.date_range("2026-01-12 01:00", periods=2, freq="h", tz="CET")
    )
    scenario = hubtariff.load(path, {"series.load.file": watts, "series.load.unit": "W"})
    watts[:] = 0
    assert pickle.loads(pickle.dumps(scenario)) == scenario
    result = hubtariff.dispatch(scenario)
    assert list(bought(result)) == pytest.approx([1, 3])
    recorded = json.loads(json.dumps(result.summary, allow_nan=False))
    assert recorded["scenario"]["series"]["load"]["file"].startswith("<pandas Series ")


def test_a_pandas_series_alone_is_an_entry_and_is_in_the_scenarios_zone():
    load = pd.Series([1, 2, 3], pd.date_range("2026-01-12", periods=3, freq="h"))
    result = dispatch({"load": demand("x")}, series={"x": load}, steps=2, timezone="Asia/Tokyo")
    assert list(bought(result)) == pytest.approx([1, 2])


def test_a_pandas_series_without_times_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"series\.x\.file: .*DatetimeIndex"):
        hubtariff.load(
            write_scenario(tmp_path, {"load": demand("x")}), {"series.x": pd.Series([1])}
        )
