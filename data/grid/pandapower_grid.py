"""From pandapower's tables to a grid, element by element as its own power flow models them."""

import json
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from hubtariff.data.common.errors import InputError, refuse, some
from hubtariff.data.grid.circuit import Circuit, terminals
from hubtariff.data.grid.grid import Branch, Bus, Grid, Terminal, assemble, islands
from hubtariff.data.grid.pandapower_tables import Net, Row, split_table
from hubtariff.data.grid.transformers import SIDES, taps, three_windings, two_windings

APPLIANCES = {
    **dict.fromkeys(("load", "asymmetric_load", "motor"), "load"),
    **dict.fromkeys(("sgen", "asymmetric_sgen", "gen"), "generator"),
    "storage": "storage",
}
"""The tables whose place the hubs take."""

_ENDS = {
    "line": ("from_bus", "to_bus"),
    "impedance": ("from_bus", "to_bus"),
    "trafo": ("hv_bus", "lv_bus"),
    "trafo3w": tuple(f"{side}_bus" for side in SIDES),
}
_SWITCHED = {"l": "line", "t": "trafo", "t3": "trafo3w"}
_KNOWN = {"bus", "switch", "ext_grid", "shunt", "protection", *_ENDS, *APPLIANCES}
_SWITCH_DIRECTION = (2 + 1j) / abs(2 + 1j)  # pandapower's R/X for a switch with an impedance


def pandapower_grid(net: Net, digest: str) -> Grid:
    reader = _Reader(net)
    reader.read_buses()
    reader.read_elements()
    components = reader.circuit.components()
    return assemble(
        digest, components, reader.buses, reader.branches, list(reader.sources), reader.notes()
    )


