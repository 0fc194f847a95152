"""Who controls which hubs in the closed loop."""

from collections.abc import Iterator, Sequence
from hashlib import sha256

from hubtariff.data.schema.devices.base import DeviceSpec
from hubtariff.data.schema.dispatch import cap_names
from hubtariff.data.schema.network import HubSpec, LinkSpec
from hubtariff.data.schema.scenario import Scenario

_WITH_RULES = {
    *("demand", "pv", "storage", "heat_pump", "converter", "dump", "ev"),
    *("flexible_load", "block_load", "building", "state_space_building"),
}


def is_fixed_load(device: DeviceSpec) -> bool:
    return device.kind == "demand" and vars(device)["shed_price"] is None


def has_choices(hub: HubSpec) -> bool:
    return not all(map(is_fixed_load, hub.devices.values()))


def passive_hubs(scenario: Scenario) -> set[str]:
    """Those that follow fixed rules. The seed sets one order, so a larger share keeps a smaller."""
    control, hubs = scenario.control, scenario.hubs
    passive = {name for name, hub in hubs.items() if not hub.responds}
    if control.responding_share == 1:
        return passive
    able = [name for name, hub in hubs.items() if hub.responds and has_choices(hub)]
    able.sort(key=lambda name: sha256(f"{control.seed}/{name}".encode()).digest())
    return passive.union(able[int(control.responding_share * len(able) + 0.5) :])


def open_links(scenario: Scenario, passive: set[str]) -> list[LinkSpec]:
    """A hub that follows no price does not trade."""
    return [x for x in scenario.links if scenario.trading and passive.isdisjoint(x.hubs)]


def responding_hubs(scenario: Scenario) -> set[str]:
    """Those that a price can move: they follow no fixed rules, and have a choice or a link."""
    passive = passive_hubs(scenario)
    linked = {hub for link in open_links(scenario, passive) for hub in link.hubs}
    return linked | {name for name, hub in scenario.hubs.items() if has_choices(hub)} - passive


def communities(scenario: Scenario) -> list[list[str]]:
    """The responding hubs, in the groups that their links join."""
    from scipy.cluster.hierarchy import DisjointSet  # late, as it is a tenth of `check`

    passive = passive_hubs(scenario)
    joined = DisjointSet(sorted(scenario.hubs.keys() - passive))
    for link in open_links(scenario, passive):
        joined.merge(*link.hubs)
    return sorted(sorted(group) for group in joined.subsets())


def controlled_together(scenario: Scenario) -> list[list[str]]:
    """The hubs of each controller."""
    groups = communities(scenario)
    if scenario.control.coordination == "separate" or not groups:
        return groups
    return [sorted(hub for group in groups for hub in group)]


def only(scenario: Scenario, hubs: Sequence[str], *, responding: bool) -> Scenario:
    """The scenario as the controller of these hubs knows it."""
    own, caps = set(hubs), scenario.emission_caps
    steers_peak = responding and scenario.control.coordination == "central"
    changes = {
        "hubs": {x: _as(scenario.hubs[x], responding) for x in hubs},
        "links": tuple(x for x in scenario.links if responding and own.issuperset(x.hubs)),
        "emission_caps": tuple(
            cap.model_copy(update={"name": name})
            for name, cap in zip(cap_names(caps), caps, strict=True)
            if own.issuperset(cap.hubs or scenario.hubs)
        ),
        "control": scenario.control.model_copy(update={"responding_share": 1}),
        "tariff": scenario.tariff.model_copy(update={} if steers_peak else {"peak_limit_kw": None}),
    }
    return scenario.model_copy(update=changes)


def _as(hub: HubSpec, responding: bool) -> HubSpec:
    return hub if hub.responds == responding else hub.model_copy(update={"responds": responding})


def control_faults(scenario: Scenario) -> Iterator[str]:
    passive = passive_hubs(scenario)
    for hub, name, spec in scenario.devices():
        if hub in passive and spec.kind not in _WITH_RULES:
            cause = "control.responding_share" if scenario.hubs[hub].responds else "responds: false"
            yield (
                f"hubs.{hub}.devices.{name}: has no fixed rule to follow, "
                f"and by {cause} its hub does not respond"
            )
    groups = controlled_together(scenario) if scenario.emission_caps else []
    for position, cap in enumerate(scenario.emission_caps):
        covered = set(cap.hubs or scenario.hubs)
        if idle := sorted(covered & passive):
            yield f"emission_caps.{position}: covers '{idle[0]}', which does not respond"
        elif not any(covered <= set(group) for group in groups):
            yield (
                f"emission_caps.{position}: covers hubs that have separate controllers, so none "
                "of them can keep it; give each hub or linked community a cap of its own"
            )
