"""All hubs of a window under a tariff: who follows rules, and who has which controller."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from hubtariff.data.common.arrays import Array, positions
from hubtariff.data.inputs.communities import controlled_together, is_fixed_load, only, passive_hubs
from hubtariff.data.inputs.window import Window
from hubtariff.data.schema.devices.equipment import PvSpec
from hubtariff.data.schema.tariff import BANDS
from hubtariff.models.controller import controller
from hubtariff.models.controller.batches import Situation, for_each, stacked
from hubtariff.models.controller.limits import SumLimits
from hubtariff.models.controller.merge import Piece, merge, piece_of
from hubtariff.models.controller.rules import follow_rules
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
        self.window, self._tariff, self._by_hub = window, tariff, by_hub
        self._bands = {x: by_hub[x] for x in BANDS.values() if by_hub and x in by_hub}
        self.network = Network(window, tariff, by_hub)
        scenario = window.scenario
        self.groups = controlled_together(scenario)
        """The hubs of each controller."""
        self.ruled = sorted(passive_hubs(scenario))
        """The hubs that need no solver."""
        if scenario.control.coordination == "separate" and not scenario.emission_caps:
            idle = self._with_nothing_to_decide() & {x[0] for x in self.groups if not x[1:]}
            self.groups = [group for group in self.groups if group[0] not in idle]
            self.ruled = sorted([*self.ruled, *idle])

    def _with_nothing_to_decide(self) -> set[str]:
        """Hubs with fixed loads, and with PV that no price or limit in sight would curtail."""
        scenario, markets = self.window.scenario, self.network.markets
        free = np.isinf(markets.import_limit_kw) & np.isinf(markets.export_limit_kw)
        free &= (markets.sell >= 0) & (markets.sell <= markets.gross)
        sells_all = np.asarray(free[..., markets.on_grid].any(axis=2).all(axis=0))
        for band_kw in self._bands.values():
            sells_all &= np.isinf(band_kw).all(axis=0)
        if self.network.charges:
            sells_all[:] = False
        idle = set()
        for name, sells in zip(markets.hubs, sells_all.tolist(), strict=True):
            if all(
                is_fixed_load(x)
                or (sells and isinstance(x, PvSpec) and x.carrier == scenario.grid_carrier)
                for x in scenario.hubs[name].devices.values()
            ):
                idle.add(name)
        return idle

    def situation(self, state: State) -> Situation:
        return Situation(self.window, self._tariff, self._bands, state)

    def by_rules(self, window: Window, state: State, steps: range, *, firm: bool) -> Piece:
        """Unless `firm`, what the hubs cannot get is left out."""
        network = Network(window.seen_by(only(window.scenario, self.ruled, responding=False)))
        return piece_of(network, *follow_rules(network, network.restore(state), steps, firm=firm))

    def plan(self, state: State, first: int = 0, limits: SumLimits | None = None) -> Schedule:
        """The rest of the day as the hubs plan it, or within `limits` as the operator does."""
        window, pieces = self.window, []
        if self.ruled:
            last = window.length if limits or self._steers_peak else window.steps
            pieces.append(self.by_rules(window, state, range(first, last), firm=False))
        plan = partial(controller.plan, first=first, taken_kw=self._taken_kw(pieces))
        if limits and self.groups:
            hubs = sorted(hub for group in self.groups for hub in group)
            left = self._left_of(limits, pieces).of_hubs(positions(hubs, self.network.hubs))
            pieces.append(plan(self.situation(state).of(hubs), limits=left))
        else:
            pieces += for_each(plan, self.situation(state), stacked(window.scenario, self.groups))
        heads = (x._replace(schedule=x.schedule.head(window.steps - first)) for x in pieces)
        return self._merged(heads, state, first)

    def control(self, state: State, steps: range, *, later_caps: bool = True) -> Control:
        window, foreseen = self.window, []
        ruled = [self.by_rules(window, state, steps, firm=True)] if self.ruled else []
        if ruled and self._steers_peak:
            ahead = range(steps.start, window.length)
            foreseen.append(self.by_rules(window.foreseen(steps.start), state, ahead, firm=False))
        work = partial(
            controller.control,
            steps=steps,
            taken_kw=self._taken_kw(ruled),
            foreseen_kw=self._taken_kw(foreseen),
            later_caps=later_caps,
        )
        if self._is_one_problem:
            piece, looked = work(self.situation(state), network=self.network)
            return Control(piece.schedule, looked)
        done = for_each(work, self.situation(state), self.groups)
        schedule = self._merged([*ruled, *(piece for piece, _ in done)], state, steps.start)
        return Control(schedule, any(looked for _, looked in done))

    @property
    def _is_one_problem(self) -> bool:
        """Then a small network is spared a second build and a merge, which are a tenth of a day."""
        is_central = self.window.scenario.control.coordination == "central"
        return is_central and not (
            self.ruled or self._by_hub or self.network.charges or self.network.caps
        )

    @property
    def _steers_peak(self) -> bool:
        return bool(self.network.peak) and self.window.scenario.control.coordination == "central"

    def _taken_kw(self, ruled: list[Piece]) -> Array:
        """Of the peak limit, by the hubs that follow rules. It is empty where nobody minds."""
        if not (ruled and self._steers_peak):
            return np.empty(0)
        return self.network.markets.grid_total(merge(self.network, ruled).values["import_kw"])

    def _left_of(self, limits: SumLimits, ruled: list[Piece]) -> SumLimits:
        """What the hubs that follow rules leave to the others."""
        if not ruled:
            return limits
        values, on_grid = merge(self.network, ruled).values, self.network.markets.on_grid
        flows = (values[x][..., on_grid].sum(axis=2) for x in ("import_kw", "export_kw"))
        return limits._replace(most=limits.most - limits.used(*flows))

    def _merged(self, pieces: Iterable[Piece], state: State, first: int) -> Schedule:
        schedule, charges = merge(self.network, pieces), self.network.charges
        return charges.with_meters(schedule, state, first) if charges else schedule
