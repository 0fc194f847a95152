"""The keys of markets, hubs and links."""

import math
from typing import Annotated, Any, Self

from pydantic import SerializerFunctionWrapHandler, model_serializer, model_validator

from hubtariff.data.schema.devices import AnyDevice
from hubtariff.data.schema.devices.base import ELECTRICITY
from hubtariff.data.schema.fields import (
    AS_WRITTEN,
    Carbon,
    Efficiency,
    Fee,
    Fraction,
    Name,
    NonNegative,
    PowerLimit,
    Price,
    Quantity,
    Text,
    Varying,
    varying,
)
from hubtariff.data.schema.grid import BusKey
from hubtariff.data.schema.section import Section

Slope = Annotated[Varying, varying(Quantity(None, 0)), AS_WRITTEN]


class _MarketTerms(Section):
    carbon: Carbon = 0.0
    """Emission per kWh imported."""
    network_charge: Price = 0.0
    """Added to the price to give the cost, which the operator must recover."""
    feed_in: Price | None = None
    """Paid per kWh exported. Default: no export."""
    cap_feed_in: bool = True
    """Pay no more than the buying price of that step: see [the
    ledger](method/books.md#the-ledger)."""
    limit_kw: PowerLimit = math.inf
    """Each hub's limit on import, and on export."""
    import_limit_kw: PowerLimit | None = None
    """The limit on import alone. Default: `limit_kw`."""
    export_limit_kw: PowerLimit | None = None
    """The limit on export alone. Default: `limit_kw`."""

    @property
    def limits_kw(self) -> tuple[Varying, Varying]:
        """Of import and of export."""
        bought, sold = self.import_limit_kw, self.export_limit_kw
        return self.limit_kw if bought is None else bought, self.limit_kw if sold is None else sold


class MarketSpec(_MarketTerms):
    place = "under markets.CARRIER"
    price: Price
    """The market price."""
    price_slope: Slope = 0.0
    """The price's rise per kW that all hubs buy together. Not negative. Only [the
    game](method/game.md) counts it."""
    price_scale: NonNegative = 1.0
    """Multiplies the price and the slope."""


class MarketOverride(_MarketTerms):
    """The fields in which one hub's market differs. Only those that are given count."""

    price: Price = 0.0
    """With its own price, a hub can have a market that the others lack. Default: the market's."""

    def changes(self) -> dict[str, Any]:
        return {key: value for key, value in self if key in self.model_fields_set}

    @model_serializer(mode="wrap")
    def _only_given(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: value for key, value in dump(self).items() if key in self.model_fields_set}


class HubSpec(Section):
    place = "under hubs.NAME"
    written_out = {
        "template": "The [template](guides/customers.md#single-hubs) that the hub starts from.",
        "with": "The template's parameters, as `{parameter: value}`.",
    }
    group: Text | None = None
    """A label, by which bills are summed and charges can be limited."""
    responds: bool = True
    """`false` follows [fixed rules](method/control.md#hubs-that-do-not-respond) and no price."""
    devices: dict[Name, AnyDevice] = {}
    """[Devices](reference/devices.md), by name."""
    markets: dict[Name, MarketOverride] = {}
    """By carrier, the keys in which the hub's market differs."""
    load_price: Price | None = None
    """In `dispatch`, the price at which the hub [shifts its loads](method/plants.md#dispatch) of
    the grid carrier first. It allows no import, and is not in `bill`."""
    bus: BusKey | None = None
    """A number is the bus's index, and text its name. Hubs may share a bus. Default: required with
    a `grid`."""


class LinkSpec(Section):
    place = "in a link"
    hubs: tuple[Name, Name]
    """The two ends, as `[a, b]`."""
    carrier: Name = ELECTRICITY
    """What it carries."""
    limit_kw: PowerLimit = math.inf
    """The limit on the power sent."""
    fee: Fee = 0.0
    """Per kWh sent, paid by the sender."""
    efficiency: Efficiency | None = None
    """The share that arrives. Default: 1."""
    distance_km: NonNegative | None = None
    """With `loss_per_km`, in place of `efficiency`, which is then 1 less their product."""
    loss_per_km: Fraction | None = None
    """The share that is lost in a kilometre."""

    @property
    def delivered_share(self) -> Varying:
        if self.efficiency is not None:
            return self.efficiency
        return 1 - (self.distance_km or 0) * (self.loss_per_km or 0)

    @model_validator(mode="after")
    def _is_a_link(self) -> Self:
        if self.hubs[0] == self.hubs[1]:
            raise ValueError(f"joins hub '{self.hubs[0]}' to itself")
        if (self.distance_km is None) != (self.loss_per_km is None):
            raise ValueError("distance_km and loss_per_km go together")
        if self.distance_km is not None and self.loss_per_km is not None:
            if self.efficiency is not None:
                raise ValueError("give efficiency, or distance_km with loss_per_km, but not both")
            if self.distance_km * self.loss_per_km >= 1:
                raise ValueError("distance_km times loss_per_km must be below 1")
        return self
