"""Finished steps on disk, under a hash of all that went into them.

Prefect's own result store does not serve here: it writes in place, has no checksum, and opens a
record with whichever serializer the record names, pickle included.
"""

import json
import math
import re
import time
from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta
from functools import cache, partial
from hashlib import sha256
from itertools import accumulate
from pathlib import Path
from typing import Literal, NamedTuple, TypeVar

from platformdirs import user_cache_path

import hubtariff.data
import hubtariff.models
from hubtariff.data.common.arrays import Record
from hubtariff.data.common.files import (
    Location,
    inside,
    list_folder,
    prepare_folder,
    read_file,
    remove_abandoned_drafts,
    remove_file,
    write_files,
)
from hubtariff.data.inputs.window import Window
from hubtariff.data.results.result import package_versions

R = TypeVar("R", bound=Record)

_KEY = re.compile(r"\d{4}-\d\d-\d\d-[\w-]+-[0-9a-f]{32}")


@cache
def code_version() -> str:
    """Changes with any line of the model's code, and with the libraries that do its sums."""
    digest = sha256(json.dumps(package_versions()).encode())
    for package in (hubtariff.data, hubtariff.models):
        root = Path(package.__path__[0])
        for file in sorted(root.rglob("*.py")):
            digest.update(file.relative_to(root).as_posix().encode() + file.read_bytes())
    return digest.hexdigest()


def cache_key(step: str, window: Window, *given: Record) -> str:
    parts = [code_version(), window.fingerprint, *(record.model_dump_json() for record in given)]
    return f"{window.date}-{step}-{sha256('/'.join(parts).encode()).hexdigest()[:32]}"


def cache_folder(folder: Location | None) -> Location:
    return folder or user_cache_path("hubtariff")


class Cache:
    """Each entry has a checksum, the code's version and its author on a line each, then JSON."""

    def __init__(self, folder: Location | None) -> None:
        self._given, self.folder = folder, cache_folder(folder)
        prepare_folder(self.folder, "the cache")

    def __reduce__(self) -> tuple[object, ...]:
        return Cache, (self._given,)  # a cluster's worker may have a disk and a user of its own

    def read(self, key: str, kind: type[R]) -> tuple[R, str] | None:
        """The record and its author, or None if the entry is absent or damaged."""
        with suppress(OSError, ValueError):
            _, author, record = _unpacked(self.folder, key)
            return kind.model_validate_json(record), author.decode()
        return None

    def write(self, key: str, record: Record, author: str) -> None:
        content = f"{code_version()}\n{author}\n{record.model_dump_json()}".encode()
        write_files(self.folder, {key: _checksum(key, content) + b"\n" + content})


class Entry(NamedTuple):
    name: str
    size: int
    written: float | None
    condition: Literal["usable", "of another version", "damaged"]


def entries(folder: Location) -> list[Entry]:
    """The folder's entries by name, each checked. Other files are left out."""
    found = []
    for file in list_folder(folder):
        if _KEY.fullmatch(file.name) and not file.is_folder:
            entry = partial(Entry, file.name, file.size, file.modified)
            try:
                is_ours = _unpacked(folder, file.name)[0] == code_version().encode()
                found.append(entry("usable" if is_ours else "of another version"))
            except ValueError:
                found.append(entry("damaged"))
            except FileNotFoundError:
                continue  # another command has pruned it meanwhile
    return found


def to_prune(
    found: Sequence[Entry], age: timedelta | None, most_bytes: float | None
) -> list[Entry]:
    """Those that cannot serve, those older than `age`, and the oldest beyond `most_bytes`."""
    earliest = -math.inf if age is None else time.time() - age.total_seconds()
    wanted = [x for x in found if x.condition == "usable" and (x.written or 0) >= earliest]
    wanted.sort(key=lambda entry: entry.written or 0, reverse=True)
    totals = accumulate(entry.size for entry in wanted)
    room = math.inf if most_bytes is None else most_bytes
    kept = {entry for entry, total in zip(wanted, totals, strict=True) if total <= room}
    return [entry for entry in found if entry not in kept]


def remove(folder: Location, unwanted: Sequence[Entry]) -> None:
    """A run that misses an entry computes it again, so this is safe at any time."""
    for entry in unwanted:
        remove_file(inside(folder, entry.name))
    remove_abandoned_drafts(folder)


def _unpacked(folder: Location, key: str) -> list[bytes]:
    checksum, _, content = read_file(inside(folder, key)).partition(b"\n")
    if checksum != _checksum(key, content):
        raise ValueError(f"the entry {key} is damaged")
    return content.split(b"\n", 2)


def _checksum(key: str, content: bytes) -> bytes:
    return sha256(key.encode() + content).hexdigest().encode()
