"""A balanced AC power flow for each step, by power-grid-model's Newton-Raphson.

Each hub is a load of constant power at its bus:

    P = net import        Q = max(P, 0) tan(arccos(power_factor))

A branch's loading is the highest current at any of its ends over the rated current there.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from hubtariff.data.common.arrays import Array, Record, StoredArray
from hubtariff.data.grid.feeder import Feeder
from hubtariff.data.grid.grid import ROUNDING, Grid
from hubtariff.data.schema.grid import GridSpec

_MOST_ITERATIONS = 50


class PowerFlow(Record):
    """A step that did not converge is NaN throughout."""

    loading_percent: StoredArray
    """On (time, `grid.rated`)."""
    voltage_pu: StoredArray
    """On (time, `grid.live`)."""
    losses_kw: StoredArray

    @property
    def converged(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.losses_kw)

    def out_of_limits(self, spec: GridSpec) -> NDArray[np.bool_]:
        """For each step. One that did not converge is out of limits."""
        low, high = spec.voltage_pu
        voltages = (self.voltage_pu < low - ROUNDING) | (self.voltage_pu > high + ROUNDING)
        overloads = self.loading_percent > spec.loading_percent + ROUNDING
        return np.asarray(~self.converged | voltages.any(axis=1) | overloads.any(axis=1))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """One after the other in time."""
        return cls(**{x: np.concatenate([getattr(y, x) for y in parts]) for x in cls.model_fields})


def power_flow(feeder: Feeder, net_kw: Array) -> PowerFlow:
    """`net_kw` is import less export, on (time, `feeder.hubs`)."""
    grid, buses = feeder.grid, feeder.buses
    if net_kw.shape[1:] != (len(buses),) or not np.isfinite(net_kw).all():
        raise ValueError(f"net_kw needs a number for each step and each of {len(buses)} hubs")
    watts = np.ascontiguousarray(1000.0 * net_kw, dtype=float)
    reactive = watts.clip(0) * math.tan(math.acos(feeder.spec.power_factor))
    output, failed = _solve(grid, buses, {"p_specified": watts, "q_specified": reactive})
    nodes = output["node"]
    with np.errstate(all="ignore"):  # a failed step holds whatever was in memory
        found = {
            "loading_percent": _loading_percent(grid, output, len(watts)),
            "voltage_pu": nodes["u_pu"][:, [grid.buses[bus].node for bus in grid.live]],
            # What all nodes feed into the branches and shunts stays there.
            "losses_kw": nodes["p"].sum(axis=1) / 1000,
        }
    failed |= ~np.isfinite(found["losses_kw"])
    for values in found.values():
        values[failed] = np.nan
    return PowerFlow(**found)


def _solve(
    grid: Grid, buses: Sequence[int], powers: Mapping[str, Array]
) -> tuple[Any, NDArray[np.bool_]]:
    """power-grid-model's output, and the steps for which it has none."""
    from power_grid_model import PowerGridModel
    from power_grid_model.errors import IterationDiverge, SparseMatrixError

    wanted = defaultdict(set, node={"u_pu", "p"})
    for branch in grid.rated:
        for terminal in branch.terminals:
            wanted[terminal.component].add(terminal.attribute)
    components: Any = {**grid.components, "sym_load": _loads(grid, buses)}
    model: Any = PowerGridModel(components)
    output = model.calculate_power_flow(
        update_data={"sym_load": powers},
        max_iterations=_MOST_ITERATIONS,
        output_component_types=dict(wanted),
        continue_on_batch_error=True,
    )
    failed = np.zeros(len(powers["p_specified"]), dtype=bool)
    if model.batch_error is not None:
        for error in model.batch_error.errors:
            if not isinstance(error, IterationDiverge | SparseMatrixError):
                raise error
        failed[model.batch_error.failed_scenarios] = True
    return output, failed


def _loads(grid: Grid, buses: Sequence[int]) -> dict[str, NDArray[Any]]:
    taken = np.concatenate([columns["id"] for columns in grid.components.values()])
    count = len(buses)
    return {
        "id": np.setdiff1d(np.arange(len(taken) + count, dtype=np.int32), taken)[:count],
        "node": grid.components["node"]["id"][[grid.buses[bus].node for bus in buses]],
        "status": np.ones(count, dtype=np.int8),
        "type": np.zeros(count, dtype=np.int8),  # constant power
        "p_specified": np.zeros(count),
        "q_specified": np.zeros(count),
    }


def _loading_percent(grid: Grid, output: Any, steps: int) -> Array:
    rated, alike = grid.rated, defaultdict(list)
    for column, branch in enumerate(rated):
        for end, (component, row, attribute, rated_a) in enumerate(branch.terminals):
            alike[component, attribute, end].append((column, row, rated_a))
    loading = np.zeros((steps, len(rated)))
    for (component, attribute, _), terminals in alike.items():
        columns, rows, ratings = map(np.array, zip(*terminals, strict=True))
        percent = 100 * output[component][attribute][:, rows] / ratings
        loading[:, columns] = np.maximum(loading[:, columns], percent)
    return loading
