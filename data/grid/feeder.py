"""A grid with its limits, and each hub at its bus."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from hubtariff.data.common.errors import refuse, some, suggestion
from hubtariff.data.grid.files import read_grid
from hubtariff.data.grid.grid import Grid, described, islands, tidy
from hubtariff.data.schema.grid import GridSpec
from hubtariff.data.schema.network import HubSpec

# A suggestion compares with every name, and `refuse` shows no more faults than this.
_FAULTS_SHOWN = 12


@dataclass(frozen=True)
class Feeder:
    grid: Grid
    spec: GridSpec
    hubs: tuple[str, ...]
    """Sorted, as on every axis `hub`."""
    buses: tuple[int, ...]
    """Each hub's position in `grid.buses`."""

    @cached_property
    def sections(self) -> dict[str, int]:
        """For each hub, a number that it shares with those behind the same transformers."""
        wires = (x for x in self.grid.branches if x.kind != "transformer" and all(x.closed))
        found = islands(len(self.grid.buses), ((x.buses[0], x.buses[1]) for x in wires))
        return dict(zip(self.hubs, found[list(self.buses)].tolist(), strict=True))

    @property
    def fingerprint(self) -> str:
        """The file's content, the keys and the hubs' places, but not the file's name."""
        return f"{self.grid.digest}{self.spec.model_dump_json(exclude={'file'})}{self.buses}"


def read_feeder(spec: GridSpec, hubs: Mapping[str, HubSpec]) -> Feeder:
    grid = read_grid(spec.file)
    buses, names = _hub_buses(grid, hubs), tuple(sorted(hubs))
    return Feeder(grid, spec, names, tuple(buses[name] for name in names))


def _hub_buses(grid: Grid, hubs: Mapping[str, HubSpec]) -> dict[str, int]:
    """The position of each hub's bus in `grid.buses`. A number is an index, and text a name."""
    by_index = {bus.id: [position] for position, bus in enumerate(grid.buses)}
    by_name = defaultdict(list)
    for position, bus in enumerate(grid.buses):
        if bus.name:
            by_name[bus.name].append(position)
    # An index that came from a table as text is found too, unless a bus has it as its name.
    by_text = {str(index): found for index, found in by_index.items()} | by_name
    live, positions, faults = set(grid.live), {}, list[str]()
    for hub, spec in hubs.items():
        key = spec.bus
        found = by_index.get(key) if isinstance(key, int) else by_text.get(tidy(key or ""))
        if key is None:
            fault = "is missing; with a grid, each hub needs the index or the name of its bus"
        elif found is None:
            fault = _unknown(key, grid, by_name) if len(faults) < _FAULTS_SHOWN else "is unknown"
        elif found[1:]:
            indices = some(str(grid.buses[position].id) for position in found)
            fault = f"'{key}' is the name of the buses {indices}; give the index of one"
        elif found[0] not in live:
            bus = grid.buses[found[0]]
            cause = "it is out of service, or no closed path leads to a source"
            fault = f"{described('bus', bus.id, bus.name)} has no supply: {cause}"
        else:
            positions[hub] = found[0]
            continue
        faults.append(f"hubs.{hub}.bus: {fault}")
    refuse(faults, _FAULTS_SHOWN)
    return positions


def _unknown(key: int | str, grid: Grid, names: Mapping[str, object]) -> str:
    indices = [bus.id for bus in grid.buses]
    hint = f"the grid's indices lie between {min(indices)} and {max(indices)}"
    if isinstance(key, str):
        return f"no bus is called '{key}'; {suggestion(key, names) if names else hint}"
    if str(key) in names:
        hint = f"for the bus with that name, write '{key}' in quotes"
    return f"no bus has the index {key}; {hint}"
