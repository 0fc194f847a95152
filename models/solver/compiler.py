"""Turning the parts' layouts into a Program. Importing this loads linopy."""

from collections.abc import Hashable
from functools import partial
from itertools import compress
from typing import Any

import linopy
import numpy as np

from hubtariff.data.common.arrays import Indices
from hubtariff.models.solver.builder import Builder
from hubtariff.models.solver.draft import Draft, Input, Labels
from hubtariff.models.solver.expression import value_of
from hubtariff.models.solver.part import Part
from hubtariff.models.solver.program import Balances, Binding, Program, StateVariable, Target

Layouts = tuple[tuple[type[Part], Hashable], ...]

_RATES: tuple[Target, ...] = ("cost", "square_cost", "emission", "square_emission")


def compile_program(layouts: Layouts, steps: int) -> Program:
    draft = Draft(steps, linopy.Model())
    for part, layout in layouts:
        part.build(Builder(draft, part), layout)
    return _freeze(draft)


class _Entries:
    """Finds the place of a row and column among the matrix's values. -1 stays -1."""

    def __init__(self, matrix: Any) -> None:
        self.matrix = matrix.tocsc()
        self.matrix.sort_indices()
        self._height = np.int64(self.matrix.shape[0])
        columns = np.repeat(np.arange(self.matrix.shape[1]), np.diff(self.matrix.indptr))
        self._keys = columns * self._height + self.matrix.indices

    def at(self, part: type, rows: Labels, columns: Labels) -> Indices:
        present = (rows >= 0) & (columns >= 0)
        keys = columns.astype(np.int64) * self._height + rows
        found = np.searchsorted(self._keys, keys)
        is_there = (self._keys.take(found[present], mode="clip") == keys[present]).all()
        if not is_there or (np.abs(self.matrix.data[found[present]]) != 1).any():
            rule = "a variable that a parameter multiplies may stand only once in a row"
            raise ValueError(f"{part.__name__}: {rule}")
        return np.where(present, found, -1).astype(np.int32)


def _freeze(draft: Draft) -> Program:
    nodes, port_rows = _add_balances(draft)
    matrices = draft.matrices()
    entries = _Entries(matrices.A)
    columns = {name: labels.values for name, labels in draft.variables.items()}
    none, no_pairs = np.empty(0, np.int32), np.empty((draft.steps, 0, 2), np.int32)
    emitters = np.hstack([no_pairs[..., 0], *(labels for labels, _ in draft.emitters)])
    emitter_hubs = np.concatenate([none, *(hubs for _, hubs in draft.emitters)])
    step_rows = np.hstack(draft.step_rows)
    tie_breaks = np.zeros(len(matrices.lb))
    for name, tie_break in draft.tie_breaks.items():
        tie_breaks[columns[name][columns[name] >= 0]] = tie_break
    return Program(
        steps=draft.steps,
        column_starts=entries.matrix.indptr.astype(np.int32),
        entry_rows=entries.matrix.indices.astype(np.int32),
        is_open=np.stack([matrices.sense == "<", matrices.sense == ">"]),
        numbers={
            "lower": matrices.lb,
            "upper": matrices.ub,
            **dict.fromkeys(_RATES, np.zeros(len(matrices.lb))),
            "rhs": matrices.b,
            "matrix": entries.matrix.data,
        },
        bindings=[_bind(given, entries) for given in draft.inputs],
        variables={name: found for name, found in columns.items() if name not in draft.states},
        states={name: StateVariable(*state, columns[name]) for name, state in draft.states.items()},
        owners=draft.owners,
        step_rows=step_rows[:, step_rows[0] >= 0],
        exclusive=np.concatenate([no_pairs, *draft.exclusive], axis=1),
        eager=np.concatenate([np.empty(0, dtype=bool), *draft.eager]),
        integers=np.concatenate([none, *draft.integers]),
        emitters=emitters[:, emitters[0] >= 0],
        emitter_hubs=emitter_hubs[emitters[0] >= 0],
        penalties=np.concatenate([none, *draft.penalties]),
        tie_breaks=tie_breaks,
        balances=_place_ports(draft, nodes, port_rows, entries),
    )


def _add_balances(draft: Draft) -> tuple[list[tuple[int, str]], list[Labels]]:
    """At each hub, all that is supplied of a carrier is drawn. Gives these nodes, and the rows."""
    ends = [list(zip(x.hubs, x.carriers, strict=True)) for x in draft.ports]
    used = (compress(own, x.columns[0] >= 0) for own, x in zip(ends, draft.ports, strict=True))
    nodes = {node: at for at, node in enumerate(sorted(set().union(*used)))}
    sums = [np.array([nodes.get(node, -1) for node in own]) for own in ends]
    return list(nodes), draft.add_sums("balance", draft.ports, sums) if nodes else []


def _place_ports(
    draft: Draft, nodes: list[tuple[int, str]], port_rows: list[Labels], entries: _Entries
) -> Balances:
    none = np.empty((draft.steps, 0), dtype=np.int32)
    names: list[tuple[int, str]] = []
    columns, places = [none], [none]
    for port, rows in zip(draft.ports, port_rows, strict=True):
        named = (port.devices >= 0) & (port.columns[0] >= 0)
        names += zip(port.devices[named], port.carriers[named], strict=True)
        columns.append(port.columns[:, named])
        places.append(entries.at(port.part, rows[:, named], port.columns[:, named]))
    balances = draft.step_rows[-1][:, : len(nodes)]
    return Balances(nodes, balances, names, np.hstack(columns), np.hstack(places))


def _bind(given: Input, entries: _Entries) -> Binding[Any]:
    labels = [x for x in (given.rows, given.columns) if x is not None]
    found = entries.at(given.part, *labels) if labels[1:] else labels[0]
    flat = found.reshape(len(found), -1)
    used = np.flatnonzero(flat[0] >= 0).astype(np.int32)
    positions = flat[:, used]
    sign = entries.matrix.data[positions[0]] if given.target == "matrix" else np.ones(len(used))
    source = partial(value_of, given.parameter)
    return Binding(given.part, source, given.target, found.shape[1:], used, positions, sign)
