"""The MPC step and the week, beside PyPSA."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any
from unittest.mock import patch

import highspy
import numpy as np

import hubtariff
from hubtariff.data.common.arrays import Array
from hubtariff.data.inputs.inputs import read_inputs
from hubtariff.models.closed_loop.messages import Tariff
from hubtariff.models.closed_loop.mpc import respond
from hubtariff.models.closed_loop.simulation import initial_state
from hubtariff.models.network.network import Network as Model
from hubtariff.models.solver import stepper
from hubtariff.models.solver.highs import Limits

from figures import Figure, in_turns
from network import HORIZON, Network, synthetic_network

PYPSA_WINDOWS = 4
Start = tuple[int, Array, Array]


def our_windows(network: Network) -> tuple[list[Start], list[float]]:
    """The first day's windows: where each starts, and the optimum that the kept solver finds."""
    day = read_inputs(network.scenario(1), closed_loop=True).days()[0]
    model = Model(day)
    kept = stepper.Stepper(model.components, HORIZON, day.length, Limits(0))
    now, starts, objectives = model.restore(model.initial_state()), [], []
    for first in range(day.steps):
        kept.move_to(first, now)
        solution = kept.solve()
        assert solution is not None
        starts.append((first, now["level_kwh"], now["state_space_building_c"][:, 0]))
        objectives.append(float(kept.numbers["cost"] @ solution.values))
        now = {name: solution.values[x.columns[1]] for name, x in kept.program.states.items()}
    return starts, objectives


def peer_windows(peer: Any, network: Network, windows: int) -> Callable[[], object]:
    """A peer's steps, once its objectives agree with ours. Setting it up is not timed."""
    starts, objectives = (x[:windows] for x in our_windows(network))
    found = [peer.step(*start) for start in starts]
    np.testing.assert_allclose(found, objectives, rtol=1e-6, err_msg=type(peer).__name__)
    return lambda: [peer.step(*start) for start in starts]


def our_day(network: Network) -> Callable[[], object]:
    """All of a day's control: filling the model, a cold first step, 23 more, and the record."""
    day = read_inputs(network.scenario(1), closed_loop=True).days()[0]
    tariff, state = Tariff(prices=network.price[: day.steps]), initial_state(day)
    respond(day, tariff, state)
    return lambda: respond(day, tariff, state)


@contextmanager
def time_in_highs() -> Iterator[list[float]]:
    run, spent = highspy.Highs.run, [0.0]

    def timed(solver: highspy.Highs) -> Any:
        start = time.process_time()
        status = run(solver)
        spent[0] += time.process_time() - start
        return status

    with patch.object(highspy.Highs, "run", timed):
        yield spent


def _week(network: Network, method: str) -> Callable[[], object]:
    def from_nothing() -> None:
        stepper._compiled.cache_clear()
        hubtariff.simulate(network.scenario(7, method))

    return from_nothing


def against_peers() -> Iterator[Figure]:
    from peers import Pypsa  # late, or it would count in the other parts' memory

    small, methods = synthetic_network(3), ("blend", "spot")
    works = [peer_windows(Pypsa(small), small, PYPSA_WINDOWS), our_day(small)]
    windows, day, *weeks = in_turns(4, works + [_week(small, method) for method in methods])
    pypsa = windows / PYPSA_WINDOWS
    yield Figure("3 hubs: PyPSA's step over a 24th of our day", pypsa, day / 24, 1000)
    for method, week in zip(methods, weeks, strict=True):
        yield Figure(f"PyPSA's 168 steps over our whole week ({method})", 168 * pypsa, week, 100)


def over_highs() -> Iterator[Figure]:
    for size, repeats, target in ((3, 20, 1.5), (30, 3, None), (100, 2, 1.15)):
        day = our_day(synthetic_network(size))
        with time_in_highs() as spent:
            start = time.process_time()
            for _ in range(repeats):
                day()
            loop = time.process_time() - start
        name = f"MPC loop over HiGHS's time in it, {size} hubs"
        yield Figure(name, loop / repeats, spent[0] / repeats, target, at_most=True)
