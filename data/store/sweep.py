"""The files in a sweep's result folder."""

from dataclasses import replace

import pandas as pd

from hubtariff.data.common.csv import csv_bytes
from hubtariff.data.common.files import (
    Content,
    Location,
    inside,
    list_folder,
    prepare_folder,
    remove_empty_folder,
    remove_file,
    write_files,
)
from hubtariff.data.report.page import render_sweep_report
from hubtariff.data.results.groups import group_table
from hubtariff.data.store.write import DATA_FILES, GROUPS, REPORT, data_files
from hubtariff.data.sweep.comparison import Comparison

TABLE = "sweep.csv"


def write_sweep(comparison: Comparison, folder: Location) -> None:
    """Each variant's data under variants/, and the comparison with the shown variant's on top."""
    prepare_folder(folder, "results")
    done = {str(row.variant.number): row.kept for row in comparison.rows if row.kept}
    for number, result in done.items():
        prepare_folder(inside(folder, "variants", number), "results")
        _write(inside(folder, "variants", number), data_files(result))
    contents: dict[str, Content] = {
        TABLE: csv_bytes(pd.DataFrame(comparison.records(), dtype=object))
    }
    if comparison.shown and (shown := comparison.shown.result):
        groups = {number: group_table(hubs) for number, hubs in comparison.hubs.items()}
        contents["sweep_hubs.csv"] = _by_variant(
            {number: hubs.reset_index() for number, hubs in comparison.hubs.items()}
        )
        contents["sweep_groups.csv"] = _by_variant(groups)
        contents[REPORT] = render_sweep_report(comparison).encode()
        summary = {**shown.summary, "sweep": comparison.overview()}
        contents |= data_files(replace(shown, summary=summary))
        contents[GROUPS] = csv_bytes(groups[comparison.shown.variant.number])
    (_write if comparison.shown else write_files)(folder, contents)
    if done:
        _remove_earlier_variants(inside(folder, "variants"), set(done))


def _by_variant(tables: dict[int, pd.DataFrame]) -> bytes:
    return csv_bytes(pd.concat(tables, names=["variant"]).reset_index(level="variant"))


def _write(folder: Location, contents: dict[str, Content]) -> None:
    write_files(folder, contents)
    for name in {*DATA_FILES} - contents.keys():
        remove_file(inside(folder, name))  # an earlier run's would pass for this result's


def _remove_earlier_variants(folder: Location, current: set[str]) -> None:
    """Or they would pass for this sweep's. Only files that a sweep writes are touched."""
    for earlier in list_folder(folder):
        if earlier.name.isdecimal() and earlier.name not in current and earlier.is_folder:
            for name in DATA_FILES:
                remove_file(inside(folder, earlier.name, name))
            remove_empty_folder(inside(folder, earlier.name))
