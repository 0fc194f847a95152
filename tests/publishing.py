"""The daily flow's steps with no Prefect, and its files as a consumer reads them."""

import json

import pandas as pd

from hubtariff.data.publish.archive import Archive
from hubtariff.data.publish.request import open_request
from hubtariff.models.closed_loop.publication import design, prepare


def publish_into(out, file, day, *settings, formats=("evcc",), state=None):
    with open_request(file, settings, day, formats, state, False) as request:
        archive = Archive(out, out)
        record, states = design(prepare(request, archive))
        archive.add(record, states, request)
        archive.refresh(request)
    return record


def rates(folder, label="current"):
    """The evcc file, by the start of each rate."""
    table = pd.DataFrame(json.loads((folder / f"tariff-{label}-evcc.json").read_text()))
    table["end"] = pd.to_datetime(table["end"])
    return table.set_index(pd.to_datetime(table.pop("start")))
