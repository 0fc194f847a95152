"""The keys of emission caps and of the `dispatch` study."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from hubtariff.data.common.errors import suggestion
from hubtariff.data.schema.clock import ClockTime
from hubtariff.data.schema.fields import Fraction, Name, Positive, Text, number
from hubtariff.data.schema.section import Fault, KeyPath, Section


class CapSpec(Section):
    place = "in an emission cap"
    name: Name | None = None
    """Its label in the results. Default: `cap0`, `cap1` and so on."""
    kg: Annotated[float, number()]
    """The most in each period, of imports' carbon and devices' emissions together."""
    per: Literal["hour", "day", "run"]
    """`hour`, `day` (each occurrence of the window) or `run`."""
    hubs: Annotated[tuple[Name, ...], Field(min_length=1)] | None = None
    """The hubs whose emissions are summed. Default: all."""
    window: tuple[ClockTime, ClockTime] | None = None
    """Local times, without the end, as in `["17:00", "21:00"]`. Default: all day."""
    excess_price: Positive | None = None
    """Per kg above the cap, which then ends no run. The hubs pay it to the state, by their share of
    the period's emissions."""


def cap_names(caps: Sequence[CapSpec]) -> list[str]:
    """A cap with no name goes by its place in the list, counted as `--set` does."""
    return [cap.name or f"cap{position}" for position, cap in enumerate(caps)]


def _coordination(value: Any) -> Any:
    if value not in ("central", "isolated") and not isinstance(value, list | tuple):
        raise ValueError(f"needs central, isolated or a list of the hubs in order, not {value}")
    return value


class DispatchSpec(Section):
    place = "under dispatch"
    cost_weight: Fraction = 1.0
    """The weight of the bill against emissions. At 0 it takes the cheapest of the cleanest
    schedules."""
    coordination: Annotated[
        Literal["central", "isolated"] | tuple[Text, ...], BeforeValidator(_coordination)
    ] = "central"
    """`central`, or `isolated`, which closes the links. A list of all hubs gives an order."""
    demand_response: bool = True
    """With `false`, each shiftable load runs as early and as fast as it can."""


def dispatch_faults(
    caps: Sequence[CapSpec], dispatch: DispatchSpec, hubs: Collection[str]
) -> Iterator[Fault]:
    """Names of hubs and caps that are unknown, repeated or left out."""
    for position, cap in enumerate(caps):
        yield from _hub_list_faults(("emission_caps", position, "hubs"), cap.hubs or (), hubs)
    for name in _repeated(cap_names(caps)):
        yield ("emission_caps",), f"two caps are called '{name}'"
    order, path = dispatch.coordination, ("dispatch", "coordination")
    if isinstance(order, tuple):
        yield from _hub_list_faults(path, order, hubs)
        if missing := [hub for hub in hubs if hub not in order]:
            yield path, f"must list every hub, and leaves out {', '.join(missing[:5])}"


def _hub_list_faults(path: KeyPath, names: Sequence[str], hubs: Collection[str]) -> Iterator[Fault]:
    for name in names:
        if name not in hubs:
            yield path, f"no hub is called '{name}'; {suggestion(name, hubs)}"
    for name in _repeated(names):
        yield path, f"names hub '{name}' twice"


def _repeated(names: Sequence[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]
