"""The keys of the two studies in which prices answer back: `elastic` and `game`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from hubtariff.data.errors import suggestion
from hubtariff.data.schema.devices.demand import DemandSpec
from hubtariff.data.schema.fields import Count, NonNegative, Positive, Text, number
from hubtariff.data.schema.section import Fault, Section

if TYPE_CHECKING:
    from hubtariff.data.schema.scenario import Scenario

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


def responsive_faults(scenario: "Scenario") -> Iterator[Fault]:
    """What the demands' keys and the game's do not find elsewhere in the scenario."""
    units = scenario.devices()
    for hub, name, spec in units:
        if isinstance(spec, DemandSpec):
            for path, text in _demand_faults(scenario, hub, spec):
                yield ("hubs", hub, "devices", name, *path), text
    known = dict.fromkeys(x for hub, name, _ in units for x in (name, f"{hub}/{name}"))
    for name in scenario.game.baseline_without or ():
        if name not in known:
            text = f"no device is called '{name}'; {suggestion(name, known)}"
            yield ("game", "baseline_without"), text


def _demand_faults(scenario: "Scenario", hub: str, spec: DemandSpec) -> Iterator[Fault]:
    if spec.baseline_market and spec.baseline_market not in (markets := scenario.markets_at(hub)):
        hint = suggestion(spec.baseline_market, markets)
        yield ("baseline_market",), f"the hub has no market for '{spec.baseline_market}'; {hint}"
    if spec.elasticity and scenario.has_known_step:
        for path, text in spec.elasticity.slot_faults(scenario.step, scenario.steps_within_a_day):
            yield ("elasticity", *path), text
