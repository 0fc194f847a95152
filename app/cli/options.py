"""The arguments that several commands share."""

from collections.abc import Callable
from functools import wraps
from inspect import signature
from pathlib import Path
from typing import Annotated, Any

import typer

ScenarioFile = Annotated[Path, typer.Argument(help="The scenario file.")]
ScenarioOrExample = Annotated[
    Path | None, typer.Argument(help="The scenario file. Without one, the synthetic example.")
]
Out = Annotated[
    str, typer.Option("--out", metavar="DIR", help="The folder or fsspec URL for the results.")
]
Overrides = Annotated[
    list[str],
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Replace a scenario key, as in tariff.alpha=0.3. The value is YAML. Repeatable.",
    ),
]
CacheFolder = Annotated[
    str | None,
    typer.Option(metavar="DIR", help="A folder or fsspec URL in place of the user's cache."),
]
Direct = Annotated[
    bool, typer.Option("--direct", help="Run in this process, with no Prefect and no cache.")
]
Cluster = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]
Workers = Annotated[
    int | None, typer.Option(min=1, help="Local processes. By default one for each core.")
]
StateFile = Annotated[
    str | None,
    typer.Option(
        metavar="FILE", help="Start from this state.json, not the scenario's initial state."
    ),
]
OmitSurcharge = Annotated[
    bool,
    typer.Option(
        "--omit-surcharge", help="Publish, with a warning, in a format that lacks a surcharge."
    ),
]


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer each field of a NamedTuple parameter as an argument of its own.

    Typer reads only a function's signature, so commands could not otherwise share their options.
    """
    own = signature(command).parameters.values()
    groups = {x.name: x.annotation for x in own if hasattr(x.annotation, "_fields")}
    flat = [
        field.replace(kind=field.KEYWORD_ONLY)
        for x in own
        for field in (signature(x.annotation).parameters.values() if x.name in groups else [x])
    ]

    @wraps(command)
    def regrouped(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(*map(given.pop, group._fields))
        command(**given)

    regrouped.__signature__ = signature(command).replace(parameters=flat)  # type: ignore[attr-defined]
    regrouped.__annotations__ = {field.name: field.annotation for field in flat}
    return regrouped


def prepare_folders(out: str | None, cache: str | None) -> None:
    """Refuse a folder that cannot be written now, before anyone has waited for a result."""
    from hubtariff.data.common.files import prepare_folder

    if out is not None:
        prepare_folder(out, "results")
    if cache:
        prepare_folder(cache, "the cache")
