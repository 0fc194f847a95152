"""Putting the schedules of separate controllers together, as one of the whole network."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from hubtariff.data.common.arrays import Array, positions
from hubtariff.models.network.caps import SPENT, Caps
from hubtariff.models.network.markets import Markets
from hubtariff.models.network.network import Network
from hubtariff.models.network.schedule import Schedule


class Piece(NamedTuple):
    """The schedule of some hubs, with the names on its axes."""

    schedule: Schedule
    units: Mapping[str, tuple[type, tuple[str, ...]]]
    """For each variable and state, its kind of component and that one's units."""
    devices: list[str]
    carriers: list[str]


def piece_of(network: Network, schedule: Schedule, owners: Mapping[str, type]) -> Piece:
    names = _names(network)
    units = {
        name: (kind, names[kind])
        for name, kind in {**owners, SPENT: Caps}.items()
        if names.get(kind)
    }
    return Piece(schedule, units, network.device_names, network.carriers)


def merge(whole: Network, pieces: Iterable[Piece]) -> Schedule:
    """A unit is 0 in a variable that its own model lacks, and in the padding of further axes."""
    axes = {kind: {x: at for at, x in enumerate(names)} for kind, names in _names(whole).items()}
    devices = {name: at for at, name in enumerate(whole.device_names)}
    values: dict[str, Array] = {}
    states: dict[str, Array] = {}
    flow_kw, gap, stopped_early = np.empty(0), 0.0, False
    for schedule, units, own_devices, own_carriers in pieces:
        steps, carriers = len(schedule.flow_kw), positions(own_carriers, whole.carriers)
        if not flow_kw.size:
            flow_kw = np.zeros((steps, len(devices), len(whole.carriers)))
            values |= {
                x: np.zeros((steps, *whole.markets.buys.shape)) for x in ("import_kw", "export_kw")
            }
            values |= {"sent_kw": np.zeros((steps, len(whole.links.names)))} if whole.links else {}
        rows = np.array([devices[name] for name in own_devices], dtype=int)
        flow_kw[:, rows[:, None], carriers] = schedule.flow_kw
        for merged, own in ((values, schedule.values), (states, schedule.states)):
            for name in own.keys() & units.keys():
                kind, names = units[name]
                rows = np.array([axes[kind][unit] for unit in names])
                if kind is Markets:
                    merged[name][:, rows[:, None], carriers] = own[name]
                else:
                    _place(merged, name, own[name], rows, len(axes[kind]))
        gap, stopped_early = max(gap, schedule.gap), stopped_early or schedule.stopped_early
    return Schedule(
        values=dict(sorted(values.items())),
        states=dict(sorted(states.items())),
        flow_kw=flow_kw,
        gap=gap,
        stopped_early=stopped_early,
    )


def _place(merged: dict[str, Array], name: str, own: Array, rows: Any, count: int) -> None:
    if name not in merged:
        merged[name] = np.zeros((len(own), count, *own.shape[2:]))
    if (growth := np.subtract(own.shape, merged[name].shape).clip(0)).any():
        merged[name] = np.pad(merged[name], [(0, more) for more in growth])
    merged[name][:, rows, *map(slice, own.shape[2:])] = own


def _names(network: Network) -> dict[type, tuple[str, ...]]:
    return {type(part): part.names for part in (*network.components, network.caps) if part}
