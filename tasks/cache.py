"""Finished steps on disk, under a hash of all that went into them.

Prefect's own result store does not serve here: it writes in place, has no checksum, and opens a
record with whichever serializer the record names, pickle included.
"""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path

from platformdirs import user_cache_path

import hubtariff.data
import hubtariff.models
from hubtariff.data.common.arrays import Record
from hubtariff.data.common.files import (
    Location,
    inside,
    prepare_folder,
    read_file,
    write_files,
)
from hubtariff.data.inputs.window import Window
from hubtariff.data.results.result import package_versions
from hubtariff.models.studies.steps import R, Runner, Step

KEY = re.compile(r"\d{4}-\d\d-\d\d-[\w-]+-[0-9a-f]{32}")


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
            _, author, record = unpacked(self.folder, key)
            return kind.model_validate_json(record), author.decode()
        return None

    def write(self, key: str, record: Record, author: str) -> None:
        content = f"{code_version()}\n{author}\n{record.model_dump_json()}".encode()
        write_files(self.folder, {key: _checksum(key, content) + b"\n" + content})


class CachingRunner(Runner):
    """What another flow run has computed does not count as computed."""

    def __init__(self, cache: Cache, flow_run: str) -> None:
        super().__init__()
        self._cache, self._flow_run = cache, flow_run

    def __call__(self, step: Step[R], window: Window, *given: Record) -> R:
        return self.by_way_of_cache(step, window, given)[0]

    def by_way_of_cache(
        self, step: Step[R], window: Window, given: Sequence[Record]
    ) -> tuple[R, bool]:
        """Also whether this flow run has computed it, be it on a worker that was then lost."""
        key = cache_key(step.name, window, *given)
        if (found := self._cache.read(key, step.returns)) is None:
            found = step.function(window, *given), self._flow_run
            self._cache.write(key, *found)
        if is_own := found[1] == self._flow_run:
            self.computed.add(window.date)
        return found[0], is_own


def unpacked(folder: Location, key: str) -> list[bytes]:
    checksum, _, content = read_file(inside(folder, key)).partition(b"\n")
    if checksum != _checksum(key, content):
        raise ValueError(f"the entry {key} is damaged")
    return content.split(b"\n", 2)


def _checksum(key: str, content: bytes) -> bytes:
    return sha256(key.encode() + content).hexdigest().encode()
