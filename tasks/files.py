"""The tasks that read a study's inputs and write its results."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from prefect.context import FlowRunContext

from hubtariff.data import ingest as reading
from hubtariff.data.files import Location, inside, prepare_folder
from hubtariff.data.inputs import Inputs
from hubtariff.data.result_files import write_result
from hubtariff.data.results import Result
from hubtariff.tasks.artifacts import show_result
from hubtariff.tasks.policy import retried


def run_folder(out: Location, label: str) -> Location:
    """Where this run writes. All runs of a deployment share `out`, so each gets a folder in it."""
    context = FlowRunContext.get()
    run = context.flow_run if context else None
    return inside(out, f"{label}-{run.id}") if run and run.deployment_id else out


@retried
def ingest(
    scenario: Path | None, overrides: list[str], out: Location, *, closed_loop: bool
) -> Inputs:
    """Read and check everything before anything is solved."""
    inputs = reading.ingest(scenario, overrides, closed_loop=closed_loop)
    prepare_folder(out, "results")
    return inputs


@retried
def aggregate(conclude: Callable[[], Result], out: Location) -> dict[str, Any]:
    """Join and audit what was solved, write and show the result, and give the summary."""
    result = conclude()
    folder = run_folder(out, f"{result.summary['study']}-{result.summary['scenario']['start']}")
    write_result(result, folder)
    show_result(result, folder)
    return result.summary
