"""The one network model: the markets, links and devices of a scenario over a window."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from hubtariff.data.common.arrays import Array, positions
from hubtariff.data.common.errors import suggestion
from hubtariff.data.inputs.window import Window
from hubtariff.data.schema.devices.base import HEAT
from hubtariff.data.schema.tariff import BANDS
from hubtariff.models.network.bands import Bands
from hubtariff.models.network.caps import CapExcess, Caps
from hubtariff.models.network.charges.charges import Charges
from hubtariff.models.network.component import Component
from hubtariff.models.network.devices import DEVICES
from hubtariff.models.network.devices.base import Device
from hubtariff.models.network.devices.heat_pump import HeatPump
from hubtariff.models.network.devices.shiftable import Shiftable
from hubtariff.models.network.entries import Payment, gain
from hubtariff.models.network.feed_in import UncappedFeedIn
from hubtariff.models.network.links import Links
from hubtariff.models.network.lump_sum import FIXED, LumpSum
from hubtariff.models.network.markets import Markets
from hubtariff.models.network.peak import PeakSurcharge
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.network.state import Carried, State

_Part = TypeVar("_Part", bound=Component)


class Network:
    """Its axes are sorted by name."""

    def __init__(
        self,
        window: Window,
        tariff: Array | None = None,
        by_hub: Mapping[str, Array] | None = None,
        *,
        lean: bool = False,
        charged: bool = True,
    ) -> None:
        """Without a `tariff` the hubs buy at cost, and pay no surcharge.

        `by_hub` has the parts of the tariff that lie on (time, hub), such as its bands.

        The tariff's charges are due with it and in `dispatch`, unless `charged` is false.

        `lean` is for a whole period's accounts, where the tables would outweigh the result.
        """

        def kept(part: _Part) -> _Part:
            return part.shrunk() if lean else part

        self.window = window
        scenario, units = window.scenario, window.scenario.devices()
        self.hubs = sorted(scenario.hubs)
        self.device_names = [f"{hub}/{name}" for hub, name, _ in units]
        self.device_hubs = [hub for hub, _, _ in units]
        by_kind: dict[str, list[Any]] = {kind: [] for kind in DEVICES}
        for unit in units:
            if (kind := unit[2].kind) not in by_kind:
                raise NotImplementedError(f"the device type {kind} is not listed in DEVICES")
            by_kind[kind].append(unit)
        self.devices = [kept(DEVICES[kind](window, own)) for kind, own in by_kind.items() if own]
        bought = set(scenario.markets).union(*(hub.markets for hub in scenario.hubs.values()))
        self._supplied = bought.union(*(device.supplied() for device in self.devices))
        self.carriers = sorted(
            self._supplied.union(
                *(device.drawn() for device in self.devices),
                (link.carrier for link in scenario.links),
            )
        )
        charged &= tariff is not None or (window.one_shot and not window.daily)
        self.markets = kept(Markets(window, self.carriers, tariff, charged=charged))
        self.links = kept(Links(window, self._reach_kw())) if scenario.links else None
        limited = scenario.tariff.summed_surcharge and scenario.grid_carrier in bought
        self.peak = PeakSurcharge(self.markets) if limited else None
        uncapped = self.markets.uncapped.any()
        direction = kept(UncappedFeedIn(self.markets, self._reach_kw())) if uncapped else None
        priced = any(cap.excess_price for cap in scenario.emission_caps)
        excess = CapExcess(window) if priced else None
        charged &= bool(scenario.tariff.charges)
        self.charges = Charges(self.markets, self._reach_kw() / 10) if charged else None
        parts = self.markets, self.peak, *self.devices, self.links, direction, excess, self.charges
        self.components: list[Component] = [part for part in parts if part]
        if by_hub and BANDS["import"] in by_hub:
            self.components.append(Bands(self.markets, by_hub))
        if by_hub and FIXED in by_hub:
            self.components.append(LumpSum(self.markets, by_hub))
        self.caps = Caps(window) if scenario.emission_caps else None
        self._stateful: list[Device[Any] | Caps | Charges] = [*self.devices]
        self._stateful += filter(None, (self.caps, self.charges))
        self.loads = [device for device in self.devices if isinstance(device, Shiftable)]

    def of(self, kind: type[_Part]) -> list[_Part]:
        return [part for part in self.components if isinstance(part, kind)]

    def _reach_kw(self) -> float:
        """A power far beyond all that the network has a limit or a rating for."""
        sizes = [
            self.markets.import_limit_kw,
            self.markets.export_limit_kw,
            *(x for device in self.devices for x in device.sizes_kw()),
        ]
        return 100 * sum(float(np.where(np.isinf(x), 0, x).max(axis=0).sum()) for x in sizes) + 100

    def initial_state(self) -> State:
        if self.window.start is not None:
            return State.model_validate(self.window.start)
        return State(devices={k: v for d in self._stateful for k, v in d.initial_state().items()})

    def restore(self, state: State) -> dict[str, Array]:
        return {name: x for part in self._stateful for name, x in part.restore(state).items()}

    def save(self, values: Mapping[str, Array]) -> Carried:
        return {name: x for part in self._stateful for name, x in part.save(values).items()}

    def by_hub(self, amounts: Callable[[Device[Any]], Array]) -> Array:
        """From each device type's amounts on (time, unit) to their sums on (time, hub)."""
        sums = np.zeros((len(self.hubs), self.window.length))
        for device in self.devices:
            np.add.at(sums, positions(device.hubs, self.hubs), amounts(device).T)
        return sums.T

    def payments(self, schedule: Schedule) -> Iterator[Payment]:
        payments = (payment for part in self.components for payment in part.payments(schedule))
        return self.charges.with_tax(payments) if self.charges else payments

    def operator_gain(self, schedule: Schedule) -> float:
        """What the operator takes in over the schedule, less what it pays."""
        parts = (part for part in self.components if not isinstance(part, Device))
        return gain("operator", (x for part in parts for x in part.payments(schedule)))

    def grid_equivalent(self, hub: str, carrier: str) -> float:
        """The kWh of the grid carrier that one kWh held at a hub stands for, as in the paper.

        Heat is divided by the window's mean COP of the hub's best heat pump, or by 1 without one.
        Other carriers do not count.
        """
        if carrier == self.window.scenario.grid_carrier:
            return 1.0
        return 1 / self._best_cop.get(hub, 1.0) if carrier == HEAT else 0.0

    @cached_property
    def _best_cop(self) -> dict[str, float]:
        pumps = self.of(HeatPump)
        cops = [(way.hub, float(way.efficiency.mean())) for x in pumps for way in x.conversions()]
        return dict(sorted(cops))  # of a hub's pumps, the best comes last

    def notes(self) -> Iterator[str]:
        """What is allowed but may not be meant."""
        for carrier in sorted(set(self.carriers) - self._supplied):
            hint = suggestion(carrier, sorted(self._supplied))
            hint = f"; {hint}" if hint.endswith("?") else ""
            yield f"no market or device supplies the carrier '{carrier}'{hint}"
        for device in self.devices:
            yield from device.notes()
        yield from self.charges.notes() if self.charges else ()
