"""Nodes, pi branches, shunts and sources, collected as power-grid-model's input."""

import cmath
import math
from collections import defaultdict
from itertools import count

import numpy as np

from hubtariff.data.common.errors import InputError
from hubtariff.data.grid.grid import STIFF_VA, Components, Terminal

_INTEGERS = {
    **dict.fromkeys(("id", "node", "from_node", "to_node"), np.int32),
    **dict.fromkeys(("status", "from_status", "to_status"), np.int8),
}


class Circuit:
    """A node is known by its row. Impedances are in ohm and admittances in siemens."""

    def __init__(self) -> None:
        self._rows: dict[str, list[dict[str, float]]] = defaultdict(list)
        self._ids = count()

    def node(self, kv: float) -> int:
        return self._add("node", u_rated=1000 * kv)

    def kv(self, node: int) -> float:
        return self._rows["node"][node]["u_rated"] / 1000

    def branch(self, start: int, end: int, z: complex, y: complex = 0, ratio: complex = 1) -> int:
        """An ideal transformer with the off-nominal `ratio`, then a pi at the end's voltage."""
        if z == 0:
            raise InputError("has no impedance; join its buses by a closed switch instead")
        if start == end:  # switches bypass it, so it draws only its charging current
            end = self.node(self.kv(end))
        ends = {"from_node": self._id(start), "to_node": self._id(end)}
        pi = {"r1": z.real, "x1": z.imag, "g1": y.real, "b1": y.imag}
        ideal = {"k": abs(ratio), "theta": cmath.phase(ratio)}
        return self._add("generic_branch", from_status=1, to_status=1, **ends, **pi, **ideal)

    def shunt(self, node: int, y: complex) -> None:
        self._add("shunt", node=self._id(node), status=1, g1=y.real, b1=y.imag)

    def source(self, node: int, voltage_pu: float, angle_degree: float) -> None:
        voltage = {"u_ref": voltage_pu, "u_ref_angle": math.radians(angle_degree)}
        self._add("source", node=self._id(node), status=1, sk=STIFF_VA, **voltage)

    def components(self) -> Components:
        return {
            component: {
                key: np.array([row[key] for row in rows], dtype=_INTEGERS.get(key, np.float64))
                for key in rows[0]
            }
            for component, rows in self._rows.items()
        }

    def _id(self, node: int) -> float:
        return self._rows["node"][node]["id"]

    def _add(self, component: str, **attributes: float) -> int:
        self._rows[component].append({"id": next(self._ids), **attributes})
        return len(self._rows[component]) - 1


def terminals(first: int, last: int, start_a: float, end_a: float) -> tuple[Terminal, Terminal]:
    """The outer ends of the branches from row `first` to row `last`, with their ratings."""
    return (
        Terminal("generic_branch", first, "i_from", start_a),
        Terminal("generic_branch", last, "i_to", end_a),
    )
