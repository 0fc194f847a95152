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
    network_charge: Price = 0.0
    feed_in: Price | None = None
    cap_feed_in: bool = True
    limit_kw: PowerLimit = math.inf
    import_limit_kw: PowerLimit | None = None
    export_limit_kw: PowerLimit | None = None

    @property
    def limits_kw(self) -> tuple[Varying, Varying]:
        """Of import and of export."""
        bought, sold = self.import_limit_kw, self.export_limit_kw
        return self.limit_kw if bought is None else bought, self.limit_kw if sold is None else sold


class MarketSpec(_MarketTerms):
    place = "under markets.CARRIER"
    price: Price
    price_slope: Slope = 0.0
    price_scale: NonNegative = 1.0


class MarketOverride(_MarketTerms):
    """The fields in which one hub's market differs. Only those that are given count."""

    price: Price = 0.0

    def changes(self) -> dict[str, Any]:
        return {key: value for key, value in self if key in self.model_fields_set}

    @model_serializer(mode="wrap")
    def _only_given(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: value for key, value in dump(self).items() if key in self.model_fields_set}


class HubSpec(Section):
    place = "under hubs.NAME"
    written_out = ("template", "with")
    group: Text | None = None
    responds: bool = True
    devices: dict[Name, AnyDevice] = {}
    markets: dict[Name, MarketOverride] = {}
    load_price: Price | None = None
    bus: BusKey | None = None


class LinkSpec(Section):
    place = "in a link"
    hubs: tuple[Name, Name]
    carrier: Name = ELECTRICITY
    limit_kw: PowerLimit = math.inf
    fee: Fee = 0.0
    efficiency: Efficiency | None = None
    distance_km: NonNegative | None = None
    loss_per_km: Fraction | None = None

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
