"""`deployments`: those of prefect.yaml, filled in for one scenario."""

import sys
from typing import Annotated, NamedTuple

import typer

from hubtariff.cli import options

_Formats = Annotated[
    list[str],
    typer.Option("--format", metavar="F", help="A format of the daily tariff (csv). Repeatable."),
]


class Site(NamedTuple):
    """What the deployments run, and where they keep it."""

    scenario: options.ScenarioOrExample = None
    out: options.Out = "results"
    overrides: options.Overrides = []
    cache: options.CacheFolder = None
    formats: _Formats = []
    state: options.StateFile = None
    omit_surcharge: options.OmitSurcharge = False

    def prefect_yaml(self) -> str:
        from hubtariff.flows.deployments import prefect_yaml

        return prefect_yaml(**self._asdict())


def deployments(site: Site) -> None:
    """Print the prefect.yaml that `serve` registers, to edit it or to deploy it on your server."""
    sys.stdout.write(site.prefect_yaml())
