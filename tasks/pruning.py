"""What a cache folder holds, and which of it may go."""

import math
import time
from collections.abc import Sequence
from datetime import timedelta
from functools import partial
from itertools import accumulate
from typing import Literal, NamedTuple

from pydantic import TypeAdapter, ValidationError

from hubtariff.data.common.errors import InputError
from hubtariff.data.common.files import (
    Location,
    absolute,
    inside,
    is_folder,
    list_folder,
    remove_abandoned_drafts,
    remove_file,
)
from hubtariff.data.common.limits import MB
from hubtariff.data.schema.fields import Duration
from hubtariff.tasks.cache import KEY, cache_folder, code_version, unpacked


class Entry(NamedTuple):
    name: str
    size: int
    written: float | None
    condition: Literal["usable", "of another version", "damaged"]


def chosen_folder(given: Location | None) -> str:
    if given and not is_folder(given):
        raise InputError(f"--cache {given}: no such folder")
    return absolute(cache_folder(given))


def entries(folder: Location) -> list[Entry]:
    """The folder's entries by name, each checked. Other files are left out."""
    found = []
    for file in list_folder(folder):
        if KEY.fullmatch(file.name) and not file.is_folder:
            entry = partial(Entry, file.name, file.size, file.modified)
            try:
                is_ours = unpacked(folder, file.name)[0] == code_version().encode()
                found.append(entry("usable" if is_ours else "of another version"))
            except ValueError:
                found.append(entry("damaged"))
            except FileNotFoundError:
                continue  # another command has pruned it meanwhile
    return found


def prune(
    folder: Location, older_than: str | timedelta | None, max_mb: float | None, *, dry_run: bool
) -> tuple[list[Entry], list[Entry]]:
    """The entries that go, and those that stay. A run computes again what it misses."""
    try:
        age = TypeAdapter[timedelta | None](Duration | None).validate_python(older_than)
    except ValidationError:
        raise InputError(f"--older-than {older_than}: write it as in 12h or 30d") from None
    if max_mb is not None and not max_mb >= 0:
        raise InputError(f"--max-mb {max_mb}: must be 0 or more")
    found = entries(folder)
    if age is not None and any(entry.written is None for entry in found):
        raise InputError(f"--older-than: {folder} does not tell when its files were written")
    kept = _kept(found, age, math.inf if max_mb is None else max_mb * MB)
    unwanted = [entry for entry in found if entry not in kept]
    if not dry_run:
        for entry in unwanted:
            remove_file(inside(folder, entry.name))
        remove_abandoned_drafts(folder)
    return unwanted, list(kept)


def _kept(found: Sequence[Entry], age: timedelta | None, most_bytes: float) -> set[Entry]:
    """The newest that can serve, up to this age and size."""
    earliest = -math.inf if age is None else time.time() - age.total_seconds()
    wanted = [x for x in found if x.condition == "usable" and (x.written or 0) >= earliest]
    wanted.sort(key=lambda entry: entry.written or 0, reverse=True)
    totals = accumulate(entry.size for entry in wanted)
    return {entry for entry, total in zip(wanted, totals, strict=True) if total <= most_bytes}
