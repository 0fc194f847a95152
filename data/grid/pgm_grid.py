"""From power-grid-model's own JSON to a grid."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hubtariff.data.common.errors import InputError, refuse, some
from hubtariff.data.grid.grid import (
    STIFF_VA,
    Branch,
    Bus,
    Grid,
    Terminal,
    assemble,
    described,
    rated_current_a,
    tidy,
)

APPLIANCES = {
    "sym_load": "load",
    "asym_load": "load",
    "sym_gen": "generator",
    "asym_gen": "generator",
}
"""The components whose place the hubs take."""

_BRANCHES = (
    "transformer",
    "three_winding_transformer",
    "line",
    "asym_line",
    "generic_branch",
    "link",
)
_MODELLED = ("node", *_BRANCHES, "shunt", "source")
_TWO_ENDS = (("from_node", "from_status", "i_from"), ("to_node", "to_status", "i_to"))
_THREE_ENDS = tuple((f"node_{x}", f"status_{x}", f"i_{x}") for x in "123")


@dataclass(frozen=True)
class PgmInput:
    document: Mapping[str, Any]

    @cached_property
    def tables(self) -> dict[str, list[dict[str, Any]]]:
        """The rows of each component. Before version 1.5, they were the whole file."""
        document = self.document
        if document.get("type", "input") != "input" or document.get("is_batch"):
            raise InputError("holds power-grid-model's results or updates, and not its input")
        try:
            columns = document.get("attributes") or {}
            return {
                component: [
                    _plain(
                        row
                        if isinstance(row, dict)
                        else dict(zip(columns[component], row, strict=True))
                    )
                    for row in rows
                ]
                for component, rows in document.get("data", document).items()
                if rows
            }
        except (AttributeError, KeyError, TypeError, ValueError):
            raise InputError("is not laid out as power-grid-model's input") from None

    def name(self, component: str, row: int) -> str:
        """The format has no names, but it lets a row carry one."""
        return tidy(str(self.tables[component][row].get("name") or ""))

    def describe(self, component: str, row: int) -> str:
        return described(
            component, self.tables[component][row].get("id"), self.name(component, row)
        )


def _plain(row: Mapping[str, Any]) -> dict[str, Any]:
    """Rows that went through a table have NaN for no value, and 1.0 for 1."""
    return {
        key: int(x) if isinstance(x, float) and x.is_integer() and abs(x) < 2**31 else x
        for key, x in row.items()
        if x == x
    }


def pgm_grid(given: PgmInput, digest: str) -> Grid:
    arrays = _checked_arrays(given)
    buses = [
        Bus(int(node["id"]), given.name("node", row), float(node["u_rated"]) / 1000, row)
        for row, node in enumerate(arrays.get("node", ()))
    ]
    by_id = {bus.id: bus for bus in buses}
    branches = [
        _branch(component, row, given.name(component, row), element, by_id)
        for component in _BRANCHES
        for row, element in enumerate(arrays.get(component, ()))
    ]
    sources = [(row, x) for row, x in enumerate(arrays.get("source", ())) if x["status"]]
    weak = [given.describe("source", row) for row, x in sources if x["sk"] < STIFF_VA]
    notes = [f"sources are stiff, so sk is not used: {some(weak)}"] if weak else []
    components = {
        component: {key: np.ascontiguousarray(array[key]) for key in array.dtype.names}
        for component, array in arrays.items()
    }
    if sources:
        components["source"]["sk"] = np.full(len(arrays["source"]), STIFF_VA)
    fed = [by_id[int(source["node"])].node for _, source in sources]
    return assemble(digest, components, buses, branches, fed, notes)


def _checked_arrays(given: PgmInput) -> dict[str, Any]:
    from power_grid_model import CalculationType, PowerGridModel
    from power_grid_model.errors import PowerGridError
    from power_grid_model.utils import json_deserialize
    from power_grid_model.validation import validate_input_data

    kept = {component: rows for component, rows in given.tables.items() if component in _MODELLED}
    head = {"version": "1.0", "type": "input", "is_batch": False, "attributes": {}}
    faults = list(_not_modelled(given))
    try:
        arrays: Any = json_deserialize(json.dumps({**head, "data": kept}))
        for error in validate_input_data(arrays, CalculationType.power_flow) or ():
            ids = (str(x[1] if isinstance(x, tuple) else x) for x in error.ids or ())
            faults.append(f"{str(error).removesuffix('.')}: id {some(ids)}")
        if not faults:
            PowerGridModel(arrays)  # it alone finds some faults, such as a line between voltages
    except PowerGridError as error:
        faults.append(" ".join(str(error).partition("Try validate")[0].split()))
    refuse(faults)
    return {component.value: array for component, array in arrays.items()}


def _not_modelled(given: PgmInput) -> Iterator[str]:
    for component, rows in given.tables.items():
        if component in (*_MODELLED, *APPLIANCES, "fault") or component.endswith("_sensor"):
            continue
        for row, cells in enumerate(rows):
            if cells.get("status", 1):
                cause = "this kind of element is not modelled; replace it, or set its status to 0"
                yield f"{given.describe(component, row)}: {cause}"


def _branch(component: str, row: int, name: str, element: Any, by_id: Mapping[int, Bus]) -> Branch:
    ends = _THREE_ENDS if component == "three_winding_transformer" else _TWO_ENDS
    buses = [by_id[int(element[node])] for node, _, _ in ends]
    terminals = tuple(
        Terminal(component, row, current, float(rated_a))
        for (_, _, current), rated_a in zip(ends, _ratings(component, element, buses), strict=True)
        if 0 < rated_a < math.inf
    )
    transforms = component.endswith("transformer") or buses[0].kv != buses[1].kv
    return Branch(
        "switch" if component == "link" else "transformer" if transforms else "line",
        component,
        int(element["id"]),
        name,
        tuple(bus.node for bus in buses),
        tuple(bool(element[status]) for _, status, _ in ends),
        terminals,
    )


def _ratings(component: str, element: Any, buses: list[Bus]) -> list[float]:
    """The rated current at each end, or NaN."""
    match component:
        case "transformer":
            return [rated_current_a(element["sn"] / 1e6, element[f"u{x}"] / 1e3) for x in "12"]
        case "three_winding_transformer":
            return [
                rated_current_a(element[f"sn_{x}"] / 1e6, element[f"u{x}"] / 1e3) for x in "123"
            ]
        case "generic_branch":
            return [rated_current_a(element["sn"] / 1e6, bus.kv) for bus in buses]
        case "link":
            return [math.nan] * 2
    return [element["i_n"]] * 2
