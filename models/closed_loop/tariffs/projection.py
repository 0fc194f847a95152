"""The load that the operator expects under a price shape.

    minimise shape . p   with   sum p = sum baseline
                                low - discharge <= p <= high + charge,   discharge <= low

The operator knows the stores' sizes but not their levels, and takes each to start half full.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from hubtariff.data.common.arrays import Array
from hubtariff.data.inputs.communities import passive_hubs
from hubtariff.data.inputs.window import Window
from hubtariff.data.schema.devices.equipment import StorageSpec
from hubtariff.models.closed_loop.messages import Flexibility
from hubtariff.models.closed_loop.tariffs.pooling import POOLS, pool
from hubtariff.models.network.devices.storage import LEVEL, Storage, StorageLayout
from hubtariff.models.network.network import Network
from hubtariff.models.solver.builder import Builder
from hubtariff.models.solver.exclusive import ExclusiveSolver
from hubtariff.models.solver.expression import Variable
from hubtariff.models.solver.highs import Limits
from hubtariff.models.solver.problem import Solution
from hubtariff.models.solver.stepper import Stepper

# Stands in where there is no store, so that the equations need no second form.
_NO_STORE = StorageSpec(type="storage", carrier="none", capacity_kwh=0, power_kw=0)
# Beyond this many binaries branch and bound takes many seconds a day. So the stores are pooled,
# and pools that would still have more get none.
_MOST_BINARIES = 300


class _Projection(Storage):
    """The stores as the operator sees them, with the projected load."""

    def __init__(self, day: Window, flexibility: Flexibility, shape: Array) -> None:
        network, passive = Network(day), passive_hubs(day.scenario)
        stores = [
            (hub, name, spec)
            for hub, name, spec in day.scenario.devices()
            if isinstance(spec, StorageSpec)
            and network.grid_equivalent(hub, spec.carrier)
            and hub not in passive
        ]
        super().__init__(day, stores or [("", "", _NO_STORE)])
        self.weights = np.array(list(map(network.grid_equivalent, self.hubs, self.carriers)))
        self.is_relaxed = len(stores) > POOLS > _MOST_BINARIES / day.steps
        if len(stores) > max(POOLS, _MOST_BINARIES // day.steps):
            pool(self, self.weights)
            self.weights = np.ones(POOLS)
        self.wear_cost = np.zeros(1)  # the projection counts the price shape alone
        self.flexibility, self.shape = flexibility, shape

    @classmethod
    def build(cls, model: Builder[Any], layout: StorageLayout) -> None:
        charge, discharge = cls.build_stores(model, layout)
        _take_turns(model, charge, discharge)
        known, band = model.parameters, model.parameters.flexibility
        load = model.variable("projected_kw", cost=known.shape)
        baseline = model.variable("baseline_kw", lower=band.baseline_kw, upper=band.baseline_kw)
        charged, discharged = ((known.weights * x).sum("device") for x in (charge, discharge))
        model.constraint("same_energy", load.sum() == baseline.sum())
        model.constraint("above_low", load >= band.low_kw - discharged)
        model.constraint("below_high", load <= band.high_kw + charged)
        model.constraint("no_export", discharged <= band.low_kw)


def _take_turns(model: Builder[Any], charge: Variable, discharge: Variable) -> None:
    """What holds for a pool whose stores each either charge or discharge in a step.

    It stands in for binaries. Beside them it excludes nothing more, and shortens the search.
    """
    pools = model.parameters
    after = model[LEVEL].at(boundary=slice(1, None)).renamed(boundary="time")
    per_in, per_out = (1 / np.maximum(kw, 1e-3) for kw in (pools.charge_kw, pools.discharge_kw))
    model.constraint("shared_power", per_in * charge + per_out * discharge <= 1)
    model.constraint("had_room", after + pools.drawn_per_kw * discharge <= pools.capacity_kwh)
    model.constraint("keeps_charge", after >= pools.stored_per_kw * charge - pools.drain_kwh)


def project_load(day: Window, flexibility: Flexibility, shape: Array) -> Solution | None:
    """The projected load, or None if a store's losses would drain it from half full."""
    projection = _Projection(day.without_look_ahead(), flexibility, shape)
    solver = day.scenario.solver
    limits = Limits(solver.gap, solver.time_limit, "small")
    stepper = Stepper([projection], day.steps, day.steps, limits)
    stepper.move_to(0, {LEVEL: projection.capacity_kwh / 2})
    program = stepper.program
    exclusive = ExclusiveSolver(program.exclusive, program.penalties, limits)
    # Charging and discharging at once widens the band both ways, so if any step gets binaries,
    # all do.
    binary = np.full(day.steps, not projection.is_relaxed)
    solution = exclusive.solve_with_binaries(stepper.problem(), binary)
    if solution is None:
        return None
    return replace(solution, values=solution.values[program.variables["projected_kw"]])
