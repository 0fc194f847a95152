"""The tasks at a sweep's start and end."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from prefect.artifacts import create_markdown_artifact

from hubtariff.data.files import prepare_folder
from hubtariff.data.report.figures import variant_table
from hubtariff.data.sweep.comparison import Comparison
from hubtariff.data.sweep.files import write_sweep
from hubtariff.data.sweep.plan import Limits, Plan, StudyName, plan_sweep
from hubtariff.tasks.policy import retried


@retried
def plan(
    scenario: Path,
    vary: list[str],
    overrides: list[str],
    study: StudyName,
    limits: Limits,
    out: Path,
) -> Plan:
    """Read the inputs of all the variants here, so that workers need none of the files."""
    planned = plan_sweep(scenario, vary, overrides, study, limits)
    prepare_folder(out, "results")
    return planned


@retried
def report(compare: Callable[[], Comparison], out: Path) -> Comparison:
    """Compare the variants, write the files, and show the table as an artifact."""
    comparison = compare()
    write_sweep(comparison, out)
    create_markdown_artifact(as_markdown(comparison.overview()), key="hubtariff-sweep")
    return comparison


def as_markdown(overview: dict[str, Any]) -> str:
    header, *rows = ([_text(cell) for cell in row] for row in variant_table(overview))
    lines = [f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows)]
    return "\n".join([_text(overview["answer"]), "", *lines])


def _text(words: str) -> str:
    """With character references, which no dialect of Markdown takes for markup or a link."""
    return re.sub(r"[^\w .,%+-]|_|(?<=www)\.", lambda match: f"&#{ord(match[0])};", words)
