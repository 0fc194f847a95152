"""`read`: how a series file is understood."""

import re
import shlex
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from hubtariff.console import err, out
from hubtariff.data.common.errors import InputError, refuse


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def read(
    file: Annotated[Path, typer.Argument(help="CSV, xlsx, Parquet, netCDF, JSON or EPW.")],
    column: Annotated[str | None, _option("NAME", "The column, or its unique beginning.")] = None,
    unit: Annotated[str | None, _option("U", "The unit, if the file states none.")] = None,
    timezone: Annotated[str | None, _option("ZONE", "The zone, if the file states none.")] = None,
    stamp: Annotated[str | None, _option("start|end", "What a stamp is of its interval.")] = None,
    where: Annotated[list[str] | None, _option("K=V", "Only rows with V in column K.")] = None,
    counter: Annotated[
        bool, typer.Option("--counter", help="The values are a meter's readings.")
    ] = False,
    sheet: Annotated[str | None, _option("NAME", "The sheet, or the list in a JSON file.")] = None,
    time_column: Annotated[str | None, _option("NAME", "The column of times.")] = None,
    date_order: Annotated[str | None, _option("dmy|mdy|ymd", "How to read 01/02/03.")] = None,
    decimal: Annotated[str | None, _option("point|comma", "How to read 1,234.")] = None,
    csv: Annotated[
        bool, typer.Option("--csv", help="Print only time,value: UTC starts and base units.")
    ] = False,
) -> None:
    """Show how a file is read. With no column chosen, list its columns."""
    pairs = [pair.partition("=") for pair in where or []]
    refuse(f"--where {key}: write it as COLUMN=VALUE" for key, equals, _ in pairs if not equals)
    chosen: dict[str, list[str]] = {}
    for key, _, value in pairs:
        chosen.setdefault(key.strip(), []).append(value.strip())
    keys = {
        "file": file,
        "column": column,
        "unit": unit,
        "timezone": timezone,
        "stamp": stamp,
        "where": chosen,
        "counter": counter or None,
        "sheet": sheet,
        "time_column": time_column,
        "date_order": date_order,
        "decimal": decimal,
    }
    try:
        _show(keys, csv=csv)
    except InputError as error:
        raise InputError(_as_options(str(error))) from None


def _show(keys: dict[str, Any], *, csv: bool) -> None:
    from hubtariff.data.inputs.series_keys import series_from_options
    from hubtariff.data.series.describe import as_csv, checked_reading, column_lines, reading_lines
    from hubtariff.data.series.files import Source

    spec = series_from_options(keys)
    source = Source(keys["file"])
    catalogue = source.reader.catalogue
    if spec.column is None and not csv and len(catalogue.choices(spec)) > 1:
        for line in (*column_lines(catalogue, spec), "Choose a column with --column."):
            out.print(line)
        return
    # Whoever takes the rows cannot see an assumption, so none is made for them.
    reading = checked_reading(source, spec, None if csv else "UTC")
    if csv:
        sys.stdout.write(as_csv(reading))
    for line in () if csv else reading_lines(reading):
        out.print(line)
    for note in reading.notes:
        (err if csv else out).print(f"Note: {note}")


def _as_options(message: str) -> str:
    """The reader's messages name a scenario's keys, such as `stamp: end`. Here they are options."""

    def option(found: re.Match[str]) -> str:
        if found[1] == "scale":
            return "a scenario's scale"
        if found[1] == "counter":
            return "--counter"
        pair = re.fullmatch(r"\{(.+): (.+)\}", found[2] or "")
        value = f"{pair[1]}={pair[2]}" if pair else found[2]
        return f"--{found[1].replace('_', '-')}" + (f" {shlex.quote(value)}" if value else "")

    return re.sub(r"`(\w+)(?:: ([^`]+))?`", option, message)
