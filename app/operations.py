"""The Python API for schedules and the cache. Only `serve` imports Prefect."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import timedelta
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic_core import PydanticSerializationError, to_json

from hubtariff.data.common.errors import InputError
from hubtariff.data.publish import Format
from hubtariff.flows.deployments import prefect_yaml
from hubtariff.tasks import pruning

_Place = str | PathLike[str]


def deployments(
    path: _Place | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    out: _Place = "results",
    cache: _Place | None = None,
    formats: Format | Iterable[Format] = (),
    state: _Place | None = None,
    omit_surcharge: bool = False,
) -> str:
    """The text of a prefect.yaml for this scenario file, or else for the synthetic example."""
    return prefect_yaml(
        None if path is None else Path(path),
        fspath(out),
        [_setting(key, value) for key, value in (overrides or {}).items()],
        _text(cache),
        [formats] if isinstance(formats, str) else list(formats),
        _text(state),
        omit_surcharge,
    )


@contextmanager
def serve(deployments: str, *, port: int = 4200) -> Iterator[str]:
    """A local Prefect server and worker run these while the context lasts. It gives the UI's URL.

    Meanwhile Prefect's client and our flows use that server, in all threads. If the server or
    the worker has stopped, leaving the context raises an `InputError` with the end of its log.
    """
    from hubtariff.flows.local_stack import local_stack

    if not isinstance(deployments, str) or "deployments" not in deployments:
        raise InputError("serve takes the text of a prefect.yaml, as `deployments(path)` gives it")
    with local_stack(deployments, port, say=lambda _: None) as stack:
        yield stack.ui
        stack.check()


def cache_entries(folder: _Place | None = None) -> pd.DataFrame:
    """By name, each entry's `bytes`, when it was `written`, and its `condition`."""
    return _table(pruning.entries(pruning.chosen_folder(_text(folder))))


def prune_cache(
    folder: _Place | None = None,
    *,
    older_than: str | timedelta | None = None,
    max_mb: float | None = None,
    dry_run: bool = False,
) -> pd.DataFrame:
    """Remove the entries that cannot serve and those beyond the limits, and list them."""
    chosen = pruning.chosen_folder(_text(folder))
    return _table(pruning.prune(chosen, older_than, max_mb, dry_run=dry_run)[0])


def _setting(key: str, value: Any) -> str:
    try:
        return f"{key}={to_json(value).decode()}"
    except PydanticSerializationError:
        cause = f"a deployment holds only what a scenario file can, and no {type(value).__name__}"
        raise InputError(f"{key}: {cause}") from None


def _text(place: _Place | None) -> str | None:
    return None if place is None else fspath(place)


def _table(entries: list[pruning.Entry]) -> pd.DataFrame:
    table = pd.DataFrame(entries, columns=["name", "bytes", "written", "condition"])
    table["written"] = pd.to_datetime(table["written"].astype(float), unit="s", utc=True)
    return table.set_index("name")
