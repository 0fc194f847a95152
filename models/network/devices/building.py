"""A building with two nodes, its air and its mass:

air_kwh_per_k  * dTa/dt = heating - cooling + gains + solar_area * irradiance / 1000
                          - loss * (Ta - outdoor) - coupling * (Ta - Tm)
mass_kwh_per_k * dTm/dt = coupling * (Ta - Tm)
"""

import numpy as np

from hubtariff.data.schema.devices.buildings import BuildingSpec
from hubtariff.models.network.devices.thermal import Physics, Thermal


class Building(Thermal[BuildingSpec]):
    def physics(self, spec: BuildingSpec) -> Physics:
        capacity = np.array([spec.air_kwh_per_k, spec.mass_kwh_per_k])
        loss, coupling = spec.loss_kw_per_k, spec.mass_coupling_kw_per_k
        conductance = np.array([[-loss - coupling, coupling], [coupling, -coupling]])
        into_air = np.array([1.0, 0.0]) / capacity
        free_kw = (
            self.window.values(spec.gains_kw)
            + spec.solar_area_m2 * self.irradiance_w_m2 / 1000
            + loss * self.outdoor_c
        )
        return Physics(
            a=conductance / capacity[:, None],
            b=into_air[:, None],
            c=np.array([[1.0, 0.0]]),
            drive=np.outer(free_kw, into_air),
            heating_kw=self.table([spec.heating_kw]),
            cooling_kw=self.table([spec.cooling_kw]),
            initial_c=np.full(2, spec.initial_c),
            capacity_kwh_per_k=capacity,
            node_names=("air", "mass"),
        )
