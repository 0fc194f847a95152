"""Writing files so that each appears whole or not at all."""

import os
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryFile
from uuid import uuid4

from hubtariff.data.errors import InputError


def prepare_folder(folder: Path, purpose: str) -> None:
    """Create a folder and try it, so that a wrong path is refused before any work is done."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = "it is a file" if folder.is_file() else error.strerror
        raise InputError(f"{folder}: cannot be used as the folder for {purpose}: {cause}") from None


def write_files(folder: Path, contents: Mapping[str, bytes]) -> None:
    """Write all the files aside, then move them into place: a full disk replaces nothing."""
    drafts = {name: folder / f".{name}.{uuid4().hex}.part" for name in contents}
    try:
        for name, draft in drafts.items():
            with draft.open("wb") as file:
                file.write(contents[name])
                file.flush()
                os.fsync(file.fileno())
        for name, draft in drafts.items():
            draft.replace(folder / name)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(folder / name)) from None
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
