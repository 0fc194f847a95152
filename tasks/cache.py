"""Finished steps on disk, under a hash of all that went into them.

Prefect's own result store does not serve here: it writes in place, has no checksum, and opens a
record with whichever serializer the record names, pickle included.
"""

import json
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import TypeVar

from platformdirs import user_cache_path

import hubtariff.data
import hubtariff.models
from hubtariff.data.arrays import Record
from hubtariff.data.files import Location, inside, prepare_folder, read_file, write_files
from hubtariff.data.results import package_versions
from hubtariff.data.window import Window

R = TypeVar("R", bound=Record)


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


class Cache:
    """Each entry has a checksum on one line, its author on the next, and then JSON."""

    def __init__(self, folder: Location | None) -> None:
        self.folder = folder or user_cache_path("hubtariff")
        prepare_folder(self.folder, "the cache")

    def read(self, key: str, kind: type[R]) -> tuple[R, str] | None:
        """The record and its author, or None if the entry is absent or damaged."""
        with suppress(OSError):
            checksum, _, content = read_file(inside(self.folder, key)).partition(b"\n")
            if checksum == _checksum(key, content):
                author, _, record = content.partition(b"\n")
                return kind.model_validate_json(record), author.decode()
        return None

    def write(self, key: str, record: Record, author: str) -> None:
        content = f"{author}\n{record.model_dump_json()}".encode()
        write_files(self.folder, {key: _checksum(key, content) + b"\n" + content})


def _checksum(key: str, content: bytes) -> bytes:
    return sha256(key.encode() + content).hexdigest().encode()
