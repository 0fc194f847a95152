"""Files in a local folder or at any fsspec location. Each appears whole or not at all."""

import atexit
import mimetypes
import os
import re
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import datetime
from io import BytesIO
from pathlib import Path
from shutil import copyfileobj, rmtree
from tempfile import TemporaryDirectory, mkdtemp
from typing import Any, BinaryIO, NamedTuple
from uuid import uuid4

from fsspec import (  # type: ignore[import-untyped]
    AbstractFileSystem,
    get_filesystem_class,
    url_to_fs,
)
from fsspec.implementations.local import LocalFileSystem  # type: ignore[import-untyped]

from hubtariff.data.common.errors import InputError

Location = str | Path
"""A local path, or a URL such as s3://bucket/results."""
Content = bytes | Callable[[Path], None]
"""What is too large to hold is given as a function that writes it to a local path."""

_BLOCK_BYTES = 2**22
_URL = re.compile(r"(\w+::)*[a-zA-Z][\w+.-]+://")
_DRAFT = re.compile(r"\..+\.[0-9a-f]{32}\.part")
_ABANDONED_SECONDS = 3600
_WITH_BUCKETS = {"s3", "gcs", "abfs"}


class Listed(NamedTuple):
    name: str
    is_folder: bool
    size: int
    modified: float | None
    """Seconds since 1970, if the file system's listing tells."""


def absolute(location: Location) -> str:
    """The same place from any working folder, and as messages show it."""
    return str(location) if _is_url(location) else str(Path(location).expanduser().resolve())


def inside(folder: Location, *names: str) -> str:
    if _is_url(folder):
        return "/".join([re.sub(r"(?<![:/])/+$", "", str(folder)), *names])
    return str(Path(folder, *names))


def split(file: Location) -> tuple[Location, str]:
    """A file's folder and its name."""
    if _is_url(file):
        scheme, _, path = str(file).partition("://")
        folder, _, name = path.rpartition("/")
        return f"{scheme}://{folder}", name
    return Path(file).parent, Path(file).name


def prepare_folder(folder: Location, purpose: str) -> None:
    """Create a folder and try it, so that a wrong path is refused before any work is done."""
    try:
        with _opened(folder) as (system, path):
            if system.isfile(path):
                raise OSError(None, "it is a file")
            if _WITH_BUCKETS.isdisjoint(_protocols(system)):  # there it would create the bucket
                system.makedirs(path, exist_ok=True)
            probe = _draft(path, "probe")
            system.pipe_file(probe, b"")
            system.rm_file(probe)
    except OSError as error:
        cause = error.strerror
        raise InputError(f"{folder}: cannot be used as the folder for {purpose}: {cause}") from None


def write_files(folder: Location, contents: Mapping[str, Content]) -> None:
    """Write all the files aside, then move them into place in order.

    So a full disk replaces nothing.
    """
    with _opened(folder) as (system, path):
        drafts = {name: _draft(path, name) for name in contents}
    is_local = isinstance(system, LocalFileSystem)
    try:
        for name, draft in drafts.items():
            label = {"ContentType": _content_type(name)} if "s3" in _protocols(system) else {}
            with (
                _stream(contents[name], name) as content,
                _naming(inside(folder, name)),
                system.open(draft, "wb", **label) as file,
            ):
                copyfileobj(content, file, _BLOCK_BYTES)
                if is_local:
                    file.flush()
                    os.fsync(file.fileno())
        for name in contents:
            with _naming(inside(folder, name)):
                _move(system, drafts[name], f"{path}/{name}")
            del drafts[name]
    finally:
        for draft in drafts.values():
            with suppress(Exception):  # the fault that brought us here is the one to report
                system.rm_file(draft)


@contextmanager
def _stream(content: Content, name: str) -> Iterator[BinaryIO]:
    if isinstance(content, bytes):
        yield BytesIO(content)
        return
    with TemporaryDirectory() as folder:
        content(path := Path(folder, name))
        with path.open("rb") as file:
            yield file


def on_this_disk(file: Location) -> Path:
    """The file itself, or a copy of a remote one that lasts until this process ends."""
    with _opened(file) as (system, path), system.open(path, "rb") as stream:
        if isinstance(system, LocalFileSystem):
            return Path(path)
        folder = mkdtemp()
        atexit.register(rmtree, folder, ignore_errors=True)
        with (copy := Path(folder, "copy")).open("wb") as target:
            copyfileobj(stream, target, _BLOCK_BYTES)
        return copy


