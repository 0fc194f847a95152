"""`dispatch`."""

from hubtariff.cli.options import ScenarioFile
from hubtariff.cli.study import Study, server
from hubtariff.console import err


def dispatch(scenario: ScenarioFile, study: Study) -> None:
    """Optimise the whole period at once, at cost and with perfect foresight."""
    from hubtariff.models.studies.dispatch import solve_dispatch

    inputs = study.read(scenario, closed_loop=False)
    if study.direct:
        with err.status("Solving"):
            result = solve_dispatch(inputs)()
        summary = study.write(result)
    else:
        from hubtariff.flows.dispatch import dispatch as flow

        with server(), err.status("Solving"):
            summary = flow(scenario, study.out, study.overrides, study.cache)
    study.show(summary)
