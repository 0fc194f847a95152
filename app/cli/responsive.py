"""`elastic` and `game`, which differ only in what settles each day."""

from pathlib import Path
from typing import Any

from hubtariff.cli.options import ScenarioFile
from hubtariff.cli.study import Study, server, task_progress
from hubtariff.console import progress
from hubtariff.data.results.convergence import NotConvergedError, not_converged


def elastic(scenario: ScenarioFile, study: Study) -> None:
    """Price the hubs' outputs and let the load answer, up to a fixed point."""
    _report("elastic", scenario, study)


def game(scenario: ScenarioFile, study: Study) -> None:
    """Find the hubs' equilibrium under prices that rise with their purchases."""
    _report("game", scenario, study)


def _report(name: str, scenario: Path, study: Study) -> None:
    try:
        study.show(_settle(name, scenario, study))
    except NotConvergedError:
        study.point_to("History")
        raise


def _settle(name: str, scenario: Path, study: Study) -> dict[str, Any]:
    from hubtariff.models.studies.iteration import split_days
    from hubtariff.models.studies.jobs import DAILY

    inputs = study.read(scenario, closed_loop=False)
    DAILY[name].check(inputs)
    total, days = len(split_days(inputs.period())), []
    if not study.direct:
        from hubtariff.flows import responsive

        flow = {"elastic": responsive.elastic, "game": responsive.game}[name]
        with server(), task_progress("Days", total, name):
            return flow(scenario, study.out, study.overrides, study.cache)
    with progress("Days", total) as advance:
        for day in DAILY[name].days(inputs):
            days.append(day)
            advance()
    summary = study.write(DAILY[name].aggregate(inputs, days))
    if error := not_converged(summary):
        raise error
    return summary
