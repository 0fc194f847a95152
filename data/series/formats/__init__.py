"""File formats, told apart by content. Each gives the tables that a file holds."""

import re

from hubtariff.data.common.errors import InputError
from hubtariff.data.common.text import decode
from hubtariff.data.series.formats.binary import netcdf_tables, parquet_tables
from hubtariff.data.series.formats.delimited import SERIES, delimited_tables
from hubtariff.data.series.formats.entsoe import entsoe_tables
from hubtariff.data.series.formats.epw import epw_tables
from hubtariff.data.series.formats.json_text import json_tables
from hubtariff.data.series.formats.nem12 import nem12_tables
from hubtariff.data.series.formats.workbook import workbook_tables
from hubtariff.data.series.layout.grid import Layout
from hubtariff.data.series.layout.records import RECORDS
from hubtariff.data.series.layout.surroundings import with_surroundings
from hubtariff.data.series.table import NoDataError, Table
from hubtariff.data.series.times.axis import time_columns
from hubtariff.data.series.times.clock_columns import with_plain_clocks

_UNREAD = {
    b"\xd0\xcf\x11\xe0": "is an old or a locked Excel file; save it as xlsx with no password",
    b"\x1f\x8b": "is a gzip archive; unpack it",
    b"%PDF": "is a PDF; export the data as CSV or xlsx",
    b"GRIB": "is a GRIB file; download the data as netCDF",
}


def parse_file(content: bytes) -> list[Table]:
    """The tables that have a time column: at least one."""
    found = map(with_plain_clocks, _tables(content, SERIES))
    tables = [table for table in found if table.fault or time_columns(table)]
    if not tables:
        raise NoDataError(
            "has no rows with a time and a value; a series needs a column of times "
            "such as 2018-01-15 13:00 or 15.01.2018 13:00"
        )
    return [with_surroundings(table) for table in tables]


def parse_records(content: bytes) -> list[Table]:
    """The tables whose rows are things, such as customers, and need no time."""
    return [with_surroundings(table) for table in _tables(content, RECORDS)]


def _tables(content: bytes, layout: Layout) -> list[Table]:
    if content.startswith(b"PK\x03\x04"):
        return workbook_tables(content, layout)
    if content.startswith(b"PAR1"):
        return parquet_tables(content)
    if content.startswith((b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")):
        return netcdf_tables(content)
    for magic, advice in _UNREAD.items():
        if content.startswith(magic):
            raise InputError(advice)
    text = decode(content)
    if not text.strip():
        raise NoDataError("is empty")
    if "\0" in text[:2000]:
        raise InputError(
            "has zero bytes, so it is damaged text or none of xlsx, Parquet and netCDF"
        )
    if re.match(r"\s*<[?!a-zA-Z]", text):
        if tables := entsoe_tables(text):
            return tables
        raise InputError("is a web page or XML, not a table; download the data as CSV")
    if re.match(r'\s*(\{\s*["}]|\[\s*[\[{\]])', text):
        return json_tables(text)
    return epw_tables(text) or nem12_tables(text) or delimited_tables(text, layout)
