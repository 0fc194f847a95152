"""The tasks that read a study's inputs and write its results."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from tempfile import gettempdir
from typing import Any

from prefect.context import FlowRunContext

from hubtariff.data.common.errors import InputError
from hubtariff.data.common.files import Location, absolute, inside, prepare_folder
from hubtariff.data.inputs import ingest as reading
from hubtariff.data.inputs.inputs import Inputs
from hubtariff.data.results.result import Result
from hubtariff.data.store.write import write_result
from hubtariff.tasks.artifacts import show_result
from hubtariff.tasks.policy import retried


def run_folder(out: Location, label: str) -> Location:
    """Where this run writes. All runs of a deployment share `out`, so each gets a folder in it."""
    context = FlowRunContext.get()
    run = context.flow_run if context else None
    if run is None or run.deployment_id is None:
        return out
    here = Path.cwd()
    is_scratch = here.parent == Path(gettempdir()).resolve() and here.name.endswith("prefect")
    if is_scratch and Path(absolute(out)).is_relative_to(here):
        raise InputError(
            f"out: {out} lies in the worker's temporary folder, which goes when the run ends; "
            "give a whole path, or set the job variable working_dir"
        )
    return inside(out, f"{label}-{run.id}")


def prepare_results(out: Location) -> None:
    """Refuse a place where this run could not keep its results."""
    run_folder(out, "")
    prepare_folder(out, "results")


@retried
def ingest(
    scenario: Path | None,
    overrides: list[str],
    out: Location,
    *,
    closed_loop: bool,
    week_before: datetime | None = None,
) -> Inputs:
    """Read and check everything before anything is solved."""
    inputs = reading.ingest(scenario, overrides, closed_loop=closed_loop, week_before=week_before)
    prepare_results(out)
    return inputs


@retried
def aggregate(conclude: Callable[[], Result], out: Location) -> dict[str, Any]:
    """Join and audit what was solved, write and show the result, and give the summary."""
    result = conclude()
    folder = run_folder(out, f"{result.summary['study']}-{result.summary['scenario']['start']}")
    write_result(result, folder)
    show_result(result, folder)
    return result.summary
