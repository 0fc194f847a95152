"""The keys of the two studies in which prices answer back: `elastic` and `game`."""

from typing import Annotated, Literal

from pydantic import Field

from hubtariff.data.schema.fields import Count, NonNegative, Positive, Text, number
from hubtariff.data.schema.section import Section

Rounds = Annotated[Count, Field(le=100_000)]
Pricing = Literal["paper", "cost_recovering"]


class ElasticSpec(Section):
    place = "under elastic"
    pricing: Pricing = "paper"
    smoothing: NonNegative = 0.0
    tolerance: Positive = 1e-4
    max_rounds: Rounds = 100


class GameSpec(Section):
    place = "under game"
    signal: Literal["load", "price"] = "load"
    baseline_without: tuple[Text, ...] | None = None
    tolerance: Annotated[float, number(0, 1, above_low=True)] = 1e-5
    max_rounds: Rounds = 500
