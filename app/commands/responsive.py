"""`elastic` and `game`."""

from typing import Any

from hubtariff.commands.common import Study, advancing_on, server
from hubtariff.console import out, progress
from hubtariff.data.common.files import absolute, inside
from hubtariff.data.inputs.inputs import Inputs
from hubtariff.data.results.convergence import NotConvergedError, not_converged
from hubtariff.data.store.write import REPORT, write_result
from hubtariff.models.studies.iteration import split_days
from hubtariff.models.studies.jobs import DAILY


def settle(name: str, study: Study) -> None:
    inputs = study.prepare(closed_loop=False)
    DAILY[name].check(inputs)
    try:
        study.finish((_here if study.direct else _as_flow)(name, study, inputs))
    except NotConvergedError:
        out.print(f"History: {absolute(inside(study.out, REPORT))}")
        raise


def _here(name: str, study: Study, inputs: Inputs) -> dict[str, Any]:
    days = []
    with progress("Days", len(split_days(inputs.period()))) as advance:
        for day in DAILY[name].days(inputs):
            days.append(day)
            advance()
    result = DAILY[name].aggregate(inputs, days)
    write_result(result, study.out)
    if error := not_converged(result.summary):
        raise error
    return result.summary


def _as_flow(name: str, study: Study, inputs: Inputs) -> dict[str, Any]:
    from hubtariff.flows.responsive import elastic, game

    assert study.scenario is not None
    flow, days = {"elastic": elastic, "game": game}[name], len(split_days(inputs.period()))
    with server(), progress("Days", days) as advance, advancing_on(name, advance):
        return flow(study.scenario, study.out, study.overrides, study.cache)
