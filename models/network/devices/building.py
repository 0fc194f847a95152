"""A building with two nodes, its air and its mass:

air_kwh_per_k  * dTa/dt = heating - cooling - aired + gains + solar_area * irradiance / 1000
                          - loss * (Ta - outdoor) - coupling * (Ta - Tm)
mass_kwh_per_k * dTm/dt = coupling * (Ta - Tm)
"""

import numpy as np

from hubtariff.data.schema.devices.buildings import BuildingSpec
from hubtariff.models.network.devices.physics import Physics
from hubtariff.models.network.devices.thermal import Thermal


class Building(Thermal[BuildingSpec]):
    def physics(self, spec: BuildingSpec) -> Physics:
        capacity = np.array([spec.air_kwh_per_k, spec.mass_kwh_per_k])
        loss, coupling = spec.loss_kw_per_k, spec.mass_coupling_kw_per_k
        conductance = np.array([[-loss - coupling, coupling], [coupling, -coupling]])
        into_air = np.array([1.0, 0.0]) / capacity
        sun_kw = spec.solar_area_m2 * self.irradiance_w_m2 / 1000
        free_kw = self.window.values(spec.gains_kw) + sun_kw + loss * self.outdoor_c
        # In warmer air an open window could heat the room, which a linear model cannot leave open.
        comfort = spec.comfort
        is_cool = self.outdoor_c <= min(comfort.occupied_c[0], comfort.unoccupied_c[1])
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
            airing=(spec.blinds * sun_kw.clip(0), np.where(is_cool, spec.window_kw_per_k, 0.0)),
        )
