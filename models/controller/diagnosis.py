"""Saying why the hubs' problem has no solution."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from hubtariff.data.common.arrays import Array
from hubtariff.data.common.errors import NoSolutionError, at_most
from hubtariff.data.schema.timeline import format_time
from hubtariff.models.network.caps import CapRows
from hubtariff.models.network.network import Network
from hubtariff.models.solver.shortfall import Relaxation

_MOST_LINES = 5


def explain_failure(
    network: Network,
    nodes: Sequence[tuple[int, str]],
    relaxation: Relaxation,
    firm: int,
    caps: CapRows | None,
    steps: slice,
    start: Mapping[str, Array],
) -> NoSolutionError:
    """Blame the caps if lifting them helps, else a balance, else the devices' own limits."""
    count = len(caps.periods) if caps else 0
    excess_kg = relaxation.excess(count, firm) if count else None
    if excess_kg is not None and caps and network.caps:
        lines = list(network.caps.explain(caps, excess_kg, steps.start))
    elif (missing_kw := relaxation.missing_kw(firm, lifted_rows=count)) is not None:
        lines = list(_shortfalls(network, nodes, steps.start, missing_kw))
    else:
        lines = [line for device in network.devices for line in device.obstacles(start, steps)]
    lines = at_most(_MOST_LINES, lines)
    when = format_time(network.window.edges[steps.start])
    return NoSolutionError(
        "\n".join(lines) or f"the devices' own limits leave no solution from {when} on"
    )


def _shortfalls(
    network: Network, nodes: Sequence[tuple[int, str]], first: int, missing_kw: Array
) -> Iterator[str]:
    for step, node in np.argwhere(missing_kw):
        hub, carrier = network.hubs[nodes[node][0]], nodes[node][1]
        power, when = missing_kw[step, node], format_time(network.window.edges[first + step])
        amount = f"{float(f'{abs(power):.5g}'):g} kW of {carrier}"
        if power > 0:
            yield f"hub '{hub}' cannot meet its demand at {when}: it is short by {amount}"
        else:
            advice = "nothing takes it, so add a dump, a store or a feed_in"
            yield f"hub '{hub}' has a surplus of {amount} at {when}: {advice}"
