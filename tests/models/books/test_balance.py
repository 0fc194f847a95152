"""The value of a key at which the operator breaks even."""

import re

import pytest
from pydantic import ValidationError

from support import demand, dispatch, scenario, simulate, store

MARKET = {"price": 0.1, "network_charge": 0.15}
EVENING = [2] * 18 + [10, 10] + [2] * 4


def by(key, *charges, **more):
    tariff = {"method": "spot", "network_charge_in_price": False, "charges": list(charges)}
    return {**tariff, "balance_by": key, **more}


@pytest.mark.parametrize("study", [simulate, dispatch])
def test_the_price_that_balances_allows_for_the_response(study):
    """64 kWh cost the network 9.60. At the shaved peak of 8 kW that takes 1.20, not 0.96."""
    devices = {"load": demand(EVENING), "battery": store(4, 4, initial=0)}
    charge = {"type": "demand", "price_per_kw": 5, "per": "day"}
    summary = study(devices, MARKET, tariff=by("tariff.charges.0.price_per_kw", charge)).summary
    assert summary["scenario"]["tariff"]["charges"][0]["price_per_kw"] == pytest.approx(1.2)
    assert (summary["dso_balance"], summary["bill"]) == pytest.approx((0, 16), abs=1e-6)
    assert "tariff.charges.0.price_per_kw is set to 1.2," in summary["notes"][0]


def test_a_given_price_can_balance():
    tariff = {"method": "given", "prices": 0.4, "balance_by": "tariff.prices"}
    summary = simulate({"load": demand(1)}, MARKET, tariff=tariff).summary
    assert summary["scenario"]["tariff"]["prices"] == pytest.approx(0.25)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "charge", "left"),
    [
        ("tariff.charges.0.rate", {"type": "tax", "rate": 0.2}, "-3.60"),
        ("tariff.charge_scale", {"type": "fixed", "price": -1, "per": "day"}, "0, leaves .* -3.60"),
        # Below 1 kW the hub is in the dear step, and above it in the free one.
        (
            "tariff.charges.0.steps.1.0",
            {"type": "capacity_steps", "steps": [[0, 0], [1.1, 5]], "per": "day"},
            r"\+1.40",
        ),
    ],
    ids=["no effect", "out of range", "jump"],
)
def test_it_says_so_when_no_value_balances(key, charge, left):
    summary = dispatch({"load": demand(1)}, MARKET, tariff=by(key, charge)).summary
    [warning] = summary["warnings"]
    assert re.match(f"no value of {key} was found to balance.*{left} EUR", warning)


@pytest.mark.parametrize(
    ("key", "fault"),
    [
        ("tariff.charge_scal", "did you mean 'charge_scale'"),
        ("tariff.prices", "must be set to one number"),
        ("days", "needs a key under tariff"),
    ],
)
def test_a_key_that_is_no_number_is_refused(key, fault):
    with pytest.raises(ValidationError, match=fault):
        scenario({"load": demand(1)}, tariff=by(key))
