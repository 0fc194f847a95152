"""Who pays a charge, and the charges that only raise the price of a kWh bought."""

from dataclasses import replace
from typing import Any

import numpy as np

from hubtariff.data.common.arrays import Array
from hubtariff.data.inputs.window import Window
from hubtariff.data.schema.charges import ChargeSpec, EnergyCharge, TaxCharge
from hubtariff.data.schema.scenario import Scenario


def payers(scenario: Scenario, charge: ChargeSpec) -> Array:
    """For each hub, 1 if it pays and 0 if not."""
    return np.array([float(charge.is_paid_by(*hub)) for hub in sorted(scenario.hubs.items())])


def tax_factor(scenario: Scenario) -> Array:
    """For each hub, what it pays for each unit of money before tax."""
    taxes = (x for x in scenario.tariff.charges if isinstance(x, TaxCharge))
    return sum((x.rate * payers(scenario, x) for x in taxes), np.ones(len(scenario.hubs)))


def energy_price(window: Window, charge: EnergyCharge) -> Array:
    """On (time, hub)."""
    price = window.scenario.tariff.charge_scale * window.announced(charge.price)
    return np.asarray(price[:, None] * payers(window.scenario, charge))


def import_charge(window: Window) -> Array:
    """Per kWh of the grid carrier bought. It broadcasts to (time, hub)."""
    charges = (x for x in window.scenario.tariff.charges if isinstance(x, EnergyCharge))
    return sum((energy_price(window, x) for x in charges if not x.devices), np.zeros((1, 1)))


def as_passed_on(window: Window) -> Window:
    """Without the grid carrier's network charge, if the tariff's charges are to recover it."""
    scenario, carrier = window.scenario, window.scenario.grid_carrier
    if scenario.tariff.network_charge_in_price:
        return window

    def bare(markets: dict[str, Any]) -> dict[str, Any]:
        free = {"network_charge": 0.0}
        return {
            name: x.model_copy(update=free) if name == carrier else x for name, x in markets.items()
        }

    hubs = {
        name: hub.model_copy(update={"markets": bare(hub.markets)}) if hub.markets else hub
        for name, hub in scenario.hubs.items()
    }
    changes = {"markets": bare(scenario.markets), "hubs": hubs}
    return replace(window, scenario=scenario.model_copy(update=changes))
