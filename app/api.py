"""The Python API for the studies and their files. They run with no Prefect and no cache."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from functools import partial
from os import PathLike, fspath
from pathlib import Path
from typing import Any, NamedTuple, get_args

import numpy as np
import pandas as pd

from hubtariff.data.common.errors import InputError, suggestion
from hubtariff.data.common.workers import Workers
from hubtariff.data.inputs.due_dates import next_day, parse_day
from hubtariff.data.inputs.inputs import read_inputs
from hubtariff.data.inputs.scenario_file import load_scenario
from hubtariff.data.inputs.series_keys import series_from_options
from hubtariff.data.publish import FORMATS, Format
from hubtariff.data.publish.formats import render
from hubtariff.data.publish.request import Request
from hubtariff.data.results.convergence import not_converged
from hubtariff.data.results.result import Result
from hubtariff.data.schema.scenario import Scenario
from hubtariff.data.schema.structures import structure_names, structure_text
from hubtariff.data.series.describe import checked_reading
from hubtariff.data.series.files import Source
from hubtariff.data.store.read import read_result
from hubtariff.data.sweep.comparison import Comparison
from hubtariff.data.sweep.plan import Limits, StudyName, limited, plan_variants
from hubtariff.models.closed_loop.publication import design, prepare
from hubtariff.models.closed_loop.simulation import simulate_run
from hubtariff.models.studies.check import checked
from hubtariff.models.studies.dispatch import solve_dispatch
from hubtariff.models.studies.jobs import on_workers, run_plan
from hubtariff.models.studies.steps import DAILY


def load(path: str | PathLike[str], overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Read and check a scenario file.

    `overrides` maps dotted keys to new values, as in `{"tariff.alpha": 0.3}`. A pandas Series
    can stand in place of a file, as in `{"series.spot.file": prices}`.
    """
    return load_scenario(Path(path), overrides)


def simulate(scenario: Scenario, *, workers: int = 1, cluster: str | None = None) -> Result:
    """The closed loop: each day the flexibility, the tariff and the hubs' response.

    Separate controllers run on so many processes, or on the Dask scheduler at that address.
    """
    return simulate_run(read_inputs(scenario, closed_loop=True), workers=workers, cluster=cluster)


def dispatch(scenario: Scenario) -> Result:
    """One optimisation over the whole period, with perfect foresight."""
    inputs = read_inputs(scenario, closed_loop=False)
    return solve_dispatch(inputs)()


def open_results(folder: str | PathLike[str]) -> Result:
    """Read back what a study wrote, from a folder or an fsspec URL."""
    return read_result(fspath(folder))


def elastic(scenario: Scenario) -> Result:
    """The hubs' output prices and the load that answers them, at each day's fixed point."""
    return _settled("elastic", scenario)


def game(scenario: Scenario) -> Result:
    """Each day's equilibrium of hubs whose purchases move the prices."""
    return _settled("game", scenario)


def _settled(study: str, scenario: Scenario) -> Result:
    result = DAILY[study].run(read_inputs(scenario, closed_loop=False))
    if error := not_converged(result.summary, result):
        raise error
    return result


@dataclass(frozen=True, eq=False)
class Sweep:
    """What a sweep found."""

    answer: str
    table: pd.DataFrame = field(repr=False)
    """The content of sweep.csv, by variant."""
    results: dict[int, Result] = field(repr=False)
    """Of the variants that finished."""
    recommended: Result | None = field(repr=False)
    _comparison: Comparison = field(repr=False)

    def _repr_html_(self) -> str:
        from hubtariff.data.report.page import framed, render_sweep_report

        if not self.results:
            return self.table[["status", "error"]].to_html()
        return framed(render_sweep_report(self._comparison))


