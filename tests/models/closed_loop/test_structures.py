"""A bill worked by hand for each ready structure."""

import pytest
from pydantic import ValidationError

from hubtariff.data.schema.structures import structure_names

from support import demand, heat_pump, scenario, simulate

# Monday 12 and Tuesday 13 January. Each day the home takes 1 kW, and 7 kW from 18:00 to 19:00. Its
# heat pump takes 1 kW all day. That is 54 kWh a day, and 10.80 in all at the market's 0.10.
HOME = {
    "load": demand([1] * 18 + [7] + [1] * 5),
    "heat": demand(3, "heat"),
    "pump": heat_pump(5, 3),
}
GERMAN = 60 * 2 / 365 + 108 * 0.09
NETWORK_BILLS = {
    "germany_module_1": GERMAN - 135 * 2 / 365,
    "germany_module_2": GERMAN - 48 * 0.054,
    # 14 kWh a day from 17:00 to 21:00, and 12 kWh before 06:00.
    "germany_module_3": GERMAN - 135 * 2 / 365 + 28 * 0.05 - 24 * 0.06,
    "denmark": 6 * 2 / 31 + 28 * 0.135 + 24 * 0.015 + 56 * 0.045,
    "flanders": 8 * 3.4 * 2 / 31 + 108 * 0.04,
    # 8 kW lies in the step from 5 kW. 38 kWh a day are from 06:00 to 22:00.
    "norway": 27 * 2 / 31 + 76 * 0.044 + 32 * 0.037,
    # The only hub follows its baseline, so the part that follows the load nets to nothing.
    "switzerland": 10 * 2 / 31 + 108 * 0.08,
}


def run(structure, **own):
    market = {"price": 0.1, "network_charge": 0.15}
    return simulate(HOME, market, days=2, tariff={"structure": structure, **own})


@pytest.mark.slow
@pytest.mark.parametrize("structure", structure_names())
def test_each_structure_has_its_bill(structure):
    summary = run(structure).summary
    assert summary["bill"] == pytest.approx(10.8 + NETWORK_BILLS[structure])
    assert summary["cost"] == pytest.approx(108 * 0.25)


def test_the_swiss_price_follows_the_load():
    """The hour of 8 kW has 8 of 54 kWh, so it rises by 46 / 54 of the spread."""
    tariff = run("switzerland").dataset["tariff"].values
    assert tariff[17:19] == pytest.approx([0.1 - 0.15 * 8 / 54, 0.1 + 0.15 * 46 / 54])


def test_own_keys_add_to_a_structure_and_one_scale_balances_it():
    tax = [{"type": "tax", "rate": 0.1}]
    summary = run("flanders", charges=tax, balance_by="tariff.charge_scale").summary
    assert (summary["bill"], summary["taxes"]) == pytest.approx((27 * 1.1, 2.7))


def test_an_unknown_structure_is_refused():
    with pytest.raises(ValidationError, match="did you mean 'flanders'"):
        scenario(HOME, tariff={"structure": "flandern"})
