"""The tasks that read a study's inputs and write its results."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from hubtariff.data import ingest as reading
from hubtariff.data.files import prepare_folder
from hubtariff.data.inputs import Inputs
from hubtariff.data.result_files import write_result
from hubtariff.data.results import Result
from hubtariff.tasks.policy import retried


@retried
def ingest(scenario: Path | None, overrides: list[str], out: Path, *, closed_loop: bool) -> Inputs:
    """Read and check everything before anything is solved."""
    inputs = reading.ingest(scenario, overrides, closed_loop=closed_loop)
    prepare_folder(out, "results")
    return inputs


@retried
def aggregate(conclude: Callable[[], Result], out: Path) -> dict[str, Any]:
    """Join and audit what was solved, write the result files, and give the summary."""
    result = conclude()
    write_result(result, out)
    return result.summary