def sweep(
    path: str | PathLike[str],
    vary: Mapping[str, Iterable[Any]],
    overrides: Mapping[str, Any] | None = None,
    *,
    study: StudyName = "run",
    max_cost_rise: float | None = None,
    max_peak_kw: float | None = None,
    max_balance: float | None = None,
    workers: int = 1,
    cluster: str | None = None,
) -> Sweep:
    """Every combination of the values, as in `{"tariff.alpha": [0, 0.5, 1]}`, compared.

    A variant that fails has its cause in the table.
    """
    limits = Limits(max_cost_rise, max_peak_kw, max_balance)
    _choose("study", study, get_args(StudyName))
    axes = limited({key: _values(key, values) for key, values in vary.items()})
    plan = plan_variants(Path(path), axes, overrides or {}, study, limits)
    if (workers, cluster) == (1, None):
        found = run_plan(plan)
    else:
        with Workers(workers, cluster) as pool:
            found = run_plan(plan, partial(on_workers, pool))
    return Sweep(
        found.answer,
        pd.DataFrame(found.records()).set_index("variant"),
        {row.variant.number: row.result for row in found.rows if row.result},
        found.recommended.result if found.recommended else None,
        found,
    )


def _values(key: str, values: Iterable[Any]) -> list[Any]:
    is_list = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
    if not (listed := list(values) if is_list else []):
        raise InputError(f"vary {key}: needs a list of values, not {values!r}")
    return [x.tolist() if isinstance(x, np.generic | np.ndarray) else x for x in listed]


def _choose(what: str, name: str, known: tuple[str, ...]) -> None:
    if name not in known:
        raise InputError(f"no {what} is called '{name}'; {suggestion(str(name), known)}")


class Publication(NamedTuple):
    text: str
    notes: list[str]


def publish(
    scenario: Scenario,
    day: date | str | None = None,
    format: Format = "csv",
    *,
    state: str | PathLike[str] | None = None,
    omit_surcharge: bool = False,
) -> Publication:
    """One day's tariff, by default tomorrow's, from what is known the day before."""
    _choose("format", format, FORMATS)
    day = next_day(datetime.now(UTC), scenario.timezone) if day is None else parse_day(day)
    saved = None if state is None else fspath(state)
    record, _ = design(prepare(Request(scenario, day, (format,), saved, omit_surcharge)))
    return Publication(render([record], format, scenario).decode(), list(record.notes))


def check(scenario: Scenario) -> list[str]:
    """Read and check the scenario's files, and give the notes. Nothing is solved."""
    return checked(scenario)[2]


def read(file: str | PathLike[str], **keys: Any) -> "pd.Series[float]":
    """A file's values in base units, by UTC start. The keys are a series', such as `column`."""
    spec = series_from_options({"file": Path(file), **keys})
    reading = checked_reading(Source(Path(file)), spec, None)
    values = pd.Series(reading.values, reading.starts, name=spec.column)
    values.attrs = {"unit": reading.unit and reading.unit.base, "notes": list(reading.notes)}
    return values


def init(
    folder: str | PathLike[str],
    example: str = "three_hubs",
    *,
    from_grid: str | PathLike[str] | None = None,
    zone: str | None = None,
    at: tuple[float, float] | None = None,
) -> Path:
    """Write a scenario to start from, and give its path."""
    from hubtariff.data.examples.start import write_start

    grid, place = Path(from_grid) if from_grid else None, ",".join(map(str, at or ()))
    return write_start(Path(folder), example, grid, zone, place)[0]


def schema() -> dict[str, Any]:
    """The JSON Schema of a scenario file."""
    from hubtariff.data.schema.json_schema import scenario_schema

    return scenario_schema()


def structures() -> dict[str, str]:
    """By name, the YAML of each ready tariff structure."""
    return {name: structure_text(name) for name in structure_names()}


def save(result: Result | Sweep, folder: str | PathLike[str]) -> None:
    """Write the result files and the report, as `--out` does."""
    from hubtariff.data.store.sweep import write_sweep
    from hubtariff.data.store.write import write_result

    if isinstance(result, Sweep):
        write_sweep(result._comparison, fspath(folder))
    else:
        write_result(result, fspath(folder))
