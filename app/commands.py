"""What the commands do. The command line imports this only once it has something to do."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hubtariff.console import day_progress, err, out, print_notes, print_summary
from hubtariff.data.files import prepare_folder
from hubtariff.data.ingest import ingest
from hubtariff.data.inputs import Inputs, closed_loop_faults, read_inputs
from hubtariff.data.result_files import REPORT, write_result
from hubtariff.data.scenario_file import load_scenario, parse_overrides
from hubtariff.data.timeline import format_time
from hubtariff.models.component import Terms
from hubtariff.models.dispatch import aggregate_dispatch, optimise_period
from hubtariff.models.network import Network
from hubtariff.models.week import aggregate_days, compile_ahead, simulate_days


@dataclass(frozen=True)
class Study:
    """The options that all studies share."""

    scenario: Path | None
    out: Path
    overrides: list[str]
    cache: Path | None
    direct: bool

    def prepare(self, *, closed_loop: bool) -> Inputs:
        """Refuse bad input now, before anyone has waited for a server."""
        inputs = ingest(self.scenario, self.overrides, closed_loop=closed_loop)
        prepare_folder(self.out, "results")
        if self.cache and not self.direct:
            prepare_folder(self.cache, "the cache")
        return inputs

    def finish(self, summary: dict[str, Any]) -> None:
        print_summary(summary)
        out.print(f"Report: {(self.out / REPORT).resolve()}")


def run(study: Study) -> None:
    inputs = study.prepare(closed_loop=True)
    days = inputs.days()
    if study.direct:
        outcomes = []
        with day_progress(len(days)) as advance:
            for outcome in simulate_days(days):
                outcomes.append(outcome)
                advance()
        result = aggregate_days(inputs, outcomes)
        write_result(result, study.out)
        study.finish(result.summary)
        return

    from hubtariff.flows.week import week
    from hubtariff.tasks.steps import MPC
    from hubtariff.tasks.watch import on_task_end

    with (
        _quiet_prefect(meanwhile=lambda: compile_ahead(days[0])),
        day_progress(len(days)) as advance,
        on_task_end(lambda task, _, done: advance() if done and task is MPC.task else None),
    ):
        summary = week(study.scenario, study.out, study.overrides, study.cache)
    study.finish(summary)


def dispatch(study: Study) -> None:
    inputs = study.prepare(closed_loop=False)
    if study.direct:
        with err.status("Solving"):
            result = aggregate_dispatch(inputs, optimise_period(inputs.period()))
        write_result(result, study.out)
        study.finish(result.summary)
        return

    from hubtariff.flows.dispatch import dispatch as flow

    with _quiet_prefect(meanwhile=lambda: None), err.status("Solving"):
        summary = flow(study.scenario, study.out, study.overrides, study.cache)
    study.finish(summary)


def check(path: Path, settings: list[str]) -> None:
    scenario = load_scenario(path, parse_overrides(settings))
    not_for_run = closed_loop_faults(scenario)
    inputs = read_inputs(scenario, closed_loop=not not_for_run)
    period = inputs.period()
    network = Network(period, Terms(one_shot=bool(not_for_run)))
    counts = {
        "hub": len(network.hubs),
        "device": len(network.device_names),
        "link": len(scenario.links),
    }
    out.print(f"{path} is valid for {'dispatch' if not_for_run else 'run and dispatch'}.")
    out.print(", ".join(f"{count} {noun}{'s' * (count != 1)}" for noun, count in counts.items()))
    start, end = format_time(period.edges[0]), format_time(period.edges[-1])
    out.print(f"{period.steps} steps from {start} to {end}")
    for name, values in period.series.items():
        low, mean, high = values.min(), values.mean(), values.max()
        out.print(f"series.{name}: from {low:.4g} to {high:.4g}, mean {mean:.6g}")
    print_notes([*not_for_run, *inputs.notes, *network.notes()])


@contextmanager
def _quiet_prefect(meanwhile: Callable[[], None]) -> Iterator[None]:
    """A server, with Prefect's logs sent to it and kept off the terminal."""
    from prefect.logging.handlers import PrefectConsoleHandler

    from hubtariff.flows.server import has_own_server, prefect_server

    for name in ("", "prefect"):
        for handler in logging.getLogger(name).handlers:
            if isinstance(handler, PrefectConsoleHandler):
                handler.setLevel(logging.CRITICAL + 1)
    if not has_own_server():
        err.print("Starting a local Prefect server, which can take a minute (--direct needs none).")
    with prefect_server(meanwhile):
        yield
