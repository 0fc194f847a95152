"""From what a user typed to checked inputs."""

from collections.abc import Iterable
from datetime import date, datetime, timedelta
from pathlib import Path

import pandas as pd

from hubtariff.data.common.errors import refuse
from hubtariff.data.examples import scenario_or_example
from hubtariff.data.inputs.due_dates import last_full_week
from hubtariff.data.inputs.inputs import Inputs, closed_loop_faults, read_inputs
from hubtariff.data.inputs.scenario_file import load_scenario, parse_overrides


def ingest(
    path: Path | None,
    settings: Iterable[str],
    *,
    closed_loop: bool,
    week_before: datetime | None = None,
) -> Inputs:
    """Read a scenario, or else the example, with its `KEY=VALUE` settings and its series.

    With `week_before`, the period is the last full week before that instant, unless the settings
    name a start or days.
    """
    overrides = parse_overrides(settings)
    with scenario_or_example(path) as file:
        scenario = load_scenario(file, overrides)
        if week_before is not None:
            monday = last_full_week(week_before, scenario.timezone)
            scenario = load_scenario(file, {"start": monday, "days": 7, "steps": None} | overrides)
            if path is None:
                move_example(file, scenario.start)
        if closed_loop:
            refuse(f"{file}: {fault}" for fault in closed_loop_faults(scenario))
        return read_inputs(scenario, closed_loop=closed_loop)


def move_example(file: Path, day: date) -> None:
    """Move the example's synthetic series by whole weeks, so that it runs on any schedule."""
    scenario = load_scenario(file)
    weeks = timedelta(weeks=(day - scenario.start).days // 7)
    for series in {Path(str(spec.file)) for spec in scenario.series.values()}:
        table = pd.read_csv(series, index_col=0, parse_dates=True)
        table.set_axis(table.index + weeks).to_csv(series)
