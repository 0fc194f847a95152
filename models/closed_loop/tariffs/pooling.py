"""Many stores as a few, so that the projection's MILP does not grow with their number."""

import numpy as np

from hubtariff.data.common.arrays import Array, Indices
from hubtariff.models.network.devices.base import Units
from hubtariff.models.network.devices.storage import Storage

POOLS = 6


def pool(stores: Storage, weights: Array) -> None:
    """Replace the stores by pools of like ones, in kWh of what the `weights` convert them to."""
    size = weights * stores.capacity_kwh + 1e-12
    traits = np.stack(
        [
            *((weights * kw / size).mean(axis=0) for kw in (stores.charge_kw, stores.discharge_kw)),
            (stores.stored_per_kw / stores.drawn_per_kw).mean(axis=0),
            stores.retention ** (24 / stores.hours),
        ],
        axis=1,
    )
    summed = np.zeros((len(size), POOLS))
    for number, members in enumerate(_groups(traits, size)):
        summed[members, number] = 1
    for name in (
        "capacity_kwh",
        "minimum_kwh",
        "final_kwh",
        "drain_kwh",
        "charge_kw",
        "discharge_kw",
    ):
        setattr(stores, name, (weights * getattr(stores, name)) @ summed)
    for name in ("retention", "stored_per_kw", "drawn_per_kw"):
        setattr(stores, name, (size * getattr(stores, name)) @ summed / (size @ summed))
    places = tuple(range(POOLS))
    stores.names = stores.carriers = tuple(f"pool {number}" for number in places)
    stores.units = Units(places, places, stores.carriers)
    stores.cyclic = np.zeros(POOLS, dtype=bool)


def _groups(traits: Array, size: Array) -> list[Indices]:
    """Halve the most mixed group again and again.

    Equal stores are split too: some may charge while others discharge, which one pool cannot.
    """

    def spread(members: Indices) -> Array:
        own, weight = traits[members], size[members]
        variance = weight @ (own - np.average(own, axis=0, weights=weight)) ** 2
        return np.asarray((variance + 1e-6 * weight.sum()) * (len(members) > 1))

    groups = [np.arange(len(size), dtype=np.int32)]
    while len(groups) < POOLS:
        members = groups.pop(int(np.argmax([spread(group).max() for group in groups])))
        members = members[np.argsort(traits[members, spread(members).argmax()], kind="stable")]
        half = np.searchsorted(size[members].cumsum(), size[members].sum() / 2) + 1
        groups += np.split(members, [min(half, len(members) - 1)])
    return groups
