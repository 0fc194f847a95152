"""A known series, written in random mixes of forms, comes back as it was or is refused."""

import csv
import io
import random
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pytest

from hubtariff import InputError

from reading_support import read, saved

CASES = 300
# Quiet days, both clock changes, the turn of a year, and days that could be months.
FIRST_DAYS = ["2026-01-20", "2026-03-28", "2026-10-24", "2025-12-31", "2026-02-03", "2026-07-11"]
DATES = ["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%b %d, %Y", "%d-%b-%y", "%d.%m.%y"]
CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M %p"]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]
# The file's value for 1 in base units, over an hour.
UNITS = {"kW": 1, "W": 1000, "kWh": 1, "Wh": 1000, "€/MWh": 1000, "ct/kWh": 100}
SETTINGS = ("`date_order", "`decimal", "`stamp", "`timezone", "sort them")


@dataclass
class Case:
    starts: pd.DatetimeIndex
    ends: pd.DatetimeIndex
    values: np.ndarray
    keys: dict = field(default_factory=lambda: {"column": "zahler sud"})
    settling: dict = field(default_factory=dict)
    """The keys that leave nothing open."""


def known_series(rng):
    zone = rng.choice(["Europe/Zurich", "Europe/London", "UTC"])
    first = pd.Timestamp(rng.choice(FIRST_DAYS), tz=zone).tz_convert("UTC")
    minutes = [step for _ in range(2) for step in [rng.choice([15, 30, 60])] * rng.choice([24, 48])]
    edges = first + pd.to_timedelta(np.cumsum([0, *minutes]), unit="min")
    values = np.array([rng.randint(-2000, 9000) / 8 for _ in minutes])
    values[rng.sample(range(len(values)), 2)] = np.nan
    return Case(edges[:-1].tz_convert(zone), edges[1:].tz_convert(zone), values)


def time_cells(rng, case):
    """The header and the columns of the times."""
    date, clock = rng.choice(DATES), rng.choice(CLOCKS)
    mark = rng.choice(["", "", " %z", " (%Z)"])
    case.settling |= {"timezone": str(case.starts.tz), "stamp": "start"}
    case.settling["date_order"] = "mdy" if date.startswith("%m") else "dmy"
    starts, ends = (times.strftime(f"{date} {clock}{mark}") for times in (case.starts, case.ends))
    match rng.choice(["start", "end", "span", "two", "split"]):
        case "start":
            return {"Zeit": starts}
        case "end":
            case.keys["stamp"] = case.settling["stamp"] = "end"
            return {"Zeit": ends}
        case "span":
            return {"Zeit": starts + " - " + ends}
        case "two":
            return dict(zip(rng.choice([("von", "bis"), ("a", "b")]), (starts, ends), strict=True))
    return {"Tag": case.starts.strftime(date), "Uhr": case.starts.strftime(clock + mark)}


def value_cells(rng, case, unit):
    decimal, thousands = rng.choice([".,", ",.", ".'", ", ", (".", ""), (",", "")])
    case.settling["decimal"] = "point" if decimal == "." else "comma"
    hours = (case.ends - case.starts) / pd.Timedelta("1h") if unit in ("kWh", "Wh") else 1
    marks = str.maketrans({".": decimal, ",": thousands})
    missing = rng.choice(["", "-", "n/a", "#N/A"])
    written = case.values * UNITS[unit] * hours
    return [
        missing if np.isnan(x) else f"{x:,}".removesuffix(".0").translate(marks) for x in written
    ]


def write(rng, case):
    unit = rng.choice(list(UNITS))
    name = rng.choice([f"Zähler Süd [{unit}]", f"ZÄHLER_SÜD in {unit}", "Zähler Süd"])
    columns = {
        **time_cells(rng, case),
        name: value_cells(rng, case, unit),
        "Nord": ["7"] * len(case.values),
    }
    names = rng.sample(list(columns), len(columns)) if rng.random() < 0.3 else list(columns)
    head, body = [names], [list(row) for row in zip(*(columns[n] for n in names), strict=True)]
    if unit not in name and rng.random() < 0.5:
        head.append([unit if other == name else "" for other in names])
    elif unit not in name:
        case.keys["unit"] = unit
    body = rng.choice([body, body, body[::-1], rng.sample(body, len(body))])
    body.insert(rng.randrange(len(body)), [""] * rng.choice([0, len(names)]))
    title = rng.choice([[], [["Synthetic export"], []], [["Created", "01.01.2020 12:00"]]])
    footer = rng.choice([[], [[], ["End of file, 2026"]]])
    text = io.StringIO()
    form = {"delimiter": rng.choice(",;\t|"), "lineterminator": rng.choice(["\n", "\r\n"])}
    csv.writer(text, **form).writerows([*title, *head, *body, *footer])
    return text.getvalue().encode(rng.choice(ENCODINGS))


def attempt(file, case, keys):
    """None if the file gives the series, and the message if it is refused."""
    try:
        reading = read(file, str(case.starts.tz), **keys)
    except InputError as error:
        return str(error)
    assert list(reading.starts) == list(case.starts)
    assert list(reading.ends) == list(case.ends)
    assert reading.values == pytest.approx(case.values, nan_ok=True)
    return None


@pytest.mark.slow
def test_a_series_comes_back_or_is_refused_with_the_setting_that_brings_it_back(tmp_path):
    refused = 0
    for seed in range(CASES):
        rng = random.Random(seed)
        case = known_series(rng)
        file = saved(tmp_path, write(rng, case))
        print("seed", seed)  # shown if the case fails
        if message := attempt(file, case, case.keys):
            refused += 1
            assert any(setting in message for setting in SETTINGS), message
            again = attempt(file, case, case.keys | case.settling)
            assert again is None or "sort them" in again, again
    assert 0 < refused < CASES / 5
