"""All hubs of a window under a tariff: who follows rules, and who has which controller."""

from collections.abc import Iterable, Iterator, Mapping
from copy import copy
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from hubtariff.data.common.arrays import Array
from hubtariff.data.inputs.communities import controlled_together, has_choices, only, passive_hubs
from hubtariff.data.inputs.window import Window
from hubtariff.data.schema.scenario import Scenario
from hubtariff.data.schema.tariff import BANDS
from hubtariff.data.schema.timeline import horizon_steps
from hubtariff.models.controller.expected_peak import with_expected_peaks
from hubtariff.models.controller.limits import SumLimits
from hubtariff.models.controller.merge import Piece, merge, piece_of
from hubtariff.models.controller.problem import HubsProblem
from hubtariff.models.controller.rules import follow_rules
from hubtariff.models.controller.ties import prefer_early
from hubtariff.models.network.devices.ev import Ev
from hubtariff.models.network.network import Network
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.network.state import State


class Control(NamedTuple):
    schedule: Schedule
    looked_to_a_cap: bool


class Fleet:
    def __init__(
        self, window: Window, tariff: Array | None, by_hub: Mapping[str, Array] | None = None
    ) -> None:
        self.window, self._tariff, self._by_hub = window, tariff, by_hub or {}
        self.network = Network(window, tariff, by_hub)
        self._rows = {hub: row for row, hub in enumerate(self.network.hubs)}
        scenario = window.scenario
        self.groups = controlled_together(scenario)
        """The hubs of each controller."""
        self.ruled = sorted(passive_hubs(scenario))
        """The hubs that need no solver."""
        if scenario.control.coordination == "separate" and not scenario.emission_caps:
            idle = {x[0] for x in self.groups if not x[1:] and not has_choices(scenario.hubs[x[0]])}
            self.groups = [group for group in self.groups if group[0] not in idle]
            self.ruled = sorted([*self.ruled, *idle])

    def view(self, hubs: list[str], window: Window | None = None) -> Window:
        """What the controller of these hubs sees."""
        window = window or self.window
        return window.seen_by(only(window.scenario, hubs, responding=True))

    @property
    def responding(self) -> list[str]:
        return sorted(hub for group in self.groups for hub in group)

    def by_rules(self, window: Window, state: State, steps: range, *, firm: bool) -> Piece:
        """Unless `firm`, what the hubs cannot get is left out."""
        network = Network(window.seen_by(only(window.scenario, self.ruled, responding=False)))
        return piece_of(network, *follow_rules(network, network.restore(state), steps, firm=firm))

    def plan(self, state: State, first: int = 0, limits: SumLimits | None = None) -> Schedule:
        """The rest of the day as the hubs plan it, in one solve up to the window's end.

        Nothing joins separate controllers, so their plans are those of one problem. The operator's
        own plan passes its `limits` only where that saves more than the band surcharge.
        """
        window, pieces = self.window, []
        applied = window.steps - first
        if self.ruled:
            pieces.append(self.by_rules(window, state, range(first, window.length), firm=False))
        if self.groups:
            network = self._network(self.responding, window, pieces, first)
            problem = HubsProblem(network, window.length - first, applied=applied, firm=0)
            posed = problem.problem(network.restore(state), first)
            if limits and network.markets.on_grid.any():
                price = window.hours * window.announced(
                    window.scenario.tariff.band_surcharge or 0.0
                )
                own, column = self._left_of(limits, pieces), int(network.markets.on_grid.argmax())
                posed = own.at_a_price(posed, problem.program, column, price[first:])
            schedule = problem.schedule(problem.solution_of(posed))
            pieces.append(piece_of(network, schedule, problem.program.owners))
        return self._merged(
            [x._replace(schedule=x.schedule.head(applied)) for x in pieces], state, first
        )

    def control(self, state: State, steps: range, *, later_caps: bool = True) -> Control:
        """Each controller solves over its horizon again and again.

        The step that it decides sees what happens, and the look-ahead sees the forecasts.
        """
        window, looked_to_a_cap = self.window, []
        ruled = [self.by_rules(window, state, steps, firm=True)] if self.ruled else []
        foreseen = []
        if ruled and self.network.peak and window.scenario.control.coordination == "central":
            ahead = range(steps.start, window.length)
            foreseen.append(self.by_rules(window.foreseen(steps.start), state, ahead, firm=False))

        def pieces() -> Iterator[Piece]:
            yield from ruled
            for hubs in self.groups:
                actual = self._network(hubs, window, ruled, steps.start)
                seen = actual
                if window.forecasts or foreseen:
                    seen = self._network(hubs, window.expected(), foreseen, steps.start)
                if seen.caps and not later_caps:
                    seen.caps.lift_after(window.announced_steps)
                problem, start = _controller(seen, actual, state, steps.start)
                schedule = problem.solve(start, steps.start, steps.stop)
                looked_to_a_cap.append(problem.looked_to_a_cap)
                yield piece_of(actual, schedule, problem.program.owners)

        return Control(self._merged(pieces(), state, steps.start), any(looked_to_a_cap))

    def _left_of(self, limits: SumLimits, ruled: list[Piece]) -> SumLimits:
        """What the hubs that follow rules leave to the others."""
        if ruled:
            values, on_grid = merge(self.network, ruled).values, self.network.markets.on_grid
            flows = (values[x][..., on_grid].sum(axis=2) for x in ("import_kw", "export_kw"))
            limits = limits._replace(most=limits.most - limits.used(*flows))
        return limits.of_hubs([self._rows[hub] for hub in self.responding])

    def _merged(self, pieces: Iterable[Piece], state: State, first: int) -> Schedule:
        schedule, charges = merge(self.network, pieces), self.network.charges
        return charges.with_meters(schedule, state, first) if charges else schedule

    def _network(self, hubs: list[str], window: Window, others: list[Piece], first: int) -> Network:
        """What the `others` import from step `first` on is not left of the peak limit."""
        rows = [self._rows[hub] for hub in hubs]
        bands = {x: self._by_hub[x][:, rows] for x in BANDS.values() if x in self._by_hub}
        network = Network(self.view(hubs, window), self._tariff, bands)
        prefer_early(network)
        if network.peak:
            for other in others:
                on_grid = np.array(other.carriers) == window.scenario.grid_carrier
                taken_kw = other.schedule.values["import_kw"][:, :, on_grid].sum(axis=(1, 2))
                network.peak.limit_kw[first:][: len(taken_kw)] -= taken_kw
        return network


def _controller(
    seen: Network, actual: Network, state: State, first: int
) -> tuple[HubsProblem, dict[str, Array]]:
    happens = actual.components if seen is not actual or seen.of(Ev) else ()
    seen = copy(seen)
    seen.components = [copy(x) if isinstance(x, Ev) else x for x in seen.components]
    for cars in seen.of(Ev):
        cars.hide_arrivals()
    scenario = seen.window.scenario
    horizon, start = horizon_steps(scenario), actual.restore(state)
    problem = HubsProblem(seen, horizon, applied=_held_steps(scenario), firm=1, actual=happens)
    return problem, start if first else with_expected_peaks(seen, start, horizon)


def _held_steps(scenario: Scenario) -> int:
    """How long a plan stands if nothing happens. What comes into the horizon is news too."""
    replan = scenario.control.replan
    if isinstance(replan, timedelta):
        return replan // scenario.step
    return max(horizon_steps(scenario) // 4, 1) if replan == "news" else 1
