"""Any linear multi-zone building: dx/dt = a x + b heating + d disturbances, zones = c x."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from hubtariff.data.common.arrays import Array
from hubtariff.data.schema.devices.buildings import Matrix, StateSpaceBuildingSpec
from hubtariff.models.network.devices.physics import Physics
from hubtariff.models.network.devices.thermal import Thermal


class StateSpaceBuilding(Thermal[StateSpaceBuildingSpec]):
    def physics(self, spec: StateSpaceBuildingSpec) -> Physics:
        a, b = np.array(spec.a), np.array(spec.b)
        drive = np.zeros((self.window.length, len(a)))
        if spec.disturbances:
            drive = self.table(spec.disturbances) @ np.array(spec.d).T
        heating_kw = self.table(spec.heating_kw)
        return Physics(
            a=a,
            b=b,
            c=np.array(spec.c),
            drive=drive,
            heating_kw=heating_kw,
            cooling_kw=np.zeros_like(heating_kw),
            initial_c=np.resize(spec.initial_c, len(a)),
            capacity_kwh_per_k=_heat_capacities(spec.a, spec.b),
            node_names=[str(node + 1) for node in range(len(a))],
        )

    def notes(self) -> Iterator[str]:
        for name, model in zip(self.names, self.models, strict=True):
            if model.capacity_kwh_per_k is None:
                yield (
                    f"{name}: its matrices imply no heat capacities, "
                    "so the adjusted figures leave out the heat that it holds"
                )


@lru_cache(maxsize=4096)
def _heat_capacities(a_rows: Matrix, b_rows: Matrix) -> Array | None:
    """The capacities C of the resistor-capacitor network that the matrices describe, if any.

    A conductance is the same both ways, so C[i] a[i, j] = C[j] a[j, i]; and each kW of heating
    ends up in the nodes, so C . b[:, k] = 1. The 2 % allows for matrices typed with three digits.
    """
    a, b = np.array(a_rows), np.array(b_rows)
    equations = [column for column in b.T if column.any()]
    targets = [1.0] * len(equations)
    for i, j in np.argwhere(np.triu((a != 0) | (a.T != 0), k=1)):
        equation = np.zeros(len(a))
        equation[[i, j]] = a[i, j], -a[j, i]
        equations.append(equation)
        targets.append(0.0)
    system = np.reshape(equations, (-1, len(a)))
    capacities, _, rank, _ = np.linalg.lstsq(system, targets)
    fits = np.abs(system @ capacities - targets) <= 0.02 * np.abs(system) @ np.abs(capacities)
    is_network = rank == len(a) and fits.all() and (capacities > 0).all()
    return capacities.astype(float) if is_network else None
