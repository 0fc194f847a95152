"""The loads, generators and stores in a grid file. The power flow leaves them out."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from hubtariff.data.common.errors import InputError, refuse
from hubtariff.data.grid import pandapower_grid, pgm_grid
from hubtariff.data.grid.files import opened
from hubtariff.data.grid.pandapower_tables import Net, Row
from hubtariff.data.grid.simbench_profiles import simbench_profiles


class Appliance(NamedTuple):
    kind: str
    """`load`, `generator` or `storage`."""
    name: str
    bus: int
    """The bus's index."""
    power_kw: float
    """What a load draws, and the size of a generator or a store."""
    capacity_kwh: float = math.nan
    type: str = ""
    profile: str = ""
    """SimBench's name for it. A load's column in the profiles ends in `_pload`."""


def read_appliances(path: Path) -> tuple[list[Appliance], pd.DataFrame]:
    """Those in service, and the file's SimBench profiles."""
    with opened(path) as (content, _):
        if not isinstance(content, Net):
            return _appliances(_pgm_rows(content)), pd.DataFrame()
        tables = pandapower_grid.APPLIANCES
        rows = ((kind, row) for table, kind in tables.items() for row in content.rows(table))
        return _appliances(rows), simbench_profiles(content)


def _pgm_rows(given: pgm_grid.PgmInput) -> Iterator[tuple[str, Row]]:
    """Under pandapower's names."""
    for component, kind in pgm_grid.APPLIANCES.items():
        for cells in given.tables.get(component, ()):
            try:
                mw = np.nansum(np.array(cells.get("p_specified"), dtype=float)) / 1e6
            except (TypeError, ValueError):
                raise InputError(
                    f"{component} {cells.get('id')}: p_specified is no number"
                ) from None
            same = {"name": cells.get("name"), "bus": cells.get("node"), "p_mw": mw}
            yield (
                kind,
                Row(component, cells.get("id", 0), same | {"in_service": cells.get("status")}),
            )


def _appliances(rows: Iterator[tuple[str, Row]]) -> list[Appliance]:
    found, faults = [], []
    for kind, row in rows:
        try:
            if row.flag("in_service", True) and not row.flag("slack"):
                sizes = 1000 * _power_mw(kind, row), 1000 * row.number("max_e_mwh", math.nan)
                about = row.text("type") or "sync" * (row.table == "gen"), row.text("profile")
                found.append(Appliance(kind, row.name, int(row.number("bus")), *sizes, *about))
        except InputError as error:
            faults.append(f"{row}: {error}")
    refuse(faults)
    return found


def _power_mw(kind: str, row: Row) -> float:
    if kind == "storage":  # p_mw is only what it does in the file's one moment
        sizes = (abs(row.number(x, 0)) for x in ("p_mw", "sn_mva", "min_p_mw", "max_p_mw"))
        return max(sizes)
    if row.table == "motor":
        share = row.number("loading_percent", 100) / row.positive("efficiency_percent", 100)
        mw = row.number("pn_mech_mw") * share
    elif row.table.startswith("asymmetric"):
        mw = sum(row.number(f"p_{phase}_mw", 0) for phase in "abc")
    else:
        mw = row.number("p_mw")
    return mw * row.number("scaling", 1) if kind == "load" else mw
