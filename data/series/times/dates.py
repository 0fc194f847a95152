"""Calendar dates in any order and language."""

import re
from collections import defaultdict
from collections.abc import Collection
from datetime import date
from functools import cache, lru_cache

from hubtariff.data.common.errors import InputError
from hubtariff.data.schema.series import DateOrder
from hubtariff.data.series.table import plain

HOUR = 3600
DAY = 24 * HOUR
_WORD = r"[^\W\d_]{3,}"
_YEAR = r"(?:\d{4}(?!\d)|\d\d(?![\d:]))"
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
    _refuse_half_converted(texts)
    # Hardly anyone writes month.day.year, and 14-Mar-26 is how spreadsheets write the 14th.
    day_first = all("." in text or re.search(_WORD, text) for text in texts)
    orders = [order] if order else _ORDERS
    readings = {name: {text: _midnight(text, name) for text in texts} for name in orders}
    if day_first and not order:
        fitting = [name for name in orders if _follow_each_other(readings[name].values())]
        if with_clock and fitting and "dmy" not in fitting:
            raise _ambiguous(next(iter(texts)), ["dmy", *fitting])
        return readings["dmy"], None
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
    raise _ambiguous(example, best)


def has_a_month(text: str) -> bool:
    """False for a meter's number such as 1SAG11, which is only shaped like a date."""
    name = re.search(_WORD, text)
    return not name or bool(_months(plain(name[0])))


def _ambiguous(example: str, orders: Collection[str]) -> InputError:
    choices = " or ".join(f"`date_order: {name}`" for name in orders)
    return InputError(f"the order of day and month in '{example}' is ambiguous; set {choices}")


def _refuse_half_converted(texts: Collection[str]) -> None:
    """A spreadsheet that expects the other order converts the days up to the 12th, and wrongly."""
    converted = [text for text in texts if re.fullmatch(r"\d{4}-\d\d-\d\d", text)]
    left = [text for text in texts if re.fullmatch(r"\d\d?\W\d\d?\W\d+", text)]
    if not left or any(int(text[8:]) > 12 for text in converted):
        return
    if swapped := next((text for text in converted if text[5:7] != text[8:]), None):
        raise InputError(
            f"dates such as {swapped} stand among dates such as '{left[0]}', and none is past the "
            "12th, so a spreadsheet has probably swapped their day and month; use the file as it "
            "was before"
        )


def _follow_each_other(midnights: Collection[int | None]) -> bool:
    days = {midnight // DAY for midnight in midnights if midnight is not None}
    return None not in midnights and max(days) - min(days) + 1 == len(days)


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


def _month(name: str) -> int:
    """0 for a name that is unknown, or that is another month in another language."""
    months = _months(name)
    return min(months) if len(months) == 1 else 0


@lru_cache(maxsize=1024)
def _months(name: str) -> set[int]:
    if name in _ENGLISH:
        return {_ENGLISH.index(name) + 1}
    known = _month_names()
    return known.get(name) or {m for full in known if full.startswith(name) for m in known[full]}


@cache
def _month_names() -> dict[str, set[int]]:
    from babel import Locale

    names = defaultdict(set, {"mrz": {3}})  # the German abbreviation of Windows
    for language in [*_LANGUAGES.split(), "de_AT"]:
        for widths in Locale.parse(language).months.values():
            for month, name in (*widths["wide"].items(), *widths["abbreviated"].items()):
                names[plain(name).rstrip(".")].add(month)
    return dict(names)
