"""The Python API. It runs in the calling process, with no Prefect and no cache."""

from collections.abc import Mapping
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from hubtariff.data.inputs.inputs import read_inputs
from hubtariff.data.inputs.scenario_file import load_scenario
from hubtariff.data.results.convergence import not_converged
from hubtariff.data.results.result import Result
from hubtariff.data.schema.scenario import Scenario
from hubtariff.data.store.read import read_result
from hubtariff.models.closed_loop.simulation import simulate_run
from hubtariff.models.studies.dispatch import solve_dispatch
from hubtariff.models.studies.jobs import DAILY


def load(path: str | PathLike[str], overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Read and check a scenario file.

    `overrides` maps dotted keys to new values, as in `{"tariff.alpha": 0.3}`. A pandas Series
    can stand in place of a file, as in `{"series.spot.file": prices}`.
    """
    return load_scenario(Path(path), overrides)


def simulate(scenario: Scenario) -> Result:
    """The closed loop: each day the flexibility, the tariff and the hubs' response."""
    return simulate_run(read_inputs(scenario, closed_loop=True))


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


def save(result: Result, folder: str | PathLike[str]) -> None:
    """Write the result files and the report, as `--out` does."""
    from hubtariff.data.store.write import write_result

    write_result(result, fspath(folder))
