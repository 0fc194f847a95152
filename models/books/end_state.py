"""What the energy held at the end is worth, and what the loads still due will take.

A kWh at a hub is worth what it takes to supply it there: its marginal cost and carbon in a steady
state at the period's mean prices and loads. So the value depends on no tariff and no schedule.
A carrier that nothing can supply is worth what it replaces. For a hub's bill, the same routes
count at the mean prices that the hubs pay.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr
from scipy import sparse

from hubtariff.data.common.arrays import Array
from hubtariff.models.network.entries import Node, Route, Total
from hubtariff.models.network.network import Network
from hubtariff.models.solver.highs import basis_duals
from hubtariff.models.solver.problem import Problem

# A trace of load at each node makes its marginal supplier unique.
_TRACE_KW = 1e-3
_NO_LIMIT = 1e9
# In multiples of the highest price: for a route beyond its limit, and for a node with no route.
_OVERLOAD, _LAST_RESORT = 1e2, 1e6


def end_state(network: Network, result: xr.Dataset) -> Iterator[Total]:
    held = [x for device in network.devices for x in device.holdings(result) if x.change_kwh]
    if not held:
        return
    values = marginal_values(network, [(x.hub, x.carrier) for x in held])
    grid_kwh = [network.grid_equivalent(x.hub, x.carrier) for x in held]
    rates = {"end_state_value": values[0], "end_state_kg": values[1], "stored_change_kwh": grid_kwh}
    rates["bill_adjusted"] = -values[0] - values[2]
    for account, rate in rates.items():
        yield Total(account, [x.hub for x in held], np.array([x.change_kwh for x in held]) * rate)


def marginal_values(network: Network, wanted: Sequence[Node]) -> Array:
    """On (cost, carbon or markup; node), per kWh."""
    rows: dict[Node, int] = defaultdict(lambda: len(rows))
    routes = [route for part in network.components for route in part.routes()]
    loads = [(rows[node], kw) for device in network.devices for node, kw in device.mean_loads_kw()]
    entries = [
        (_mean(flow), rows[node], column)
        for column, route in enumerate(routes)
        for node, flow in route.flows.items()
    ]
    at = [rows[node] for node in wanted]
    load_kw = np.zeros(len(rows))
    for row, kw in loads:
        load_kw[row] += kw
    table = np.reshape(entries, (-1, 3))
    flows = sparse.csc_array((table[:, 0], table[:, 1:].T.astype(int)), (len(rows), len(routes)))
    return _steady_state(flows, routes, load_kw)[:, at]


def _steady_state(flows: sparse.csc_array, routes: Sequence[Route], load_kw: Array) -> Array:
    """The premiums only pick the marginal routes. The values are those routes' true rates."""
    numbers = [[_mean(x) for x in (way.cost, way.kg, way.markup, way.limit)] for way in routes]
    cost, kg, markup, limit = np.reshape(numbers, (-1, 4)).T
    size = np.asarray(abs(flows).sum(axis=0))
    scale = max(np.abs(cost / size.clip(1e-9)).max(initial=0), 1e-6)
    ranked = cost / scale + 1e-4 * kg + 1e-6 * size  # of equal routes, the cleaner and shorter
    nodes, limit = sparse.eye_array(len(load_kw)), limit.clip(0, _NO_LIMIT)
    spare = np.zeros(2 * len(load_kw))
    matrix = sparse.hstack([flows, flows, nodes, -nodes], format="csc")
    upper = np.r_[limit, np.where(limit > 0, np.inf, 0), spare + np.inf]
    premiums = np.r_[ranked, ranked + _OVERLOAD * size, spare + _LAST_RESORT]
    rates = np.array([*(np.r_[x, x, spare] for x in (cost, kg, markup)), premiums])

    def duals(trace_kw: Array) -> Array:
        needed = load_kw + trace_kw
        return basis_duals(Problem(premiums, 0 * premiums, upper, matrix, needed, needed), rates)

    found = duals(np.full(len(load_kw), _TRACE_KW))
    if (unsupplied := found[-1] > _LAST_RESORT / 100).any():
        found = duals(np.where(unsupplied, -load_kw - _TRACE_KW, _TRACE_KW))
    return found[:-1]


def _mean(values: Array | float) -> float:
    return values.sum() / values.size if isinstance(values, np.ndarray) else values