class _Reader:
    def __init__(self, net: Net) -> None:
        self.net, self.circuit = net, Circuit()
        self.buses: list[Bus] = []
        self.branches: list[Branch] = []
        self.sources: list[int] = []
        self._faults: list[str] = []
        self._positions: dict[float, int] = {}
        self._in_service: list[bool] = []
        self._ends: dict[str, dict[float, list[Any]]] = {}
        self._open: set[tuple[str, float, int]] = set()
        self._couplers: list[tuple[Row, int, int]] = []
        self._held: dict[int, tuple[float, float]] = {}
        self._noted: dict[str, list[str]] = defaultdict(list)
        self._hertz = 50.0

    def read_buses(self) -> None:
        """With the switches, since buses that a closed one joins are one node."""
        self._hertz = Row("net", 0, {"f_hz": self.net.value("f_hz")}).positive("f_hz", 50)
        places = {row.id: row for row in self.net.rows("bus_geodata")}
        self._each("bus", lambda row: self._bus(row, places.get(row.id)), even_unused=True)
        refuse(self._faults)
        for table in _SWITCHED.values():
            rows = self.net.rows(table)
            self._ends[table] = {x.id: [x.cells.get(end) for end in _ENDS[table]] for x in rows}
        self._each("switch", self._switch)
        fused = [(a, b) for row, a, b in self._couplers if row.number("z_ohm", 0) <= 0]
        nodes: dict[int, int] = {}
        for position, group in enumerate(islands(len(self.buses), fused).tolist()):
            if group not in nodes:
                nodes[group] = self.circuit.node(self.buses[position].kv)
            self.buses[position] = self.buses[position]._replace(node=nodes[group])

    def read_elements(self) -> None:
        for row, *ends in self._couplers:
            self._coupler(row, *ends)
        self._each("trafo", self._transformer)
        self._each("trafo3w", self._transformer)
        self._each("line", self._line)
        self._each("impedance", self._impedance)
        self._each("shunt", self._shunt)
        self._each("ext_grid", self._source)
        self._each("gen", self._generator)
        for table in self._other_element_tables():
            self._each(table, _refuse_element)
        refuse(self._faults)

    def notes(self) -> Iterator[str]:
        return (f"{text}: {some(names)}" for text, names in self._noted.items())

    def _each(self, table: str, read: Callable[[Row], None], even_unused: bool = False) -> None:
        for row in self.net.rows(table):
            try:
                if even_unused or row.flag("in_service", True):
                    read(row)
            except InputError as error:
                self._faults.append(f"{row}: {error}")

    def _other_element_tables(self) -> Iterator[str]:
        """Any table whose rows can be in service, so that a future version's are not missed."""
        for table in self.net.table_names():
            is_other = table not in _KNOWN and not table.startswith(("res_", "_"))
            if is_other and "in_service" in split_table(table, self.net.entries[table])[0]:
                yield table

    def _bus(self, row: Row, place: Row | None) -> None:
        self._positions[row.id] = len(self.buses)
        self._in_service.append(row.flag("in_service", True))
        x, y = _coordinates(row.cells.get("geo"), place)
        self.buses.append(Bus(row.id, row.name, row.positive("vn_kv"), -1, x, y))

    def _position(self, row: Row, column: str) -> int:
        if (index := row.number(column)) not in self._positions:
            raise InputError(f"{column} is {index:.12g}, and no bus has that index")
        return self._positions[index]

    def _switch(self, row: Row) -> None:
        bus, kind, is_closed = self._position(row, "bus"), row.text("et"), row.flag("closed", True)
        if kind == "b":
            other = self._position(row, "element")
            if is_closed and self._in_service[bus] and self._in_service[other]:
                self._require_one_voltage(bus, other)
                row.number("z_ohm", 0)
                self._couplers.append((row, bus, other))
        elif kind not in _SWITCHED:
            raise InputError(f"et must be b, l, t or t3, not '{kind}'")
        elif not is_closed:
            table, element = _SWITCHED[kind], row.number("element")
            if self.buses[bus].id not in self._ends[table].get(element, ()):
                raise InputError(f"no {table} {element:.12g} ends at its bus {self.buses[bus].id}")
            self._open.add((table, element, bus))

    def _coupler(self, row: Row, start: int, end: int) -> None:
        if (ohm := row.number("z_ohm", 0)) > 0:
            nodes = self.buses[start].node, self.buses[end].node
            self.circuit.branch(*nodes, ohm * _SWITCH_DIRECTION)
        name = row.name
        self.branches.append(Branch("switch", "switch", row.id, name, (start, end), (True, True)))

    def _require_one_voltage(self, start: int, end: int) -> None:
        if not math.isclose(first := self.buses[start].kv, second := self.buses[end].kv):
            raise InputError(f"joins a bus of {first:g} kV to one of {second:g} kV")

    def _connect(self, row: Row) -> tuple[tuple[int, ...], tuple[bool, ...], list[int]]:
        """Buses, whether each end is closed, and nodes. An open end gets a node of its own."""
        buses = tuple(self._position(row, column) for column in _ENDS[row.table])
        closed = tuple(
            self._in_service[bus] and (row.table, row.id, bus) not in self._open for bus in buses
        )
        nodes = [
            self.buses[bus].node if is_closed else self.circuit.node(self.buses[bus].kv)
            for bus, is_closed in zip(buses, closed, strict=True)
        ]
        return buses, closed, nodes

    def _line(self, row: Row) -> None:
        buses, closed, (start, end) = self._connect(row)
        self._require_one_voltage(*buses)
        km, parallel = row.number("length_km"), row.positive("parallel", 1)
        if km < 0:
            raise InputError(f"length_km must be above 0, not {km:g}")
        z = complex(row.number("r_ohm_per_km"), row.number("x_ohm_per_km"))
        susceptance = 2e-9 * math.pi * self._hertz * row.number("c_nf_per_km", 0)
        y = complex(1e-6 * row.number("g_us_per_km", 0), susceptance)
        at = self.circuit.branch(start, end, z * km / parallel, y * km * parallel)
        rated_a = 1000 * row.positive("max_i_ka", math.nan) * row.positive("df", 1) * parallel
        rated: tuple[Terminal, ...] = terminals(at, at, rated_a, rated_a) if rated_a > 0 else ()
        self.branches.append(Branch("line", "line", row.id, row.name, buses, closed, rated))

    def _transformer(self, row: Row) -> None:
        buses, closed, nodes = self._connect(row)
        if row.table == "trafo" and not all(self._in_service[bus] for bus in buses):
            return  # unlike an open switch, a bus out of service takes it out altogether
        tapped, is_ignored = taps(row, self.net.version)
        if is_ignored:
            text = "as in pandapower, a tap with no tap_changer_type or tap_side counts as neutral"
            self._noted[text].append(str(row))
        windings = two_windings if row.table == "trafo" else three_windings
        rated = windings(self.circuit, row, nodes, tapped)
        name = row.name
        self.branches.append(Branch("transformer", row.table, row.id, name, buses, closed, rated))

    def _impedance(self, row: Row) -> None:
        buses, closed, (start, end) = self._connect(row)
        z, back = (complex(row.number(f"r{x}_pu"), row.number(f"x{x}_pu")) for x in ("ft", "tf"))
        y, far = (complex(row.number(f"g{x}_pu", 0), row.number(f"b{x}_pu", 0)) for x in "ft")
        if z != back or y != far:
            raise InputError("differs between its two directions, which is not modelled")
        base_ohm = self.circuit.kv(end) ** 2 / row.positive("sn_mva")
        self.circuit.branch(start, end, z * base_ohm, 2 * y / base_ohm)
        self.branches.append(Branch("impedance", row.table, row.id, row.name, buses, closed))

    def _shunt(self, row: Row) -> None:
        if row.flag("step_dependency_table"):
            raise InputError("takes its values from a table of steps, which is not modelled")
        bus = self.buses[self._position(row, "bus")]
        mva = complex(row.number("p_mw", 0), -row.number("q_mvar")) * row.number("step", 1)
        self.circuit.shunt(bus.node, mva / row.positive("vn_kv", bus.kv) ** 2)

    def _source(self, row: Row) -> None:
        position = self._position(row, "bus")
        node, voltage = (
            self.buses[position].node,
            (row.positive("vm_pu"), row.number("va_degree", 0)),
        )
        if not self._in_service[position]:
            return
        if node not in self._held:
            self.circuit.source(node, *voltage)
        if self._held.setdefault(node, voltage) != voltage:
            raise InputError("holds its bus at another voltage than a source that is joined to it")
        self.sources.append(position)

    def _generator(self, row: Row) -> None:
        if row.flag("slack"):
            self._source(row)
        else:
            self._noted["generators are left out, and so hold no voltage"].append(str(row))


def _refuse_element(row: Row) -> None:
    control = row.cells.get("object", row.cells.get("controller"))
    if isinstance(control, dict):
        with suppress(ValueError, TypeError, KeyError):
            if _unpacked(control["_object"])["element"] in APPLIANCES:
                return  # it steers what is left out
        raise InputError(
            f"a {control.get('_class', 'controller')} is not modelled; "
            "set its in_service to false to keep taps and setpoints as they stand"
        )
    raise InputError("this kind of element is not modelled; replace it, or set in_service to false")


def _unpacked(value: Any) -> Any:
    return json.loads(value) if isinstance(value, str) else value


def _coordinates(geo: Any, place: Row | None) -> tuple[float, float]:
    """From GeoJSON, or the table of versions before 3. Only the map needs them."""
    with suppress(InputError, ValueError, TypeError, KeyError, IndexError):
        if geo is None and place is not None:
            return place.number("x"), place.number("y")
        points = _unpacked(geo)["coordinates"]
        x, y = (points[0] if isinstance(points[0], list) else points)[:2]  # a busbar is a line
        return float(x), float(y)
    return math.nan, math.nan
