"""Calendar dates in any order and language."""

import re
from collections import defaultdict
from collections.abc import Collection
from datetime import date
from functools import cache

from hubtariff.data.errors import InputError
from hubtariff.data.schema.series import DateOrder
from hubtariff.data.series.table import plain

HOUR = 3600
DAY = 24 * HOUR
_WORD = r"[^\W\d_]{3,}"
_YEAR = r"(?:\d{4}|\d\d)(?![\d:])"
DATE = re.compile(
    r"(?:[^\W\d_]{2,}\.?,? )??"  # a weekday
    r"(?P<date>\d{1,4}(?P<mark>[-./]) ?\d\d?(?P=mark) ?(?:\d{4}|\d\d?)(?!\d)\.?"
    r"|\d{4}[年년] ?\d\d?[月월] ?\d\d?[日일]"
    r"|(?:19|20)\d\d[01]\d[0-3]\d"
    r"|\d{4}-[01]\d$"
    rf"|\d\d?(?:st|nd|rd|th|er|\.)?[ /-]?(?:de )?{_WORD}\.?[ /,-]*(?:de )?{_YEAR}"
    rf"|{_WORD}\.?[ /-]\d\d?(?:st|nd|rd|th)?(?:, ?|[ /-]){_YEAR}"
    rf"|\d{{4}}\.?[ /-]{_WORD}\.?[ /-]\d\d?(?![\d:])\.?)"
)
_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
_LANGUAGES = "en de fr it es pt nl da sv nb fi et lv lt pl cs sk sl hr hu ro bg el tr ru uk ca"
_ENGLISH = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def read_dates(
    texts: Collection[str], order: DateOrder | None, *, with_clock: bool
) -> tuple[dict[str, int | None], str | None]:
    """Each date's midnight in seconds (None: no such date), and a note if the order was inferred.

    One order holds for all. It must be the only one that gives real dates, or the only one in
    which the days follow each other.
    """
    # Nobody writes month.day.year, and 14-Mar-26 is how spreadsheets write the 14th.
    day_first = all("." in text or re.search(_WORD, text) for text in texts)
    orders = [order] if order else ["dmy"] if day_first else _ORDERS
    readings = {name: {text: _midnight(text, name) for text in texts} for name in orders}
    real = {name: sum(day is not None for day in days.values()) for name, days in readings.items()}
    best = [name for name in orders if real[name] == max(real.values())]
    first = readings[best[0]]
    if all(readings[name] == first for name in best) or None in first.values():
        return first, None
    unbroken = [name for name in best if _follow_each_other(readings[name].values())]
    example = next(t for t in texts if len({readings[name][t] for name in best}) > 1)
    # Up to twelve bare dates may as well be the first of each month.
    if len(unbroken) == 1 and (with_clock or len(texts) > 12):
        note = f"'{example}' is read as {unbroken[0]}, in which the days follow each other"
        return readings[unbroken[0]], note
    choices = " or ".join(f"`date_order: {name}`" for name in best)
    raise InputError(f"the order of day and month in '{example}' is ambiguous; set {choices}")


def _follow_each_other(midnights: Collection[int | None]) -> bool:
    days = {midnight // DAY for midnight in midnights if midnight is not None}
    return max(days) - min(days) + 1 == len(days)


def _midnight(text: str, order: str) -> int | None:
    parts = re.findall(r"\d+", text)
    if len(parts) == 1:
        parts = [text[:4], text[4:6], text[6:]]
    elif name := re.search(_WORD, text):
        parts.insert(1, str(_month(plain(name[0]))))
        order = "ymd" if order == "ymd" and len(parts[2]) < 4 else "dmy"
    year, month, day = _in_order([*parts, "1"][:3], order)
    if len(year) not in (2, 4):
        return None
    number = int(year) if len(year) == 4 else int(year) + (2000 if int(year) < 70 else 1900)
    try:
        days = (date(number, int(month), int(day)) - date(1970, 1, 1)).days
    except ValueError:
        return None
    return days * DAY if 1800 <= number <= 2200 else None


def _in_order(parts: list[str], order: str) -> tuple[str, str, str]:
    order = "ymd" if len(parts[0]) == 4 else order
    return parts[order.index("y")], parts[order.index("m")], parts[order.index("d")]


@cache
def _month(name: str) -> int:
    """0 for a name that is unknown, or that is another month in another language."""
    if name in _ENGLISH:
        return _ENGLISH.index(name) + 1
    known = _month_names()
    months = known.get(name) or {m for full in known if full.startswith(name) for m in known[full]}
    return min(months) if len(months) == 1 else 0


@cache
def _month_names() -> dict[str, set[int]]:
    from babel import Locale

    names = defaultdict(set, {"mrz": {3}})  # the German abbreviation of Windows
    for language in [*_LANGUAGES.split(), "de_AT"]:
        for widths in Locale.parse(language).months.values():
            for month, name in (*widths["wide"].items(), *widths["abbreviated"].items()):
                names[plain(name).rstrip(".")].add(month)
    return dict(names)
