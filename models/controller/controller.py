"""What one controller does for its hubs: it plans, or it controls step by step."""

from copy import copy
from datetime import timedelta

from hubtariff.data.common.arrays import Array
from hubtariff.data.schema.scenario import Scenario
from hubtariff.data.schema.timeline import horizon_steps
from hubtariff.models.controller.batches import Situation
from hubtariff.models.controller.expected_peak import with_expected_peaks
from hubtariff.models.controller.limits import SumLimits
from hubtariff.models.controller.merge import Piece, piece_of
from hubtariff.models.controller.problem import HubsProblem
from hubtariff.models.controller.ties import prefer_early
from hubtariff.models.network.devices.ev import Ev
from hubtariff.models.network.network import Network


def plan(own: Situation, first: int, taken_kw: Array, limits: SumLimits | None = None) -> Piece:
    """The rest of the day, in one solve up to the window's end.

    Other hubs take `taken_kw` of the peak limit, from step `first` on. The plan passes its
    `limits` only where that saves more than the band surcharge.
    """
    window, network = own.window, _network(own, first, taken_kw)
    problem = HubsProblem(network, window.length - first, applied=window.steps - first, firm=0)
    posed = problem.problem(network.restore(own.state), first)
    if limits and network.markets.on_grid.any():
        price = window.hours * window.announced(window.scenario.tariff.band_surcharge or 0.0)
        column = int(network.markets.on_grid.argmax())
        posed = limits.at_a_price(posed, problem.program, column, price[first:])
    return piece_of(network, problem.schedule(problem.solution_of(posed)), problem.program.owners)


def control(
    own: Situation,
    steps: range,
    taken_kw: Array,
    foreseen_kw: Array,
    *,
    later_caps: bool,
    network: Network | None = None,
) -> tuple[Piece, bool]:
    """Solve over the horizon again and again. Also tell whether a later cap held a solve back.

    The step being decided sees what happens, and the look-ahead sees the forecasts. That holds
    for what other hubs take of the peak limit too. A caller may have their `network` already.
    """
    window, first = own.window, steps.start
    seen = actual = _network(own, first, taken_kw, network)
    if window.forecasts or foreseen_kw.size:
        seen = _network(own._replace(window=window.expected()), first, foreseen_kw)
    if seen.caps and not later_caps:
        seen.caps.lift_after(window.announced_steps)
    happens = actual.components if seen is not actual or seen.of(Ev) else ()
    seen = copy(seen)
    seen.components = [copy(x) if isinstance(x, Ev) else x for x in seen.components]
    for cars in seen.of(Ev):
        cars.hide_arrivals()
    horizon, start = horizon_steps(window.scenario), actual.restore(own.state)
    held = _held_steps(window.scenario)
    problem = HubsProblem(seen, horizon, applied=held, firm=1, actual=happens)
    start = start if first else with_expected_peaks(seen, start, horizon)
    schedule = problem.solve(start, first, steps.stop)
    return piece_of(actual, schedule, problem.program.owners), problem.looked_to_a_cap


def _network(own: Situation, first: int, taken_kw: Array, built: Network | None = None) -> Network:
    network = built or Network(own.window, own.tariff, own.bands)
    prefer_early(network)
    if network.peak:
        network.peak.limit_kw[first:][: len(taken_kw)] -= taken_kw
    return network


def _held_steps(scenario: Scenario) -> int:
    """How long a plan stands if nothing happens. What comes into the horizon is news too."""
    replan = scenario.control.replan
    if isinstance(replan, timedelta):
        return replan // scenario.step
    return max(horizon_steps(scenario) // 4, 1) if replan == "news" else 1
