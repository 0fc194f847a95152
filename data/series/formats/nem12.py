"""NEM12, the format of Australia's interval meter data."""

import re

from hubtariff.data.common.errors import InputError, refuse
from hubtariff.data.common.limits import check_table_size
from hubtariff.data.series.formats.delimited import read_rows
from hubtariff.data.series.table import Column, Table
from hubtariff.data.series.zones import fixed_zone

_CHANNEL_AND_DAY = re.compile(r'(?m)^"?200"?([,;\t]).*\s+"?300"?\1 ?"?\d{8}\b')


def nem12_tables(text: str) -> list[Table]:
    """A table for each channel of each meter, or nothing if the text is not NEM12."""
    if not (found := _CHANNEL_AND_DAY.search(text[:5000])):
        return []
    from nemreader.nem_reader import parse_nem12_rows

    check_table_size(text.count(found[1]), 3 * text.count(found[1]))
    # Titles and the header count as empty lines. A spreadsheet may have put in decimal commas.
    records: list[list[str]] = []
    for row in read_rows(
        "\n" * text.count("\n", 0, found.start()) + text[found.start() :], found[1]
    ):
        records += [[]] * (row.line - len(records) - 1)
        records.append([str(cell).replace(",", ".") for cell in row.cells])
    try:
        meters = parse_nem12_rows(records).readings
    except (ValueError, AttributeError, ZeroDivisionError) as error:
        where = "".join(re.findall(r" line \d+", str(error)))
        raise InputError(f"is a damaged NEM12 file{where and ' at'}{where}") from None
    tables = []
    for nmi, channels in meters.items():
        for suffix, rows in channels.items():
            units = sorted({row.uom.casefold() for row in rows})
            refuse([f"{suffix} of {nmi} is in {' and in '.join(units)}"] * (len(units) > 1))
            # Quality N marks a zero that stands for no reading.
            values = [
                "" if row.read_value is None or row.quality_method == "N" else row.read_value
                for row in rows
            ]
            columns = [
                Column("start", [row.t_start.isoformat() for row in rows]),
                Column("end", [row.t_end.isoformat() for row in rows]),
                Column(suffix, values, unit=rows[0].uom if rows else ""),
            ]
            table = Table("NEM12 meter data", columns, range(1, len(rows) + 1), "interval", nmi)
            table.zone = fixed_zone(10 * 3600)  # market time, all year and in every state
            tables.append(table)
    return tables
