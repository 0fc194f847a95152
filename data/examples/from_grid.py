"""A scenario for a grid file, with a customer at each bus that has a load, generator or store."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import date, timedelta
from pathlib import Path

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from hubtariff.data.common import limits
from hubtariff.data.common.csv import csv_bytes
from hubtariff.data.common.errors import InputError, some
from hubtariff.data.common.text import read_bytes
from hubtariff.data.examples.customers import COP, Device, customer_row, devices_of
from hubtariff.data.examples.synthetic import stamped, synthetic_years
from hubtariff.data.grid.appliances import read_appliances
from hubtariff.data.grid.files import read_grid
from hubtariff.data.grid.simbench_profiles import TIMEZONE

_MONDAY = date(2025, 1, 13)
_SERIES = ["price", "carbon", "irradiance"]


def scenario_for_grid(file: Path) -> tuple[dict[str, bytes], list[str]]:
    """The files of a study that runs, and what a user should know about them."""
    grid, (appliances, profiles) = read_grid(file), read_appliances(file)
    live, by_bus = {grid.buses[at].id for at in grid.live}, defaultdict[int, list[Device]](list)
    for appliance in appliances:
        if appliance.bus in live and (appliance.power_kw or appliance.capacity_kwh > 0):
            by_bus[appliance.bus] += devices_of(appliance, profiles)
    rows = [customer_row(bus, devices) for bus, devices in sorted(by_bus.items()) if devices]
    if not 0 < len(rows) <= limits.HUBS:
        count = f"{len(rows):,} buses with a load, a generator or a store"
        raise InputError(f"{file}: supplies {count}; a study needs 1 to {limits.HUBS:,}")
    devices = [device for own in by_bus.values() for device in own]
    ends = (
        [_MONDAY] if profiles.empty else [x.tz_convert(TIMEZONE) for x in profiles.index[[0, -1]]]
    )
    synthetic = synthetic_years(ends[0].year, ends[-1].year, TIMEZONE)
    shapes = _shapes(devices, profiles, synthetic)
    start, days = (_MONDAY, 7) if profiles.empty else _hardest_week(file, devices, shapes)
    table = pd.DataFrame(rows)
    table = table[[*table.columns[:3], *sorted(table.columns[3:], key=_device_in)]]
    contents = {
        "scenario.yaml": _scenario(file, table, start, days, has_profiles=not profiles.empty),
        "grid.json": read_bytes(file, limits.GRID_FILE_BYTES),
        "customers.csv": csv_bytes(table),
        "synthetic_series.csv": _series_csv(synthetic[_SERIES]),
    }
    if not shapes.columns.empty:
        contents["profiles.csv"] = _series_csv(shapes)
    notes = [_inventory(len(rows), devices)]
    if dead := [x.name or f"a {x.kind} at bus {x.bus}" for x in appliances if x.bus not in live]:
        notes.append(f"Left out, for lack of a supply: {some(dead)}.")
    return contents, notes


def _series_csv(table: pd.DataFrame) -> bytes:
    """Only the header can hold the file's own text, and guarding each cell would take seconds."""
    table = stamped(table).reset_index()
    return (
        csv_bytes(table[:0]) + table.to_csv(header=False, index=False, lineterminator="\n").encode()
    )


def _shapes(devices: list[Device], profiles: pd.DataFrame, synthetic: pd.DataFrame) -> pd.DataFrame:
    """The columns that the devices name, none of them below zero."""
    made = synthetic[["heat", "wind"]].add_prefix("synthetic_").assign(constant=1.0)
    if not profiles.empty:
        reverse = (-profiles).add_suffix("_reversed")
        made = pd.concat([profiles, reverse, made.reindex(profiles.index, method="ffill")], axis=1)
    used = {x.profile for x in devices if x.profile and x.kind != "standard_load"}
    return made[sorted(used)].clip(lower=0)


def _hardest_week(file: Path, devices: list[Device], shapes: pd.DataFrame) -> tuple[date, int]:
    """The days around the largest net import or export, within those that the profiles cover."""
    drawn = {"load": 1, "heat": 1 / COP, "pv": -1, "generator": -1}
    sizes = pd.Series(0.0, shapes.columns)
    for device in devices:
        if device.kind in drawn:
            sizes[device.profile] += drawn[device.kind] * device.kw
    local = pd.DatetimeIndex(shapes.index).tz_convert(TIMEZONE).tz_localize(None)
    first = local[0].ceil("D").date()
    # The last day is only looked ahead to.
    covered = ((local[-1] + (local[-1] - local[-2:][0])).date() - first).days - 1
    if covered < 1:
        raise InputError(
            f"{file}: its profiles cover less than the two whole days that a run needs"
        )
    peak, days = local[int((shapes @ sizes).abs().argmax())], min(covered, 7)
    monday = peak.date() - timedelta(days=peak.weekday())
    return min(max(monday, first), first + timedelta(days=covered - days)), days


def _device_in(column: str) -> str:
    return column.rpartition("_")[0]


def _scenario(file: Path, table: pd.DataFrame, start: date, days: int, has_profiles: bool) -> bytes:
    names = {"car", *map(_device_in, table.columns[3:])}
    environment = Environment(
        loader=PackageLoader("hubtariff.data.examples", "."),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    text = environment.get_template("from_grid.yaml.j2").render(
        title=re.sub(r"[^\w .-]", "_", file.stem)[:60],
        start=start,
        days=days,
        timezone=TIMEZONE,
        has_profiles=has_profiles,
        devices={name: re.sub(r"_\d+$", "", name) for name in sorted(names)},
        cop=COP,
    )
    return text.encode()


def _inventory(customers: int, devices: Iterable[Device]) -> str:
    words = {
        "load": "loads on the file's profiles",
        "standard_load": "loads on standard profiles",
        "pv": "PV on the file's profiles",
        "roof": "PV under a synthetic sun",
        "generator": "other generators",
        "battery": "batteries",
        "heat_pump": "heat pumps",
        "car": "cars with synthetic drivers",
    }
    counts = Counter(device.kind.removeprefix("work_") for device in devices)
    parts = (f"{text}: {counts[kind]:,}" for kind, text in words.items() if counts[kind])
    return f"Customers: {customers:,}; {'; '.join(parts)}."
