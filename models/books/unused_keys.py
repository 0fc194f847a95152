"""Keys that a scenario sets, and that a study does not use or that have no effect in it."""

from collections.abc import Iterator

from hubtariff.data.common.errors import some
from hubtariff.data.inputs.communities import communities, open_links, passive_hubs
from hubtariff.data.inputs.inputs import Inputs
from hubtariff.data.schema.devices.demand import DemandSpec
from hubtariff.data.schema.dispatch import DispatchSpec
from hubtariff.data.schema.scenario import Scenario


def unused_key_notes(study: str, inputs: Inputs) -> Iterator[str]:
    scenario = inputs.scenario
    for carrier, market in sorted(scenario.markets.items()):
        if study != "game" and inputs.period().values(market.price_slope).any():
            yield (
                f"markets.{carrier}.price_slope counts only in `hubtariff game`; "
                "here the price does not rise with the purchase"
            )
    elastic = [
        f"{hub}/{name}"
        for hub, name, spec in scenario.devices()
        if isinstance(spec, DemandSpec) and spec.elasticity
    ]
    if elastic and study != "elastic":
        yield (
            f"{some(elastic, 1)}: elasticity counts only in `hubtariff elastic`; "
            "here the load is power_kw at any price"
        )
    if study in ("elastic", "game") and (scenario.tariff.charges or scenario.tariff.balance_by):
        yield "tariff.charges and tariff.balance_by count only in `run` and `dispatch`"
    if study == "run":
        yield from _under_a_tariff(scenario)
        yield from _of_the_controllers(scenario)
        yield from _of_the_cars(inputs)
    elif study != "check" and passive_hubs(scenario):
        yield "responds and responding_share count only in `hubtariff run`; here every hub responds"


def _of_the_controllers(scenario: Scenario) -> Iterator[str]:
    passive = passive_hubs(scenario)
    if scenario.trading and len(open_links(scenario, passive)) < len(scenario.links):
        yield "the links of hubs that do not respond stay unused"
    if scenario.control.coordination == "separate" and scenario.tariff.summed_surcharge:
        yield (
            "the surcharge on the summed import is billed, but with separate controllers "
            "nobody can steer by it"
        )
    elif scenario.tariff.summed_surcharge and len(communities(scenario)) + len(passive) > 1:
        yield (
            "the peak rests on one controller for all hubs; customers who act alone would not "
            "hold it, as `control.coordination: separate` shows"
        )


def _of_the_cars(inputs: Inputs) -> Iterator[str]:
    week = 7 * 86400
    since = [
        x - inputs.edges[0].timestamp() for rows in inputs.sessions.values() for x in rows[:, 0]
    ]
    unforeseen = any(0 <= x < week for x in since) and not any(-week <= x < 0 for x in since)
    if unforeseen and inputs.scenario.tariff.method not in ("flat", "spot", "given"):
        yield (
            "no car has a session in the week before the start, so the operator designs the first "
            "week's tariffs as if none would come"
        )


def _under_a_tariff(scenario: Scenario) -> Iterator[str]:
    if scenario.dispatch != DispatchSpec() or any(x.load_price for x in scenario.hubs.values()):
        yield "load_price and the keys under dispatch count only there; here the tariff steers all"
    for name, hub in sorted(scenario.hubs.items()):
        own = hub.markets.get(scenario.grid_carrier)
        if own and {"price", "network_charge"} & own.model_fields_set:
            yield f"{name} pays the common tariff; its own price counts only as the operator's cost"
