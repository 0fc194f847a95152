"""Tables as CSV files that are safe to open in a spreadsheet."""

import pandas as pd


def csv_bytes(table: pd.DataFrame) -> bytes:
    return table.map(_cell).rename(columns=_cell).to_csv(index=False, lineterminator="\n").encode()


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return round(value, 10) + 0.0  # drop the solver's last digits, and the sign of a zero
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"  # a spreadsheet would run it as a formula
    return value
