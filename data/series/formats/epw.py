"""EnergyPlus weather files: eight header lines, no column names, and hours that end at 1 to 24."""

import re

from hubtariff.data.common.errors import InputError, refuse
from hubtariff.data.common.limits import check_table_size
from hubtariff.data.series.formats.delimited import read_rows
from hubtariff.data.series.layout.grid import Row
from hubtariff.data.series.table import Cell, Column, Table
from hubtariff.data.series.zones import StatedZone, fixed_zone

# By field number: name, short name, unit, and the value from which on a field is missing.
_FIELDS = {
    7: ("Dry Bulb Temperature", "temp_air", "degC", 99.9),
    8: ("Dew Point Temperature", "temp_dew", "degC", 99.9),
    9: ("Relative Humidity", "relative_humidity", "%", 999),
    14: ("Global Horizontal Radiation", "ghi", "Wh/m2", 9999),
    15: ("Direct Normal Radiation", "dni", "Wh/m2", 9999),
    16: ("Diffuse Horizontal Radiation", "dhi", "Wh/m2", 9999),
    22: ("Wind Speed", "wind_speed", "", 999),
}


def epw_tables(text: str) -> list[Table]:
    """Nothing, if the text is not an EPW file."""
    if not re.match(r"\s*LOCATION,", text) or "DATA PERIODS" not in text[:50_000].upper():
        return []
    check_table_size(text.count("\n"), text.count(","))
    # The comments in the header may hold a lone quote.
    rows = list(read_rows(text.replace('"', ""), ","))
    first = next((n for n, row in enumerate(rows) if str(row.get(0)).isdigit()), len(rows))
    body = rows[first:]
    refuse((f"line {row.line}: has too few fields" for row in body if len(row.cells) < 22), 3)
    if rows[first - 1].get(2) != "1":
        raise InputError("only EPW files with one record an hour can be read")
    dates = [f"{row.get(0)}-{row.get(1)}-{row.get(2)} {row.get(3)}:00" for row in body]
    columns = [Column("end of hour", dates)]
    for number, (name, short, unit, missing) in _FIELDS.items():
        cells = [_value(row.cells[number - 1], missing) for row in body]
        columns.append(Column(name, cells, (short, f"field {number} {name}"), unit, "end"))
    hours = {tuple(row.cells[1:4]) for row in body}
    table = Table("EPW weather file", columns, [row.line for row in body], "line")
    table.decimal, table.zone, table.typical_year = "point", _zone(rows[0]), len(hours) == len(body)
    return [table]


def _value(cell: Cell, missing: float) -> Cell:
    try:
        return "" if float(cell) >= missing else float(cell)
    except ValueError:
        return cell


def _zone(location: Row) -> StatedZone:
    try:
        # From the end, since a place's name may hold a comma.
        return fixed_zone(3600 * float(location.filled[-2]))
    except (ValueError, IndexError, OverflowError):
        return StatedZone("LOCATION", ())
