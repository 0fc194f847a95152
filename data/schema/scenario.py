"""The scenario as a whole, and the checks that span its sections."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cache
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from hubtariff.data.common import limits
from hubtariff.data.common.errors import suggestion
from hubtariff.data.schema.calendar import Holidays, TimeMask
from hubtariff.data.schema.charges import charge_faults
from hubtariff.data.schema.control import Control
from hubtariff.data.schema.devices.base import ELECTRICITY, DeviceSpec
from hubtariff.data.schema.devices.demand import DemandSpec
from hubtariff.data.schema.devices.ev import EvSpec
from hubtariff.data.schema.dispatch import CapSpec, DispatchSpec, dispatch_faults
from hubtariff.data.schema.dotted_keys import value_at
from hubtariff.data.schema.fields import (
    Count,
    Duration,
    Fraction,
    Irradiance,
    Name,
    NonNegative,
    Positive,
    SeriesName,
    Temperature,
    Text,
    TimeZone,
    format_duration,
)
from hubtariff.data.schema.grid import GridSpec
from hubtariff.data.schema.network import HubSpec, LinkSpec, MarketSpec
from hubtariff.data.schema.publish import PublishSpec
from hubtariff.data.schema.responsive import ElasticSpec, GameSpec
from hubtariff.data.schema.section import Fault, Section, dotted, found_in, raise_faults
from hubtariff.data.schema.series import SeriesSpec
from hubtariff.data.schema.tariff import TariffSpec

STEPS = tuple(timedelta(minutes=minutes) for minutes in (15, 30, 60))
LONGEST_HORIZON = timedelta(days=14)
_MOST_HINTS = 20
"""Each compares a name with all the others, which may be thousands."""


class Weather(Section):
    place = "under weather"
    temperature: Temperature | None = None
    """Outdoors, in °C."""
    irradiance: Irradiance | None = None
    """In W/m²."""


class SolverSpec(Section):
    place = "under solver"
    gap: Fraction = 1e-4
    """The relative gap at which branch and bound stops."""
    time_limit: Positive | None = None
    """Seconds for each MILP. It replaces the [work limit](method/method.md#opposite-flows), and
    results may then differ from run to run."""

    @field_validator("time_limit", mode="before", json_schema_input_type=float | str | None)
    @classmethod
    def _in_seconds(cls, value: Any) -> Any:
        match = re.fullmatch(r"(\d+(?:\.\d+)?)\s*(s|min|h)", str(value))
        return float(match[1]) * {"s": 1, "min": 60, "h": 3600}[match[2]] if match else value


@dataclass(frozen=True)
class Origin:
    """What reading the customer table showed. It is no key, and makes no two scenarios differ."""

    table: str = field(default="", compare=False)
    lines: Mapping[str, int] = field(default_factory=dict, compare=False)
    """Of each hub and series, by its dotted key."""
    hashes: Mapping[str, str] = field(default_factory=dict, compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)


class Scenario(Section):
    """A checked scenario. It is frozen: `hubtariff.load` takes changes as overrides."""

    place = "at the top level"
    written_out = {
        "templates": "By name, [hubs with parameters](guides/customers.md) to fill in.",
        "customers": "A [table](reference/scenario.md#customers) with a row for each hub.",
    }
    format: Literal[1]
    """The version of the file's format: `1`."""
    name: Text = "scenario"
    """The report's title. Default: the file's name."""
    currency: Name = "EUR"
    """The currency of every price."""
    grid_carrier: Name = ELECTRICITY
    """The carrier that tariffs, and the summary's energy and peak, refer to."""
    start: Annotated[date, Field(ge=date(1900, 1, 1), le=date(2200, 1, 1))]
    """The first local day, as in `2018-01-15`."""
    days: Annotated[Count, Field(le=limits.DAYS)] | None = None
    """Local calendar days, of 23 to 25 hours. Default: required."""
    steps: Annotated[Count, Field(le=96 * limits.DAYS)] | None = None
    """A number of steps in place of `days`. Not for `run`."""
    timezone: TimeZone = "UTC"
    """An IANA name, as in `Europe/Zurich`."""
    holidays: Holidays | None = None
    """For calendars: a country or region of the `holidays` package, as in `CH-ZH`, or a list of
    those and single dates."""
    step: Duration = timedelta(hours=1)
    """`15min`, `30min` or `1h`."""
    series: dict[Name, SeriesSpec] = {}
    """[Time series](reference/series.md), by name."""
    weather: Weather = Weather()
    """The [weather](reference/scenario.md#weather), needed only by devices that use it."""
    markets: dict[Name, MarketSpec] = {}
    """[Markets](reference/scenario.md#markets), by carrier. `run` needs one for the grid
    carrier."""
    hubs: Annotated[dict[Name, HubSpec], Field(min_length=1)]
    """[Hubs](reference/scenario.md#hubs), by name. Default: required, or `customers`."""
    demand_scale: NonNegative = 1.0
    """Multiplies the power of every `demand`."""
    links: tuple[LinkSpec, ...] = ()
    """A list of [links](reference/scenario.md#links) between hubs."""
    trading: bool = True
    """`false` closes all links."""
    grid: GridSpec | None = None
    """The [distribution grid](reference/scenario.md#grid)."""
    tariff: TariffSpec = TariffSpec()
    """The [tariff](reference/scenario.md#tariff)."""
    control: Control = Control()
    """The hubs' [controllers](reference/scenario.md#control)."""
    emission_caps: tuple[CapSpec, ...] = ()
    """A list of [emission caps](reference/scenario.md#emission-caps)."""
    dispatch: DispatchSpec = DispatchSpec()
    """Settings of [`dispatch`](reference/scenario.md#dispatch)."""
    elastic: ElasticSpec = ElasticSpec()
    """Settings of [`elastic`](reference/scenario.md#elastic)."""
    game: GameSpec = GameSpec()
    """Settings of [`game`](reference/scenario.md#game)."""
    solver: SolverSpec = SolverSpec()
    """The [solver's limits](reference/scenario.md#solver)."""
    publish: PublishSpec = PublishSpec()
    """Settings of [`publish`](reference/scenario.md#publish)."""
    _origin: Origin = Origin()

    def model_post_init(self, context: Any) -> None:
        self._origin = (context or {}).get("origin", self._origin)

    @property
    def origin(self) -> Origin:
        return self._origin

    def label(self, key: str, owner: str | None = None) -> str:
        """A key for messages, with the row of the customer table that it or its hub comes from."""
        line = self.origin.lines.get(key if owner is None else f"hubs.{owner}")
        return f"{key} ({self.origin.table} {line})" if line else key

    @field_validator("format", mode="before")
    @classmethod
    def _is_known_format(cls, value: Any) -> Any:
        if type(value) is not int or value != 1:
            raise ValueError(f"this version of hubtariff reads format 1, not {value!r}")
        return value

    @field_validator("start", mode="before")
    @classmethod
    def _is_a_date(cls, value: Any) -> Any:
        # pydantic would read a number as seconds since 1970.
        if not isinstance(value, date) and not re.match(r"\d{4}-\d\d-\d\d", str(value)):
            raise ValueError(f"'{value}' is not a date; write it as in 2018-01-15")
        return value

    @field_validator("hubs", mode="before")
    @classmethod
    def _are_not_too_many(cls, hubs: Any) -> Any:
        if isinstance(hubs, dict) and len(hubs) > limits.HUBS:
            raise ValueError(f"has {len(hubs)} hubs, and the limit is {limits.HUBS}")
        return hubs

    @model_validator(mode="after")
    def _sections_agree(self) -> Self:
        raise_faults(
            [
                *self._period_faults(),
                *self._name_faults(),
                *self._hub_faults(),
                *dispatch_faults(self.emission_caps, self.dispatch, self.hubs),
                *self._responsive_faults(),
                *self._tariff_faults(),
                *(fault for unit in self.devices() for fault in self._time_faults(*unit)),
            ]
        )
        return self

    @property
    def has_known_step(self) -> bool:
        return self.step in STEPS

    @property
    def steps_within_a_day(self) -> int | None:
        """`steps`, if they are less than a day."""
        return self.steps if self.steps and self.steps * self.step < timedelta(days=1) else None

    def _time_faults(self, hub: str, name: str, spec: DeviceSpec) -> Iterator[Fault]:
        for path, text in spec.step_faults(self.step) if self.has_known_step else ():
            yield ("hubs", hub, "devices", name, *path), text
        for path, text in spec.session_faults(self.timezone) if isinstance(spec, EvSpec) else ():
            yield ("hubs", hub, "devices", name, *path), text

    def _period_faults(self) -> Iterator[Fault]:
        if self.days is None and self.steps is None:
            yield ("days",), "is missing"
        if self.days is not None and self.steps is not None:
            yield ("steps",), "give days or steps, but not both"
        horizon = self.control.horizon
        if not self.has_known_step:
            yield ("step",), f"must be 15min, 30min or 1h, not {format_duration(self.step)}"
        elif horizon % self.step or not self.step <= horizon <= LONGEST_HORIZON:
            span = f"from {format_duration(self.step)} to {LONGEST_HORIZON.days}d"
            yield ("control", "horizon"), f"must be a whole number of steps, {span}"
        elif isinstance(replan := self.control.replan, timedelta) and (
            replan % self.step or not self.step <= replan <= horizon
        ):
            yield ("control", "replan"), "must be a whole number of steps, up to control.horizon"
        for path, mask in found_in(self, TimeMask) if self.holidays is None else ():
            if "holiday" in (mask.days or ()):
                yield ("holidays",), f"is missing; {dotted(path)} needs it, as in `holidays: CH-ZH`"
                break

    def _name_faults(self) -> Iterator[Fault]:
        nearest = cache(lambda name: suggestion(name, self.series))  # a template repeats its slips
        used = set()
        for path, name in found_in(self, SeriesName):
            used.add(name)
            if name in self.series:
                continue
            hint = ""
            if re.match(r"[-+]?\.?\d", name):
                hint = "; write a number without quotes or unit, as in 1.5"
            elif nearest.cache_info().currsize < _MOST_HINTS:
                hint = f"; {nearest(name)}"
            yield path, f"no series is called '{name}'{hint}"
        for key in self.series:
            if key not in used and re.fullmatch(r"\d+(\.\d+)?", key):
                text = f"is not used: a field reads {key} as a number, and '{key}' as this series"
                yield ("series", key), text
        for position, link in enumerate(self.links):
            for hub in link.hubs:
                if hub not in self.hubs:
                    text = f"no hub is called '{hub}'; {suggestion(hub, self.hubs)}"
                    yield ("links", position, "hubs"), text

    def _hub_faults(self) -> Iterator[Fault]:
        for name, hub in self.hubs.items():
            for carrier, override in hub.markets.items():
                if carrier not in self.markets and "price" not in override.model_fields_set:
                    text = f"is missing, and there is no markets.{carrier} to take it from"
                    yield ("hubs", name, "markets", carrier, "price"), text
        devices = self.devices()
        if not devices:
            yield ("hubs",), "no hub has a device"
        for key, value in self.weather:
            users = [f"{hub}/{name}" for hub, name, spec in devices if key in spec.weather_needed()]
            if value is None and users:
                yield ("weather", key), f"is missing; {users[0]} needs it"

    def _tariff_faults(self) -> Iterator[Fault]:
        step, key = self.step if self.has_known_step else None, self.tariff.balance_by
        yield from charge_faults(self.tariff.charges, self.hubs, step)
        if self.tariff.charges and not any(
            self.grid_carrier in self.markets_at(x) for x in self.hubs
        ):
            yield ("tariff", "charges"), f"need a market for {self.grid_carrier}"
        if key is not None and not key.startswith(("tariff.", "markets.", "hubs.")):
            text = "needs a key under tariff, markets or hubs, as in tariff.charge_scale"
            yield ("tariff", "balance_by"), text
        elif key is not None:
            try:
                value_at(self, key)
            except ValueError as error:
                yield ("tariff", "balance_by"), str(error)

    def _responsive_faults(self) -> Iterator[Fault]:
        """What the demands' keys and the game's do not find elsewhere in the scenario."""
        units = self.devices()
        for hub, name, spec in units:
            if isinstance(spec, DemandSpec):
                for path, text in self._demand_faults(hub, spec):
                    yield ("hubs", hub, "devices", name, *path), text
        known = dict.fromkeys(x for hub, name, _ in units for x in (name, f"{hub}/{name}"))
        for name in self.game.baseline_without or ():
            if name not in known:
                text = f"no device is called '{name}'; {suggestion(name, known)}"
                yield ("game", "baseline_without"), text

    def _demand_faults(self, hub: str, spec: DemandSpec) -> Iterator[Fault]:
        if spec.baseline_market and spec.baseline_market not in (markets := self.markets_at(hub)):
            hint = suggestion(spec.baseline_market, markets)
            yield (
                ("baseline_market",),
                f"the hub has no market for '{spec.baseline_market}'; {hint}",
            )
        if spec.elasticity and self.has_known_step:
            for path, text in spec.elasticity.slot_faults(self.step, self.steps_within_a_day):
                yield ("elasticity", *path), text

    def devices(self) -> list[tuple[str, str, DeviceSpec]]:
        """Hub, name and keys of each device, sorted so that a file's order changes no result."""
        return [
            (hub, name, spec)
            for hub in sorted(self.hubs)
            for name, spec in sorted(self.hubs[hub].devices.items())
        ]

    def markets_at(self, hub: str) -> dict[str, MarketSpec]:
        """The markets as one hub meets them."""
        markets = dict(self.markets)
        for carrier, override in self.hubs[hub].markets.items():
            common = markets.get(carrier, MarketSpec(price=0.0))
            markets[carrier] = common.model_copy(update=override.changes())
        return markets
