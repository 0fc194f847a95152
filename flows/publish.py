"""One day's tariff, designed on the day before."""

from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from hubtariff.data.publish import Format
from hubtariff.data.publish.request import read_request
from hubtariff.flows.parameters import Place, due, study_flow
from hubtariff.tasks.cache import Cache
from hubtariff.tasks.policy import Runner
from hubtariff.tasks.publish import deliver, ingest
from hubtariff.tasks.steps import FLEXIBILITY_AHEAD, TARIFF


@study_flow
def publish(
    scenario: Path | None = None,
    out: Place | None = "results",
    overrides: list[str] | None = None,
    cache: Place | None = None,
    day: date | None = None,
    formats: list[Format] | None = None,
    state: Place | None = None,
    omit_surcharge: bool = False,
) -> dict[str, Any]:
    """Design a day's tariff from what is known the day before, and write it for energy managers.

    Args:
        out: The folder or fsspec URL for the files. Without one, they are only returned.
        day: The day. Without one, the day after this run was due, in the scenario's zone.
        formats: The formats to write. Without any, csv.
        state: A state file or a result folder. Without one, the scenario's initial state.
        omit_surcharge: Write a format that cannot express the peak surcharge, with a warning.
    """
    asked = (scenario, overrides or [], day or due(), formats or ["csv"], state)
    order = ingest(partial(read_request, *asked, omit_surcharge=omit_surcharge), out)
    run = Runner(Cache(cache))
    flexibility = run(FLEXIBILITY_AHEAD, order.day, order.state)
    tariff = run(TARIFF, order.day, flexibility, order.state)
    return deliver(order, flexibility, tariff, out)
