"""The power flow of a finished study, as the figures and variables of its result."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from hubtariff.data.common.arrays import Array, Record, StoredArray
from hubtariff.data.grid.feeder import Feeder
from hubtariff.data.grid.grid import Grid, labels
from hubtariff.data.inputs.inputs import Inputs
from hubtariff.data.inputs.window import Window
from hubtariff.data.results.result import Result, amended
from hubtariff.data.schema.timeline import format_time
from hubtariff.models.grid.power_flow import PowerFlow, power_flow


class NetImports(Record):
    net_kw: StoredArray
    """On (time, hub)."""


def day_power_flow(day: Window, imports: NetImports) -> PowerFlow:
    """The loadings, voltages and losses that the hubs' net imports cause in each step."""
    assert day.feeder is not None
    return power_flow(day.feeder, imports.net_kw)


DayPowerFlow = Callable[[Window, NetImports], PowerFlow]


def with_power_flow(result: Result, inputs: Inputs, solve: DayPowerFlow = day_power_flow) -> Result:
    """The result with the grid's figures, if there is a grid. `solve` gets one day at a time."""
    if (feeder := inputs.feeder) is None:
        return result
    dataset, period = result.dataset, inputs.period()
    net = (dataset["import_kw"] - dataset["export_kw"]).sel(hub=list(feeder.hubs))
    net_kw = net.values[..., net["carrier"].values == inputs.scenario.grid_carrier].sum(axis=2)
    days = replace(period, series={}, sessions={}, feeder=feeder).by_day()
    flow = PowerFlow.joined(
        [solve(day, NetImports(net_kw=net_kw[day.offset :][: day.steps])) for day in days]
    )
    return amended(
        replace(result, dataset=dataset.merge(_variables(feeder, flow))),
        grid=_summary(feeder, flow, period.hours),
        notes=[*result.summary["notes"], *_notes(period, flow, result.summary["traded_kwh"])],
    )


def _notes(period: Window, flow: PowerFlow, traded_kwh: float | None) -> Iterator[str]:
    if len(failed := np.flatnonzero(~flow.converged)):
        yield (
            f"grid: the power flow has no solution in {len(failed)} of {period.steps} steps, first "
            f"at {format_time(period.edges[failed[0]])}, most likely since the grid cannot carry "
            "that power. They count as out of limits; the other figures leave them out"
        )
    if (traded_kwh or 0) > 1e-6:
        yield f"grid: links count as wires of their own, so their {traded_kwh:.4g} kWh load no line"


def _summary(feeder: Feeder, flow: PowerFlow, hours: float) -> dict[str, Any]:
    """Of the steps that converged, each `hours` long. A figure with nothing to go on is None."""
    solved = flow.converged
    is_line = np.array([branch.kind == "line" for branch in feeder.grid.rated], dtype=bool)
    loading, voltage = flow.loading_percent[solved], flow.voltage_pu[solved]
    return {
        "max_transformer_percent": _highest(loading[:, ~is_line]),
        "max_line_percent": _highest(loading[:, is_line]),
        "min_voltage_pu": float(voltage.min()) if voltage.size else None,
        "max_voltage_pu": _highest(voltage),
        "losses_kwh": hours * float(flow.losses_kw[solved].sum()) if solved.any() else None,
        "steps_out_of_limits": int(flow.out_of_limits(feeder.spec).sum()),
        "steps_not_converged": int((~solved).sum()),
    }


def _highest(values: Array) -> float | None:
    return float(values.max()) if values.size else None


def _variables(feeder: Feeder, flow: PowerFlow) -> xr.Dataset:
    """With all that the report draws, so that a stored result needs no grid file."""
    grid, spec, buses = feeder.grid, feeder.spec, feeder.buses
    low, high = spec.voltage_pu
    loading = {"units": "%", "limit": spec.loading_percent}
    voltage = {"units": "pu", "lower_limit": low, "upper_limit": high}
    # Single precision is far finer than a grid's data, and halves the largest arrays of a result.
    variables = {
        "loading_percent": (("time", "branch"), flow.loading_percent.astype(np.float32), loading),
        "voltage_pu": (("time", "bus"), flow.voltage_pu.astype(np.float32), voltage),
        "grid_losses_kw": ("time", flow.losses_kw.copy(), {"units": "kW"}),
        "grid_converged": ("time", flow.converged),
        "grid_out_of_limits": ("time", flow.out_of_limits(spec)),
    }
    return xr.Dataset(variables, _bus_axis(grid, buses) | _branch_axis(grid) | _edge_axis(grid))


def _bus_axis(grid: Grid, hubs: Sequence[int]) -> dict[str, Any]:
    live = [grid.buses[position] for position in grid.live]
    return {
        "bus": np.array(labels([("bus", bus.id, bus.name) for bus in live]), dtype=object),
        "bus_index": ("bus", [bus.id for bus in live]),
        "bus_kv": ("bus", [bus.kv for bus in live]),
        "bus_x": ("bus", [bus.x for bus in live]),
        "bus_y": ("bus", [bus.y for bus in live]),
        "bus_is_source": ("bus", np.isin(grid.live, grid.sources)),
        "bus_hubs": ("bus", np.bincount(hubs, minlength=len(grid.buses))[list(grid.live)]),
    }


def _branch_axis(grid: Grid) -> dict[str, Any]:
    rated = grid.rated
    return {
        "branch": np.array(labels([(x.table, x.id, x.name) for x in rated]), dtype=object),
        "branch_kind": ("branch", np.array([x.kind for x in rated], dtype=object)),
        "branch_index": ("branch", np.array([x.id for x in rated], dtype=np.int64)),
    }


def _edge_axis(grid: Grid) -> dict[str, Any]:
    """What joins two buses, by positions on the other axes. A switch has the branch -1."""
    on_axis = {bus: position for position, bus in enumerate(grid.live)}
    columns = {branch: column for column, branch in enumerate(grid.rated)}
    edges = []
    for branch in grid.branches:
        ends = [x for x in zip(branch.buses, branch.closed, strict=True) if x[0] in on_axis]
        (first, is_fed), *others = sorted(ends, key=lambda end: not end[1])
        for bus, closed in others:
            edges.append((on_axis[first], on_axis[bus], columns.get(branch, -1), is_fed and closed))
    start, end, column, is_closed = np.array(edges, dtype=np.int32).reshape(-1, 4).T
    return {
        "edge_from": ("edge", start),
        "edge_to": ("edge", end),
        "edge_branch": ("edge", column),
        "edge_is_closed": ("edge", is_closed.astype(bool)),
    }
