"""The arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

ScenarioFile = Annotated[Path, typer.Argument(help="The scenario file.")]
Out = Annotated[
    str, typer.Option("--out", metavar="DIR", help="The folder or fsspec URL for the results.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Replace a scenario key, as in tariff.alpha=0.3. The value is YAML. Repeatable.",
    ),
]
CacheFolder = Annotated[
    str | None,
    typer.Option(
        "--cache", metavar="DIR", help="A folder or fsspec URL in place of the user's cache."
    ),
]
Direct = Annotated[
    bool, typer.Option("--direct", help="Run in this process, with no Prefect and no cache.")
]
