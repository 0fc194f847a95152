"""From the loads, generators and stores of a grid file to the devices of its customers.

docs/guides/grid.md states the assumptions.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any, NamedTuple

import pandas as pd

from hubtariff.data.grid.appliances import Appliance
from hubtariff.data.grid.simbench_profiles import TIMEZONE
from hubtariff.data.series.profiles import profile_reading

COP = 3
_STORED_HOURS = 2
"""Of a heat pump's full output in its tank, and of a battery whose file gives no capacity."""
_NOISE = 1e-3
# SimBench gives each load's own peak, which it reaches far more rarely than a standard profile.
_FULL_LOAD_HOURS = {"H0": 850, "G1": 1500, "G": 3000, "L": 2700, "lv_": 1050, "mv_": 1250}
_GROUPS = {"battery": "battery", "pv": "generation", "roof": "generation"}
_GROUPS |= {"generator": "generation", "heat_pump": "heat_pump", "car": "car"}


class Device(NamedTuple):
    kind: str
    """Its entry in the template."""
    kw: float = 0
    kwh: float = 0
    profile: str = ""


def devices_of(appliance: Appliance, profiles: pd.DataFrame) -> Iterator[Device]:
    """A device's profile is a column of `profiles`, a standard profile, or a synthetic one."""
    kw, is_load = appliance.power_kw, appliance.kind == "load"
    words = f"{appliance.profile} {appliance.type} {appliance.name}".lower()
    column = appliance.profile + "_pload" * is_load
    if appliance.kind == "storage":
        kwh = appliance.capacity_kwh if appliance.capacity_kwh > 0 else _STORED_HOURS * kw
        yield Device("battery", kw or kwh / _STORED_HOURS, kwh)
    elif is_load and kw > 0 and re.search(r"^(air|soil)_|heat.?pump|w(ä|ae)rmepumpe", words):
        yield Device("heat", COP * kw, profile=column if column in profiles else "synthetic_heat")
        most_kw = COP * kw * max(profiles[column].max() if column in profiles else 1, 1)
        yield Device("heat_pump", most_kw, _STORED_HOURS * most_kw)
    elif column in profiles:
        yield from _both_ways(kw if is_load else -kw, column, profiles, words)
    elif (kw > 0) == is_load:
        yield _standard_load(abs(kw), appliance.profile, words)
    elif re.search(r"wind|\bwp|\bwka", words):
        yield Device("generator", abs(kw), profile="synthetic_wind")
    elif re.search(r"\bpv|solar", words) or not re.search(
        r"chp|bhkw|bio|hydro|diesel|fuel|gas|sync", words
    ):
        yield Device("roof", abs(kw))
    else:
        yield Device("generator", abs(kw), profile="constant")


def _both_ways(
    drawn_kw: float, column: str, profiles: pd.DataFrame, words: str
) -> Iterator[Device]:
    """The profile of a whole grid may change its sign, and then gives a device for each part."""
    for sign, profile in ((1, column), (-1, f"{column}_reversed")):
        if (sign * profiles[column]).max() > _NOISE:
            kind = "load" if sign * drawn_kw > 0 else "pv" if "pv" in words else "generator"
            yield Device(kind, abs(drawn_kw), profile=profile)


def _standard_load(kw: float, simbench: str, words: str) -> Device:
    if words.startswith("apls"):
        return Device("work_car", kw)
    if re.search(r"^hls_|wallbox|\bev\b", words):
        return Device("car", kw)
    profile = "h25"
    if named := re.match(r"g[0-6]|l[0-2]", simbench.lower()):
        profile = named[0]
    elif re.search(r"commerc|industr|gewerbe", words):
        profile = "g25"
    hours = next((x for name, x in _FULL_LOAD_HOURS.items() if simbench.startswith(name)), None)
    return Device("standard_load", kwh=kw * (hours or _peak_hours(profile)), profile=profile)


@cache
def _peak_hours(profile: str) -> float:
    """The yearly kWh at which the profile's highest quarter hour is 1 kW."""
    year = pd.DatetimeIndex(["2025-01-01", "2026-01-01"], tz=TIMEZONE)
    return 1 / float(profile_reading(profile, 1, year).values.max())


def customer_row(bus: int, devices: Iterable[Device]) -> dict[str, Any]:
    """Devices that are alike add up, but for cars. Further ones of a kind get a number."""
    alike = defaultdict(list)
    for at, device in enumerate(devices):
        alike[device.kind, device.profile, at * device.kind.endswith("car")].append(device)
    seen, cells = Counter[str](), dict[str, Any]()
    for (kind, profile, _), same in alike.items():
        seen[kind] += 1
        name = kind if seen[kind] == 1 else f"{kind}_{seen[kind]}"
        sizes = {"kw": math.fsum(x.kw for x in same), "kwh": math.fsum(x.kwh for x in same)}
        cells |= {f"{name}_{key}": float(f"{size:.6g}") for key, size in sizes.items() if size}
        cells |= {f"{name}_profile": profile} if profile else {}
    group = next((group for kind, group in _GROUPS.items() if kind in seen), "load_only")
    return {"name": f"bus{bus}", "bus": bus, "group": group, **cells}
