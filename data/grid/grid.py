"""A grid as the power flow and the report need it, whichever program wrote its file."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from hubtariff.data.common.arrays import Indices
from hubtariff.data.common.errors import InputError, some

Components = Mapping[str, Mapping[str, NDArray[Any]]]
"""power-grid-model's input in its columnar form: an array for each component and attribute."""

STIFF_VA = 1e20
"""A source's short-circuit power: 1 GW moves its voltage by 1e-11 pu."""

ROUNDING = 1e-8
"""A source that is set to a limit itself keeps it, whichever way the last digits fall."""


class Bus(NamedTuple):
    id: int
    """pandapower's index, or power-grid-model's id."""
    name: str
    """Empty if the file gives none. Two buses may share one."""
    kv: float
    node: int
    """Its row among the components' nodes. Buses that a closed switch joins share one."""
    x: float = math.nan
    y: float = math.nan


class Terminal(NamedTuple):
    """Where a branch's current is measured, and the current that is 100 % there."""

    component: str
    row: int
    attribute: str
    rated_a: float


class Branch(NamedTuple):
    kind: Literal["line", "transformer", "impedance", "switch"]
    table: str
    id: int
    name: str
    buses: tuple[int, ...]
    """Positions among the grid's buses: two, or three for three windings."""
    closed: tuple[bool, ...]
    terminals: tuple[Terminal, ...] = ()
    """Empty without a rating."""


@dataclass(frozen=True)
class Grid:
    """What is in service. Two grids are equal if their files are."""

    digest: str
    """The SHA-256 of the file."""
    components: Components = field(compare=False, repr=False)
    buses: tuple[Bus, ...] = field(compare=False, repr=False)
    branches: tuple[Branch, ...] = field(compare=False, repr=False)
    """Those with a supply."""
    sources: tuple[int, ...] = field(compare=False, repr=False)
    live: tuple[int, ...] = field(compare=False, repr=False)
    """The positions of the buses with a supply, which are the results' axis `bus`."""
    notes: tuple[str, ...] = field(compare=False, repr=False)

    @property
    def rated(self) -> list[Branch]:
        """The branches that have a loading, which are the results' axis `branch`."""
        return [branch for branch in self.branches if branch.terminals]


def assemble(
    digest: str,
    components: Components,
    buses: Sequence[Bus],
    branches: Sequence[Branch],
    sources: Sequence[int],
    notes: Iterable[str],
) -> Grid:
    """Find what the sources supply, and say what they do not."""
    if not sources:
        raise InputError("has no external grid or source in service")
    joined = (pair for branch in branches for pair in pairwise(_closed_ends(branch)))
    island = islands(len(buses), joined)
    is_live = np.isin(island, island[list(sources)])
    supplied = tuple(x for x in branches if is_live[_closed_ends(x)].any())
    notes = list(notes)
    if dead := [x for x, live in zip(buses, is_live, strict=True) if not live]:
        names = some(described("bus", x.id, x.name) for x in dead)
        notes.append(f"no supply, and so no result, for {names}")
    if unrated := [x for x in supplied if x.kind in ("line", "transformer") and not x.terminals]:
        names = some(described(x.table, x.id, x.name) for x in unrated)
        notes.append(f"no rating, and so no loading, for {names}")
    for columns in components.values():
        for column in columns.values():
            column.flags.writeable = False
    live = tuple(np.flatnonzero(is_live).tolist())
    return Grid(digest, components, tuple(buses), supplied, tuple(sources), live, tuple(notes))


def _closed_ends(branch: Branch) -> list[int]:
    return [bus for bus, closed in zip(branch.buses, branch.closed, strict=True) if closed]


def islands(count: int, pairs: Iterable[tuple[int, int]]) -> Indices:
    """For each of `count` points, the number of the group that the pairs join it to."""
    first, second = np.array(list(pairs), dtype=np.int32).reshape(-1, 2).T
    graph = sparse.coo_array((np.ones(len(first)), (first, second)), shape=(count, count))
    return np.asarray(sparse.csgraph.connected_components(graph, directed=False)[1], dtype=np.int32)


def rated_current_a(mva: float, kv: float) -> float:
    return 1000 * mva / (math.sqrt(3) * kv)


def tidy(name: str) -> str:
    """A name as a user would type it: with plain spaces, and no control characters."""
    return unicodedata.normalize("NFC", re.sub(r"[\s\0-\x1f\ud800-\udfff]+", " ", name).strip())


def described(table: str, index: object, name: str) -> str:
    """An element as messages name it."""
    return f"{table} {index}" + (f" '{name}'" if name else "")


def labels(elements: Sequence[tuple[str, int, str]]) -> list[str]:
    """For each table, index and name: the name if no other has it, else with table and index."""
    full = [described(*element) for element in elements]
    uses = Counter([*full, *(name for _, _, name in elements)])
    return [
        name if name and uses[name] == 1 else whole
        for (_, _, name), whole in zip(elements, full, strict=True)
    ]
