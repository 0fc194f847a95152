"""The tariff's charges as one component: its terms, its state and its entries in the ledger."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hubtariff.data.common.arrays import Array, Indices, positions
from hubtariff.data.schema.charges import (
    CapacitySteps,
    ChargeSpec,
    DemandCharge,
    EnergyCharge,
    FixedCharge,
    PeakCharge,
    TaxCharge,
    devices_called,
)
from hubtariff.data.schema.fields import format_duration
from hubtariff.models.network.charges.meter import EARLIER, EXPECTED, FIELDS
from hubtariff.models.network.charges.peaks import PeakLayout, PeakTerms, build_peak
from hubtariff.models.network.charges.periods import BillingPeriods
from hubtariff.models.network.checks import Audit
from hubtariff.models.network.component import Component
from hubtariff.models.network.entries import Line, Party, Payment
from hubtariff.models.network.markets import Markets
from hubtariff.models.network.rates import energy_price, payers, tax_factor
from hubtariff.models.network.schedule import Schedule
from hubtariff.models.network.state import Carried, State
from hubtariff.models.solver.builder import Builder

_ITEMS = {
    "fixed": "fixed_charges",
    "demand": "demand_charges",
    "capacity_steps": "capacity_charges",
    "energy": "energy_charges",
    "tax": "tax",
}


class _Layout(NamedTuple):
    carrier: str
    column: int
    peaks: tuple[PeakLayout, ...]
    metered: tuple[tuple[int, bool], ...]
    """The devices with a meter of their own, and whether what they supply counts against it."""


class Charges(Component):
    """Those on all import, and the tax on purchases, are in the markets' `gross` price."""

    def __init__(self, markets: Markets, reach_kw: float) -> None:
        super().__init__(window := markets.window)
        scenario, self.hubs = window.scenario, markets.hubs
        self.names = tuple(self.hubs)
        self._specs, self._column = scenario.tariff.charges, int(markets.on_grid.argmax())
        self.peaks = [
            PeakTerms(window, f"peak{at}", spec, reach_kw)
            for at, spec in enumerate(self._specs)
            if isinstance(spec, DemandCharge | CapacitySteps)
        ]
        self._units = scenario.devices()
        self._owners = positions([hub for hub, _, _ in self._units], self.hubs)
        own = [x for x in self._specs if isinstance(x, EnergyCharge) and x.devices]
        self._metered = _by_hub(
            np.any([self._meters(x) for x in own], axis=0), self._owners, self.hubs
        )
        """On (hub, meter), each device's position, and -1 beyond a hub's last."""
        self.metered_price = tax_factor(scenario)[:, None] * sum(
            energy_price(window, x)[:, :, None] * self._meters(x)[self._metered] for x in own
        )

    def _meters(self, charge: EnergyCharge) -> NDArray[np.bool_]:
        """For each device, whether the charge is on its meter."""
        hubs, names = self.window.scenario.hubs, charge.devices or ()
        called = {hub: devices_called(names, hub, spec) for hub, spec in hubs.items()}
        return np.array([name in called[hub] for hub, name, _ in self._units])

    def layout(self) -> _Layout:
        # A demand supplies what it sheds.
        devices = self._metered.ravel().tolist()
        metered = tuple((x, self._units[x][2].type == "demand") for x in devices)
        peaks = tuple(peak.layout() for peak in self.peaks)
        return _Layout(self.window.scenario.grid_carrier, self._column, peaks, metered)

    @classmethod
    def build(cls, model: Builder[Self], layout: _Layout) -> None:
        for at, peak in enumerate(layout.peaks):
            build_peak(model, at, peak, model["import_kw"].at(carrier=layout.column))
        if layout.metered:
            charges, hub = model.parameters, model["import_kw"].dimension("hub")
            meter = model.dimension("meter", len(layout.metered) // len(hub))
            drawn = model.variable(
                "metered_kw", hub, meter, cost=charges.hours * charges.metered_price
            )
            model.meter("device_meter", drawn, layout.carrier, layout.metered)

    def metered(self, start: Mapping[str, Array], import_kw: Array, first: int) -> dict[str, Array]:
        """The meters' records at each boundary, from the imports on (time, hub, carrier)."""
        bought = import_kw[:, :, self._column]
        return {x.name: x.meter.path(start[x.name], bought, first) for x in self.peaks}

    def with_meters(self, schedule: Schedule, state: State, first: int) -> Schedule:
        """For a schedule from step `first` on, in which some hubs may have had no controller."""
        start = self.restore(state)
        for name in start.keys() & schedule.states.keys():
            start[name][:, EXPECTED:EARLIER] = schedule.states[name][-1, :, EXPECTED:EARLIER]
        paths = self.metered(start, schedule.values["import_kw"], first)
        return schedule.model_copy(update={"states": schedule.states | paths})

    def initial_state(self) -> Carried:
        return self.save({x.name: x.meter.empty(len(self.hubs)) for x in self.peaks})

    def save(self, values: Mapping[str, Array]) -> Carried:
        return {
            _key(hub, peak): {
                **{field: (x,) for field, x in zip(FIELDS, record, strict=False)},
                "period": (float(peak.meter.periods.numbers[self.window.steps - 1]),),
                "earlier_kw": tuple(record[EARLIER:]),
            }
            for peak in self.peaks
            for hub, record in zip(self.hubs, values[peak.name].tolist(), strict=True)
        }

    def restore(self, state: State) -> dict[str, Array]:
        """A meter starts anew if the state does not know it, or is of another billing period."""
        records = {peak.name: peak.meter.empty(len(self.hubs)) for peak in self.peaks}
        for peak in self.peaks:
            for hub, record in zip(self.hubs, records[peak.name], strict=True):
                key = _key(hub, peak)
                if len(state.devices.get(key, {}).get("earlier_kw", ())) != peak.spec.peaks:
                    continue
                saved = [state.numbers(key, field, 1)[0] for field in FIELDS]
                record[EXPECTED:EARLIER] = saved[EXPECTED:]
                if state.numbers(key, "period", 1)[0] == peak.meter.periods.numbers[0]:
                    record[:] = *saved, *state.numbers(key, "earlier_kw", peak.spec.peaks)
        return records

    def payments(self, schedule: Schedule) -> Iterator[Payment]:
        peaks = iter(self.peaks)
        for spec in self._specs:
            if isinstance(spec, FixedCharge):
                yield from self._fixed(spec, len(schedule.flow_kw))
            elif isinstance(spec, EnergyCharge):
                yield self._energy(spec, schedule)
            elif not isinstance(spec, TaxCharge):
                yield from self._peak(next(peaks), schedule)

    def _payment(
        self, spec: ChargeSpec, period: str, quantity: Array, unit: str, amounts: Array
    ) -> Payment:
        pays = payers(self.window.scenario, spec)
        alike: list[ChargeSpec] = [x for x in self._specs if x.type == spec.type and not x.name]
        name = spec.name or _ITEMS[spec.type].replace("_", " ").removesuffix("s")
        name += f" {alike.index(spec) + 1}" if not spec.name and alike[1:] else ""
        line = Line(name, period, np.where(pays, quantity, np.nan), unit)
        payee: Party = "state" if isinstance(spec, TaxCharge) else "operator"
        return Payment(_ITEMS[spec.type], "hub", payee, self.hubs, (pays * amounts)[None], line)

    def _fixed(self, spec: FixedCharge, steps: int) -> Iterator[Payment]:
        periods = BillingPeriods(self.window, spec.per)
        for name, span in periods.spans(steps):
            days = np.full(len(self.hubs), float(periods.new_day[span].sum()))
            price = self.window.scenario.tariff.charge_scale * spec.price
            yield self._payment(spec, name, days, "days", price * days / periods.days[span.start])

    def _energy(self, spec: EnergyCharge, schedule: Schedule) -> Payment:
        power_kw = schedule.values["import_kw"][:, :, self._column]
        if spec.devices:
            power_kw, own = np.zeros_like(power_kw), self._meters(spec)
            drawn = (-schedule.flow_kw[:, own, self._column]).clip(0)
            np.add.at(power_kw.T, self._owners[own], drawn.T)
        price = energy_price(self.window, spec)[: len(power_kw)]
        energy, paid = (self.hours * x.sum(axis=0) for x in (power_kw, price * power_kw))
        return self._payment(spec, "", energy, "kWh", paid)

    def _peak(self, peak: PeakTerms, schedule: Schedule) -> Iterator[Payment]:
        for period, peak_kw, due in peak.meter.dues(schedule.states[peak.name]):
            yield self._payment(peak.spec, period, peak_kw, "kW", due)

    def with_tax(self, payments: Iterable[Payment]) -> Iterator[Payment]:
        """The payments, and then the tax on all that hubs pay the operator."""
        base = np.zeros(len(self.hubs))
        for payment in payments:
            if (payment.payer, payment.payee) == ("hub", "operator"):
                np.add.at(base, positions(payment.hubs, self.hubs), payment.amounts.sum(axis=0))
            yield payment
        for spec in self._specs:
            if isinstance(spec, TaxCharge):
                yield self._payment(spec, "", base, self.window.scenario.currency, spec.rate * base)

    def audit(self, result: xr.Dataset, audit: Audit) -> None:
        """What was carried from solve to solve and day to day is what the imports give."""
        start = self.restore(State.model_validate(self.window.start or {}))
        paths = self.metered(start, result["import_kw"].values, 0)
        on_peaks = np.isin(result["line_item"], [_ITEMS["demand"], _ITEMS["capacity_steps"]])
        due = np.zeros(len(self.hubs))
        for peak in self.peaks:
            due += peak.payers * sum(x for _, _, x in peak.meter.dues(paths[peak.name]))
        billed = result["billed"].values[on_peaks].sum(axis=0)
        audit.equal("the charge on its peaks", self.hubs, billed[None], due)

    def notes(self) -> Iterator[str]:
        scenario = self.window.scenario
        for at, spec in enumerate(self._specs):
            key = f"the charge '{spec.name}'" if spec.name else f"tariff.charges.{at}"
            interval = (isinstance(spec, PeakCharge) and spec.interval) or scenario.step
            if interval < scenario.step:
                yield (
                    f"{key}: the peak is a mean over the step of {format_duration(scenario.step)}, "
                    f"and so can be lower than one over {format_duration(interval)}"
                )
            if not payers(scenario, spec).any() or (
                isinstance(spec, EnergyCharge) and spec.devices and not self._meters(spec).any()
            ):
                yield f"{key}: no hub has the devices that it is for"


def _by_hub(chosen: NDArray[np.bool_], owners: Indices, hubs: list[str]) -> Indices:
    devices = np.flatnonzero(chosen)
    rows = owners[devices]  # they are sorted
    slots = np.arange(len(rows)) - np.searchsorted(rows, rows)
    table = np.full((len(hubs), slots.max(initial=-1) + 1), -1, dtype=np.int32)
    table[rows, slots] = devices
    return table


def _key(hub: str, peak: PeakTerms) -> str:
    return f"{hub}/charges/{peak.name.removeprefix('peak')}"  # no device's name has a slash