def is_folder(location: Location) -> bool:
    with _opened(location) as (system, path):
        return bool(system.isdir(path))


def read_file(file: Location, most: int | None = None) -> bytes:
    """The content, or its first `most` bytes."""
    with _opened(file) as (system, path), system.open(path, "rb") as stream:
        return bytes(stream.read(-1 if most is None else most))


def list_folder(folder: Location) -> list[Listed]:
    """What a folder holds, by name. One that is absent holds nothing."""
    with suppress(FileNotFoundError), _opened(folder) as (system, path):
        return sorted(
            Listed(
                entry["name"].rstrip("/").rpartition("/")[2],
                entry["type"] == "directory",
                entry.get("size") or 0,
                _modified(entry),
            )
            for entry in system.ls(path, detail=True)
        )
    return []


def remove_file(file: Location) -> None:
    """Remove a file, if it is there."""
    with suppress(FileNotFoundError), _opened(file) as (system, path):
        if system.isfile(path):
            system.rm_file(path)


def remove_empty_folder(folder: Location) -> None:
    if not list_folder(folder):
        with suppress(OSError), _opened(folder) as (system, path):
            system.rmdir(path)


def remove_abandoned_drafts(folder: Location) -> None:
    """A killed writer leaves its drafts. Young ones may be those of a writer still at work."""
    before = time.time() - _ABANDONED_SECONDS
    for file in list_folder(folder):
        if _DRAFT.fullmatch(file.name) and file.modified is not None and file.modified < before:
            remove_file(inside(folder, file.name))


def _is_url(location: Location) -> bool:
    return isinstance(location, str) and bool(_URL.match(location))


def _protocols(system: Any) -> tuple[str, ...]:
    return (system.protocol,) if isinstance(system.protocol, str) else tuple(system.protocol)


def _content_type(name: str) -> str:
    kind = mimetypes.MimeTypes().guess_type(name)[0] or "application/octet-stream"
    return f"{kind}; charset=utf-8" if kind.startswith("text/") else kind


def _move(system: Any, draft: str, file: str) -> None:
    if isinstance(system, LocalFileSystem):
        Path(draft).replace(file)
    elif type(system).mv is AbstractFileSystem.mv:  # which would take run[1] for a pattern
        system.cp_file(draft, file)
        system.rm_file(draft)
    else:
        system.mv(draft, file)


def _draft(folder: str, name: str) -> str:
    return f"{folder}/.{name}.{uuid4().hex}.part"


def _modified(entry: Mapping[str, Any]) -> float | None:
    # Each fsspec file system has a word of its own for it.
    for key in ("mtime", "LastModified", "last_modified", "modify", "created"):
        when = entry.get(key)
        if isinstance(when, str) and re.fullmatch(r"\d{14}", when):
            return datetime.strptime(f"{when}Z", "%Y%m%d%H%M%S%z").timestamp()
        if isinstance(when, datetime | int | float):
            return when.timestamp() if isinstance(when, datetime) else when
    return None


@contextmanager
def _opened(location: Location) -> Iterator[tuple[Any, str]]:
    """The file system, and the path on it."""
    if _is_url(location) and re.search(r"://[^/]*:[^/]*@|\?", str(location)):
        raise InputError(
            "a location takes no password and no query, which logs and run records would keep; "
            "give credentials through fsspec's configuration or the environment"
        )
    with _naming(location):
        if _is_url(location):
            # Another run may write here too, so no listing is kept. A connection could go stale,
            # but an object store's client makes its own, and is slow to set up.
            kind = get_filesystem_class(str(location).partition(":")[0])
            is_new = _WITH_BUCKETS.isdisjoint(_protocols(kind))
            system, path = url_to_fs(location, skip_instance_cache=is_new, use_listings_cache=False)
        else:
            system, path = LocalFileSystem(), Path(location).expanduser().absolute().as_posix()
        yield system, path


@contextmanager
def _naming(location: Location) -> Iterator[None]:
    """Whatever a file system's own library raises becomes an OSError that names the place."""
    try:
        yield
    except Exception as error:
        number = getattr(error, "errno", None) or (2 if type(error) is FileNotFoundError else 5)
        cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
        raise OSError(number, cause, str(location)) from None
