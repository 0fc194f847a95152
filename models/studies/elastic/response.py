"""How demands answer prices. With G the elasticities, over one day:

    load[t] = initial[t] * (1 + sum over s of G[t, s] * (price[s] - reference[s]) / reference[s])

and not below 0. A slot's cross-elasticity is shared equally among its steps.
"""

import numpy as np

from hubtariff.data.common.arrays import Array, positions
from hubtariff.data.inputs.window import Window
from hubtariff.data.schema.devices.converter import ConverterSpec
from hubtariff.data.schema.devices.demand import DemandSpec, Elasticity
from hubtariff.data.schema.scenario import Scenario
from hubtariff.models.network.devices.demand import Demand
from hubtariff.models.network.network import Network
from hubtariff.models.studies.iteration import daily_network


def elasticities(elasticity: Elasticity, day: Window) -> Array:
    """G, on (step, step)."""
    table = np.array(elasticity.table())
    if elasticity.matrix is not None and len(table) == day.scenario.steps_within_a_day:
        slots = day.offset + np.arange(day.steps)
    else:
        slots = np.array(elasticity.slot_of_minute())[day.clock_minutes[:-1]]
    between = table[np.ix_(slots, slots)] / np.bincount(slots)[slots]
    return np.where(slots[:, None] == slots, np.diag(table[slots, slots]), between)


def baseline_market(scenario: Scenario, hub: str, spec: DemandSpec) -> str | None:
    """Where a demand's customers would buy with no hub in between.

    That is their own carrier's market, or the input of a converter that makes nothing else: the
    grid carrier if it is one, or else the only one.
    """
    markets = scenario.markets_at(hub)
    if spec.baseline_market or spec.carrier in markets:
        return spec.baseline_market or spec.carrier
    inputs = {
        device.input
        for device in scenario.hubs[hub].devices.values()
        if isinstance(device, ConverterSpec) and list(device.outputs) == [spec.carrier]
    }.intersection(markets)
    if scenario.grid_carrier in inputs:
        return scenario.grid_carrier
    return inputs.pop() if len(inputs) == 1 else None


def with_load(window: Window, load_kw: Array) -> Network:
    """The network with the demands' answer, on (time, demand), in place of their own load."""
    network = daily_network(window)
    network.of(Demand)[0].power_kw = load_kw
    return network


class Customers:
    """All demands of a network, with their numbers on (time, demand)."""

    def __init__(self, network: Network) -> None:
        self._window = window = network.window
        (self.demand,) = network.of(Demand)
        specs, hubs = self.demand.specs, self.demand.hubs
        self.names, self.initial_kw = self.demand.names, self.demand.power_kw
        self.is_elastic = np.array([spec.elasticity is not None for spec in specs])
        self.reference = self.demand.table(spec.reference_price or np.nan for spec in specs)
        self._hubs = positions(hubs, network.hubs)
        self._carriers = positions(self.demand.carriers, network.carriers)
        self.markets = [baseline_market(window.scenario, *x) for x in zip(hubs, specs, strict=True)]
        bought = positions((market or "" for market in self.markets), network.carriers)
        self.market_price = np.where(bought < 0, np.nan, network.markets.buy[:, self._hubs, bought])

    def own(self, prices: Array) -> Array:
        """From (time, hub, carrier) to each demand's."""
        return np.asarray(prices[:, self._hubs, self._carriers])

    def answer(self, prices: Array) -> Array:
        """The load over one day. A step with no price counts as one at the reference."""
        rise = np.nan_to_num(prices / self.reference - 1)
        share = np.ones_like(rise)
        for unit, spec in enumerate(self.demand.specs):
            if spec.elasticity:
                share[:, unit] += elasticities(spec.elasticity, self._window) @ rise[:, unit]
        return np.asarray(self.initial_kw * share.clip(0))
