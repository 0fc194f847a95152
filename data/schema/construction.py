"""A building's physics from its floor area. All is assumed: see docs/guides/estimates.md."""

from typing import Literal

Construction = Literal["light", "medium", "heavy"]
Insulation = Literal["poor", "average", "good", "passive"]

# Per m2 of floor: heat capacity in kJ/K, and the area of the surfaces that hold it.
_MASS = {"light": (110, 2.5), "medium": (165, 2.5), "heavy": (260, 3.0)}
# Per m2 of floor: transmission and ventilation, in W/K.
_LOSS = {"poor": 2.5, "average": 1.3, "good": 0.8, "passive": 0.4}

_AIR_AND_FURNITURE_KJ_PER_K = 20
_SURFACE_W_PER_K = 2.5
_SOLAR_AREA = 0.02
_GAINS_W = 3
_HEATER_KELVIN = 45


def estimated_keys(floor_area_m2: float, construction: str, insulation: str) -> dict[str, float]:
    capacity, surface = _MASS[construction]
    per_m2 = {
        "loss_kw_per_k": _LOSS[insulation] / 1000,
        "air_kwh_per_k": _AIR_AND_FURNITURE_KJ_PER_K / 3600,
        "mass_kwh_per_k": capacity / 3600,
        "mass_coupling_kw_per_k": _SURFACE_W_PER_K * surface / 1000,
        "solar_area_m2": _SOLAR_AREA,
        "gains_kw": _GAINS_W / 1000,
        "heating_kw": _HEATER_KELVIN * _LOSS[insulation] / 1000,
    }
    return {key: value * floor_area_m2 for key, value in per_m2.items()}
