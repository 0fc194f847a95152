"""NEM12, the format of Australia's interval meter data."""

import re

from hubtariff.data.common.errors import InputError, refuse
from hubtariff.data.common.limits import check_table_size
from hubtariff.data.series.table import Column, Table
from hubtariff.data.series.zones import fixed_zone

_BEGINNING = re.compile(r'\s*"?(?:100"?([,;\t])"?NEM12|200([,;\t])\w{10,11}\2.*\s+300\2)')


def nem12_tables(text: str) -> list[Table]:
    """A table for each channel of each meter, or nothing if the text is not NEM12."""
    if not (found := _BEGINNING.match(text)):
        return []
    from nemreader import NEMFile

    if (separator := found[1] or found[2]) != ",":  # as a spreadsheet saves it
        text = text.replace(",", ".").replace(separator, ",")
    check_table_size(text.count(","), 3 * text.count(","))
    lines = [line if line.strip(", ") else "" for line in text.strip().splitlines()]
    try:
        meters = NEMFile("").parse_nem_file(lines).readings
    except (ValueError, LookupError, AttributeError, ZeroDivisionError) as error:
        line = re.search(r"line (\d+)", str(error))
        where = f": line {int(line[1]) + text.lstrip().startswith('100')}" if line else ""
        raise InputError(f"is a damaged NEM12 file{where}") from None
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
