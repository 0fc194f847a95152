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
    """`paper` or `cost_recovering`: the [price](method/elastic.md#prices) that the demands pay and
    answer."""
    smoothing: NonNegative = 0.0
    """The weight, per hour, of each store's charge² + discharge² in the dispatch. Nobody pays
    it."""
    tolerance: Positive = 1e-4
    """In kWh per day: the summed distance between the load and its answer."""
    max_rounds: Rounds = 100
    """Dispatches per day."""


class GameSpec(Section):
    place = "under game"
    signal: Literal["load", "price"] = "load"
    """`load`: hubs hear the totals and reckon with their own effect, which gives the Nash
    equilibrium. `price`: they take the announced prices as given."""
    baseline_without: tuple[Text, ...] | None = None
    """The devices that the baseline lacks, each as `name` (at every hub) or `hub/name`. By default
    these are stores, `chp` devices, and converters with several outputs."""
    tolerance: Annotated[float, number(0, 1, above_low=True)] = 1e-5
    """The relative change, distance and gain at which [the rounds](method/game.md#the-rounds)
    end."""
    max_rounds: Rounds = 500
    """Rounds per day."""
