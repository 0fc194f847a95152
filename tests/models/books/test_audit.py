"""The audit must catch a result that is wrong in any one place."""

import numpy as np
import pytest

import hubtariff
from hubtariff import NoSolutionError
from hubtariff.data.inputs.inputs import read_inputs
from hubtariff.models.books.audit import audit_result
from hubtariff.models.closed_loop.mpc import respond
from hubtariff.models.closed_loop.simulation import aggregate_days, initial_state, simulate_days
from hubtariff.models.closed_loop.trajectory import Trajectory
from hubtariff.models.network.network import Network

from networks import BASE
from support import demand, scenario, store


@pytest.fixture(scope="module")
def audited():
    checked = hubtariff.Scenario.model_validate(BASE)
    result = hubtariff.simulate(checked)
    period = read_inputs(checked, closed_loop=True).period()
    return Network(period, result.dataset["tariff"].values), result


@pytest.mark.slow
@pytest.mark.parametrize(
    ("variable", "where", "fault"),
    [
        ("import_kw", {"hub": "a", "carrier": "electricity"}, "a: the balance of electricity"),
        ("import_kw", {"hub": "a", "carrier": "heat"}, "a: import of heat"),
        ("export_kw", {"hub": "b", "carrier": "gas"}, "b: export of gas"),
        ("flow_kw", {"device": "a/load", "carrier": "electricity"}, "a/load: demand served"),
        ("flow_kw", {"device": "a/roof", "carrier": "electricity"}, "a/roof: output"),
        ("flow_kw", {"device": "a/pump", "carrier": "heat"}, "a/pump: heat for the electricity"),
        ("flow_kw", {"device": "b/chp", "carrier": "heat"}, "b/chp: output for the input"),
        ("flow_kw", {"device": "b/sink", "carrier": "heat"}, "b/sink: power dumped"),
        ("level_kwh", {"store": "b/tank"}, "b/tank: storage balance"),
        ("charge_kw", {"store": "a/battery"}, "a/battery: charging while discharging"),
        ("node_c", {"node": "a/room/mass"}, "a/room/.*: temperature step"),
        ("heating_kw", {"heater": "b/hall"}, "b/hall: heat drawn"),
        ("delivered_kw", {"link": "a->b/heat"}, "a->b/heat: power delivered"),
        ("sent_kw", {"link": "a->b/heat"}, "sending both ways"),
        ("buy_price", {"hub": "b", "carrier": "gas"}, "b: the price of gas"),
    ],
)
def test_a_changed_number_fails_the_audit(audited, variable, where, fault):
    network, result = audited
    dataset = result.dataset.copy(deep=True)
    dataset[variable].loc[where] += np.linspace(0.001, 0.002, len(dataset[variable]))
    with pytest.raises(NoSolutionError, match=fault):
        audit_result(network, dataset, result.hubs)


def test_a_value_that_is_no_number_fails_the_audit(audited):
    network, result = audited
    dataset = result.dataset.copy(deep=True)
    dataset["level_kwh"][5] = float("nan")
    with pytest.raises(NoSolutionError, match="level"):
        audit_result(network, dataset, result.hubs)


def test_a_day_that_starts_from_the_wrong_state_fails_the_audit():
    devices = {"load": demand(1), "battery": store(10, 5)}
    inputs = read_inputs(scenario(devices, {"price": [0.1] + [0.3] * 23}, days=2), closed_loop=True)
    days = inputs.days()
    first, second = simulate_days(days)
    restarted = respond(days[1], second.tariff, initial_state(days[0]))
    second = second.model_copy(update={"response": restarted})
    with pytest.raises(NoSolutionError, match=r"storage balance is off by 5 at 2026-01-13 00:00"):
        aggregate_days(inputs, Trajectory(inputs, [first, second]))
