"""The tasks before and after the design of a tariff that is to be published."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from hubtariff.data.common.files import Location, absolute, inside, prepare_folder, write_files
from hubtariff.data.publish.request import Request
from hubtariff.models.closed_loop.messages import Flexibility, Tariff
from hubtariff.models.closed_loop.publication import Order, check_order
from hubtariff.tasks.artifacts import bullets, daily_tariffs, show, text
from hubtariff.tasks.files import prepare_results, run_folder
from hubtariff.tasks.policy import retried


@retried
def ingest(read: Callable[[], Request], out: Location | None) -> Order:
    """Read and check everything before anything is solved."""
    order = check_order(read())
    if out is not None:
        prepare_results(out)
    return order


@retried
def deliver(
    order: Order, flexibility: Flexibility, tariff: Tariff, out: Location | None
) -> dict[str, Any]:
    """Write the files and show the tariff."""
    day, (files, notes) = order.day, order.files(flexibility, tariff)
    folders = []
    if out is not None:
        own = run_folder(out, f"publish-{day.date}")
        # Those who fetch a tariff cannot know a run's id, so they find a copy in one fixed place.
        folders = [own] if own == out else [own, inside(out, "published")]
    for folder in folders:
        prepare_folder(folder, "the tariff")
        write_files(folder, files)
    prices = pd.Series(tariff.prices, day.edges[: day.steps])
    show(
        "published-tariff",
        f"# {text(day.scenario.name)}",
        text(f"The files are in {' and '.join(map(absolute, folders))}" if folders else ""),
        bullets(notes),
        *daily_tariffs(prices, day.scenario.currency),
    )
    texts = {name: content.decode() for name, content in files.items()}
    return {"day": str(day.date), "files": texts, "notes": notes}
