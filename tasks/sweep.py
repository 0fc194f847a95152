"""The tasks at a sweep's start and end."""

from pathlib import Path
from typing import Any

from hubtariff.data.common.files import Location, absolute
from hubtariff.data.report.figures import variant_table
from hubtariff.data.store.sweep import write_sweep
from hubtariff.data.sweep.comparison import Comparison
from hubtariff.data.sweep.plan import Limits, Plan, StudyName, plan_sweep
from hubtariff.tasks.artifacts import bullets, show, table, text
from hubtariff.tasks.files import prepare_results, run_folder
from hubtariff.tasks.policy import retried


@retried
def plan(
    scenario: Path,
    vary: list[str],
    overrides: list[str],
    study: StudyName,
    limits: Limits,
    out: Location,
) -> Plan:
    """Read the inputs of all the variants here, so that workers need none of the files."""
    planned = plan_sweep(scenario, vary, overrides, study, limits)
    prepare_results(out)
    return planned


@retried
def report(comparison: Comparison, out: Location) -> None:
    """Write the files, and show the table as an artifact."""
    folder = run_folder(out, "sweep")
    write_sweep(comparison, folder)
    show("sweep", as_markdown(comparison.overview()), text(f"The files are in {absolute(folder)}"))


def as_markdown(overview: dict[str, Any]) -> str:
    warnings = bullets([f"Warning: {warning}" for warning in overview["warnings"]])
    blocks = text(overview["answer"]), warnings, table(variant_table(overview))
    return "\n\n".join(filter(None, blocks))
