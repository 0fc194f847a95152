"""How large an input may be, well above real use. docs/reference/series.md lists the limits."""

from hubtariff.data.common.errors import InputError

MB = 2**20

SERIES_FILE_BYTES = 256 * MB
UNPACKED_WORKBOOK_BYTES = 512 * MB
CELLS = 30_000_000
ROWS = 5_000_000

GRID_FILE_BYTES = 256 * MB

SCENARIO_FILE_BYTES = 8 * MB
YAML_DEPTH = 40
YAML_VALUES = 5_000_000
"""With every alias written out."""
HUBS = 20_000
HUBS_IN_YAML = 2000
"""More come from a table, which is read far more quickly."""
DAYS = 3660


def check_table_size(rows: int, cells: int) -> None:
    for count, most, noun in ((rows, ROWS, "rows"), (cells, CELLS, "cells")):
        if count > most:
            raise InputError(
                f"has {count:,} {noun}, and the limit is {most:,}; export only what is needed"
            )
