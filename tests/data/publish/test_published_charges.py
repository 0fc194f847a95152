"""What the formats make of a tariff's charges."""

import json

import pytest
from jsonschema import Draft7Validator
from test_publish import ZURICH, prices, publish

from hubtariff import InputError

from support import demand, write_scenario

DAY = "2026-01-12"
EVENING = {"default": 0.05, "rules": [{"hours": ["17:00", "21:00"], "value": 0.15}]}
PLAIN = [
    {"type": "energy", "price": EVENING},
    {"type": "fixed", "price": 8, "per": "month"},
    {"type": "fixed", "price": 2, "per": "month"},
    {"type": "demand", "price_per_kw": 3, "per": "month", "hours": ["07:00", "20:00"]},
    {"type": "tax", "rate": 0.081},
]


def file_with(folder, **tariff):
    devices = {"load": demand([1] * 18 + [7] + [1] * 5)}
    return write_scenario(folder, devices, {"price": 0.1, "feed_in": 0.12}, tariff=tariff, **ZURICH)


def test_vse_2_carries_base_and_power_prices(tmp_path, shared):
    content = publish(file_with(tmp_path, method="spot", charges=PLAIN), DAY, "vse2")
    schema = shared / "formats" / "dynamic_tariff_vse_tariffresponse_schema_v2.json"
    Draft7Validator(json.loads(schema.read_text())).validate(content)
    night, evening = (content["prices"][4 * hour] for hour in (3, 18))
    assert evening["grid"] == {
        "tariff_name": "scenario",
        "energy": {"unit": "CHF/kWh", "value": 0.15},
        "base": {"unit": "CHF/m", "value": 10},
        "power": {"unit": "CHF/kW/m", "value": 3},
    }
    assert (night["integrated"]["energy"]["value"], night["grid"]["power"]["value"]) == (0.15, 0)
    assert night["feed_in"]["energy"]["value"] == 0.12
    assert content["warning"] == "the prices leave out a tax of 8.1 %"


def test_vse_1_lists_them(tmp_path):
    content = publish(file_with(tmp_path, method="spot", charges=PLAIN), DAY, "vse1")
    units = [x["unit"] for x in content["prices"][0]["grid"]]
    assert units == ["CHF_kWh", "CHF_m", "CHF_m", "CHF_kW_m"]


def test_a_time_of_use_charge_is_part_of_every_format_s_price(tmp_path):
    found = prices(file_with(tmp_path, structure="denmark"), DAY)
    assert [found[hour] for hour in (3, 12, 18)] == [0.115, 0.145, 0.235]


def test_a_price_that_follows_the_load_asks_the_hubs(tmp_path):
    found = prices(file_with(tmp_path, structure="switzerland"), DAY)
    assert found[18] - found[3] == pytest.approx(0.15)


@pytest.mark.parametrize(
    ("structure", "form", "charge"),
    [
        ("flanders", "evcc", "a demand charge of 3.4 CHF per kW and month for at least 2.5 kW"),
        ("norway", "vse2", "capacity steps for each month"),
        ("germany_module_2", "openadr", "a charge per kWh of ev, heat_pump"),
    ],
)
def test_what_steers_and_cannot_be_said_is_refused_or_flagged(tmp_path, structure, form, charge):
    file = file_with(tmp_path, structure=structure)
    with pytest.raises(InputError, match=f"{form} cannot express {charge}"):
        publish(file, DAY, form)
    assert charge in publish(file, DAY, "vse2", omit=True)["warning"]
    assert charge in publish(file, DAY, "csv")["other_charges"][0]
