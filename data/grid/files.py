"""Reading a grid file, in whichever of the two formats it is."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path
from typing import Any

from hubtariff.data.common.errors import InputError, about
from hubtariff.data.common.limits import GRID_FILE_BYTES
from hubtariff.data.common.text import decode, read_bytes
from hubtariff.data.grid.grid import Grid
from hubtariff.data.grid.pandapower_grid import pandapower_grid
from hubtariff.data.grid.pandapower_tables import Net
from hubtariff.data.grid.pgm_grid import PgmInput, pgm_grid

_WANTED = "save it with pandapower's to_json, or as power-grid-model's JSON input"


def read_grid(path: Path) -> Grid:
    with opened(path) as (content, digest):
        if isinstance(content, Net):
            return pandapower_grid(content, digest)
        return pgm_grid(content, digest)


@contextmanager
def opened(path: Path) -> Iterator[tuple[Net | PgmInput, str]]:
    """The file's tables and its SHA-256. A fault that is found in them gets the file's name."""
    content = read_bytes(path, GRID_FILE_BYTES)
    with about(path):
        yield _tables(_json(content)), sha256(content).hexdigest()


def _json(content: bytes) -> Any:
    try:
        document = json.loads(decode(content))
        # pandapower up to 2.0 wrote the whole net as JSON text within the JSON.
        if isinstance(document, dict) and "_object" in document:
            document = document["_object"]
        return json.loads(document) if isinstance(document, str) else document
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not JSON, or is cut short ({error}); {_WANTED}") from None


def _tables(document: Any) -> Net | PgmInput:
    if isinstance(document, dict):
        if "bus" in document and "baseMVA" not in document:
            return Net(document)
        if "data" in document or "node" in document:
            return PgmInput(document)
    raise InputError(f"holds no grid; {_WANTED}")
