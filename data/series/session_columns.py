"""Which columns of a charge-point export hold the arrival, the departure and the energy."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from hubtariff.data.common.errors import InputError, refuse
from hubtariff.data.schema.devices.ev import SessionFile
from hubtariff.data.series.columns import listed, one_column
from hubtariff.data.series.numbers import holds_numbers
from hubtariff.data.series.stated_units import split_name
from hubtariff.data.series.table import Column, Table, as_text, words
from hubtariff.data.series.times.axis import time_groups
from hubtariff.data.series.times.stamps import is_bare_date, is_clock
from hubtariff.data.series.times.words import END, START, names_end

# The stay comes before a plain start and end, which may be those of the charging alone.
_ARRIVAL = re.compile(r"arriv|ankunft|aankomst|plug(ged)? ?in|\bconnect|eingesteckt|tilkobl")
_DEPARTURE = re.compile(
    r"depart|abfahrt|vertrek|plug(ged)? ?out|unplug|dis ?connect|deconnex|ausgesteckt|frakobl"
)
_BEGINNING = re.compile(r"start|beginn")
_ENDING = re.compile(r"\bended|\bstopp?|finish|\w{4}ende\b")
_DURATION = re.compile(r"dura|dauer|duree|duur|varig")
_ENERGY = re.compile(r"energ|\bk ?wh|consum|verbr[au]|forbru|volume|menge|geladen|charged|usage")
_NOT_DELIVERED = re.compile(r"price|preis|pris|prix|cost|kost|fee|tarif|request|reading|stand\b")


class SessionColumns(NamedTuple):
    """A time is a date, and then perhaps a clock time and a zone in columns of their own."""

    arrive: list[Column]
    depart: list[Column]
    energy: Column


def find_columns(table: Table, spec: SessionFile) -> SessionColumns:
    groups = [_with_clock(group, table) for group in time_groups(table)]
    times = {column for group in groups for column in group}
    numbers = [[c] for c in table.columns if c not in times and holds_numbers(c)]
    found, faults = [], []
    for key, noun, among, tests in (
        ("arrive", "arrival", groups, (_says(_ARRIVAL), _is_start)),
        ("depart", "departure", groups, (_says(_DEPARTURE), _is_end)),
        ("energy_kwh", "energy", numbers, (_is_in_kwh, _is_energy)),
    ):
        try:
            if name := getattr(spec, key):
                column = one_column(name, table.columns, key)
                found.append(next((group for group in among if column in group), [column]))
            else:
                found.append(_recognised(table, key, noun, among, tests))
        except InputError as error:
            faults.append(str(error))
    refuse(faults)
    refuse(
        f"'{group[0].name}' has dates, and no column beside it the clock times"
        for group in found[:2]
        if len(group) == 1 and _has_dates_alone(group[0])
    )
    return SessionColumns(found[0], found[1], found[2][0])


def _has_dates_alone(column: Column) -> bool:
    cells = [as_text(cell) for cell in column.sample()]
    return bool(cells) and all(is_bare_date(cell) and ":" not in cell for cell in cells)


def _with_clock(group: list[Column], table: Table) -> list[Column]:
    """A session's date always has a clock time, so one beside it needs no telling name."""
    for beside in table.columns[table.columns.index(group[0]) + 1 :][:1]:
        is_clock_time = any(map(is_clock, beside.sample())) and not _says(_DURATION)(beside)
        if len(group) == 1 and is_clock_time and all(map(is_bare_date, group[0].sample())):
            return [*group, beside]
    return group


def _recognised(
    table: Table,
    key: str,
    noun: str,
    groups: list[list[Column]],
    tests: Sequence[Callable[[Column], bool]],
) -> list[Column]:
    # A column that is called like its key gets to show why its cells cannot be read.
    alone = [[c] for c in table.columns if c.name == key and not any(c in g for g in groups)]
    for test in (lambda column: column.name == key, *tests):
        fitting = [group for group in groups + alone if any(map(test, group[:2]))]
        if len(fitting) == 1:
            return fitting[0]
        if fitting:
            names = listed([group[:2][-1] for group in fitting])
            raise InputError(f"the {noun} may be any of {names}; choose with `{key}`")
    raise InputError(
        f"no column is known to hold the {noun}; name it with `{key}`: {listed(table.columns)}"
    )


def _says(pattern: re.Pattern[str]) -> Callable[[Column], bool]:
    return lambda column: pattern.search(" ".join(words(column.name))) is not None


def _is_start(column: Column) -> bool:
    return bool(START.intersection(words(column.name))) or _says(_BEGINNING)(column)


def _is_end(column: Column) -> bool:
    return names_end(column.name) or _says(_ENDING)(column)


def _is_delivered(column: Column) -> bool:
    """Not a price, nor the meter's count at either end."""
    at_an_end = (START | END).intersection(words(column.name))
    return not at_an_end and not _says(_NOT_DELIVERED)(column)


def _is_in_kwh(column: Column) -> bool:
    unit = split_name(f"{column.name} [{column.unit}]" if column.unit else column.name)[1]
    return bool(unit and unit.kind == "power" and unit.per_interval) and _is_delivered(column)


def _is_energy(column: Column) -> bool:
    return _says(_ENERGY)(column) and _is_delivered(column)
