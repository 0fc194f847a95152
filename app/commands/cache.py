"""`cache list` and `cache prune`."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import groupby

from pydantic import TypeAdapter, ValidationError
from rich.table import Table

from hubtariff.console import out
from hubtariff.data.common.errors import InputError
from hubtariff.data.common.files import absolute, is_folder
from hubtariff.data.common.limits import MB
from hubtariff.data.schema.fields import Duration
from hubtariff.tasks.cache import Entry, cache_folder, entries, remove, to_prune


def show(cache: str | None, *, each: bool) -> None:
    folder = _existing(cache)
    found = entries(folder)
    table = Table(box=None, pad_edge=False)
    for title in ("Entry" if each else "Day", "Entries", "kB", "Written", "Condition"):
        table.add_column(title, justify="right" if title in ("Entries", "kB") else "left")
    for label, group in groupby(found, lambda entry: entry.name if each else entry.name[:10]):
        own = list(group)
        written = max((entry.written for entry in own if entry.written), default=None)
        when = f"{datetime.fromtimestamp(written):%Y-%m-%d %H:%M}" if written else "unknown"
        size = f"{sum(entry.size for entry in own) / 1024:,.1f}"
        table.add_row(label, str(len(own)), size, when, _conditions(own))
    if found:
        out.print(table, width=200, crop=False)
    out.print(f"{folder}: {_total(found)}")


def prune(
    cache: str | None, older_than: str | None, max_mb: float | None, *, dry_run: bool
) -> None:
    try:
        age = TypeAdapter[timedelta | None](Duration | None).validate_python(older_than)
    except ValidationError:
        raise InputError(f"--older-than {older_than}: write it as in 12h or 30d") from None
    folder = _existing(cache)
    found = entries(folder)
    if age is not None and any(entry.written is None for entry in found):
        raise InputError(f"--older-than: {folder} does not tell when its files were written")
    unwanted = to_prune(found, age, None if max_mb is None else max_mb * MB)
    if not dry_run:
        remove(folder, unwanted)
    out.print(f"{'Would remove' if dry_run else 'Removed'} {_total(unwanted)}")
    out.print(f"{folder} keeps {_total(list(set(found) - set(unwanted)))}")


def _existing(cache: str | None) -> str:
    if cache and not is_folder(cache):
        raise InputError(f"--cache {cache}: no such folder")
    return absolute(cache_folder(cache))


def _conditions(found: Sequence[Entry]) -> str:
    counts = Counter(entry.condition for entry in found)
    return ", ".join(f"{count} {condition}" for condition, count in sorted(counts.items()))


def _total(found: Sequence[Entry]) -> str:
    if not found:
        return "no entries"
    count = f"{len(found)} {'entry' if len(found) == 1 else 'entries'}"
    return f"{count} of {sum(entry.size for entry in found) / MB:,.2f} MB ({_conditions(found)})"
