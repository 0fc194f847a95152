"""Excel workbooks. Each sheet is laid out like a text file."""

import io
import re
import zipfile
import zlib
from dataclasses import replace
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from hubtariff.data.common.errors import InputError
from hubtariff.data.common.limits import MB, UNPACKED_WORKBOOK_BYTES, check_table_size
from hubtariff.data.series.formats.delimited import delimited_tables
from hubtariff.data.series.layout.grid import Layout, Row
from hubtariff.data.series.table import Table, to_cell

_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError)
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]+)(\d{1,10})["'][^>]*(?<!/)>""")


def workbook_tables(content: bytes, layout: Layout) -> list[Table]:
    try:
        _check_size(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        grids = {
            sheet.name: book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        }
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"is a damaged workbook: {error}") from None
    tables = []
    for name, grid in grids.items():
        rows = (Row(line, list(map(to_cell, cells))) for line, cells in enumerate(grid, start=1))
        filled = [row for row in rows if row.cells.count("") < len(row.cells)]
        blank = Table("Excel workbook", [], [], f"sheet '{name}', row", name)
        try:
            tables += _text_in_one_column(grid, blank, layout) or layout.split(filled, blank)
        except InputError as error:
            tables.append(replace(blank, fault=str(error)))
    return tables


def _text_in_one_column(grid: list[list[Any]], blank: Table, layout: Layout) -> list[Table]:
    """What a spreadsheet makes of a CSV file that it opens with the wrong separator."""
    if any(len(cells) != 1 for cells in grid):
        return []
    tables = delimited_tables("\n".join(str(cells[0]) for cells in grid), layout)
    return [replace(t, form=blank.form, line_word=blank.line_word, name=blank.name) for t in tables]


def _check_size(content: bytes) -> None:
    """Before the reader allocates anything: it holds each sheet as a full rectangle."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError("is a zip archive but no xlsx workbook; unpack it, or save it as xlsx")
        if sum(entry.file_size for entry in archive.infolist()) > UNPACKED_WORKBOOK_BYTES:
            raise InputError(
                f"unpacks to more than the limit of {UNPACKED_WORKBOOK_BYTES // MB} MB"
            )
        cells = 0
        for entry in archive.infolist():
            height, width = 0, (0, b"")
            for found in _FILLED_CELL.finditer(archive.read(entry)):
                height, width = max(height, int(found[2])), max(width, (len(found[1]), found[1]))
            letters = enumerate(reversed(width[1].upper()))
            cells += height * sum((letter - 64) * 26**place for place, letter in letters)
            check_table_size(height, cells)
