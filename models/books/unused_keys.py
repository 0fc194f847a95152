"""Keys that a scenario sets and a study does not use."""

from collections.abc import Iterator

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
        more = f" and {len(elastic) - 1} more" * (len(elastic) > 1)
        yield (
            f"{elastic[0]}{more}: elasticity counts only in `hubtariff elastic`; "
            "here the load is power_kw at any price"
        )
    if study in ("elastic", "game") and (scenario.tariff.charges or scenario.tariff.balance_by):
        yield "tariff.charges and tariff.balance_by count only in `run` and `dispatch`"
    if study == "run":
        yield from _under_a_tariff(scenario)


def _under_a_tariff(scenario: Scenario) -> Iterator[str]:
    if scenario.dispatch != DispatchSpec() or any(x.load_price for x in scenario.hubs.values()):
        yield "load_price and the keys under dispatch count only there; here the tariff steers all"
    for name, hub in sorted(scenario.hubs.items()):
        own = hub.markets.get(scenario.grid_carrier)
        if own and {"price", "network_charge"} & own.model_fields_set:
            yield f"{name} pays the common tariff; its own price counts only as the operator's cost"
