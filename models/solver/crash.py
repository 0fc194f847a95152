"""A crash basis: for each equation, the column that it most likely determines.

From there a hub's LP takes a fifth of the iterations, and needs no presolve. The basis follows from
the problem alone, so no solve depends on another.
"""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from scipy import sparse

from hubtariff.data.common.arrays import Array, Indices
from hubtariff.models.solver.program import Program, Target

# From the likeliest to be basic to the least likely. A network's first variable is its import.
_STATE, _FIRST, _OTHER, _PENALISED, _SLACK, _FIXED = 1, 2, 3, 10, 100, 1000
# An iteration takes longer the more steps it reaches, so a long period is left to presolve.
_MOST_STEPS = 200


def crash_basis(program: Program, numbers: Mapping[Target, Array]) -> Indices | None:
    """Each row's basic column, or -1 for its slack. None where presolve does better."""
    if program.steps > _MOST_STEPS:
        return None
    columns = program.step_columns
    ranks = np.where(np.isin(columns[0], next(iter(program.variables.values()))), _FIRST, _OTHER)
    ranks[np.isin(columns[0], program.penalties)] = _PENALISED
    ranks[(numbers["lower"] == numbers["upper"])[columns].all(axis=0)] = _FIXED
    ranks[len(ranks) - program.step_states.shape[1] :] = _STATE
    return _matched(program, tuple(ranks.tolist()))


@lru_cache(maxsize=128)
def _matched(program: Program, ranks: tuple[int, ...]) -> Indices:
    """All steps are alike, so the first one's rows are matched with its columns."""
    below, above = program.is_open[:, program.step_rows[0]]
    rows = program.step_rows[:, ~(below | above)]
    entries = np.ones(len(program.entry_rows)), program.entry_rows, program.column_starts
    step = sparse.csc_array(entries)[:, program.step_columns[0]][rows[0]] * np.array(ranks)
    choices = sparse.hstack([step, _SLACK * sparse.eye_array(rows.shape[1])], format="csr")
    _, chosen = sparse.csgraph.min_weight_full_bipartite_matching(choices)
    basic, own = np.full(program.is_open.shape[1], -1, dtype=np.int32), chosen < len(ranks)
    basic[rows[:, own]] = program.step_columns[:, chosen[own]]
    return basic
