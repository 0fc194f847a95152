import pytest

import hubtariff
from hubtariff import InputError
from hubtariff.data.inputs.inputs import read_inputs
from hubtariff.models.closed_loop.tariffs.planned import planned
from hubtariff.models.network.state import State

from support import bought, converter, demand, scenario, simulate, store

HALVES = {"price": [0.1] * 12 + [0.3] * 12, "carbon": [0.3] * 12 + [0.1] * 12}
LOAD = {"load": demand([1] * 12 + [3] * 12)}
PLANNED = {"method": "planned", "carbon_price": 1}


def test_the_rebate_hands_the_carbon_charge_back():
    """The charge is 12 x 0.3 + 36 x 0.1 = 7.2 on 48 kWh, so the rebate is 0.15."""
    result = simulate(LOAD, HALVES, tariff=PLANNED)
    assert result.dataset["tariff"].values == pytest.approx(0.1 + 0.3 - 0.15)
    assert result.summary["dso_balance"] == pytest.approx(0, abs=1e-9)


def test_the_rebate_hands_the_surcharge_back_too():
    """12 kWh above the limit pay 4.8, which adds 0.1 to the rebate."""
    peak = {"peak_limit_kw": 2, "peak_surcharge": 0.4}
    result = simulate(LOAD, HALVES, tariff={**PLANNED, **peak})
    assert result.dataset["tariff"].values == pytest.approx(0.15)
    assert result.summary["surcharge"] == pytest.approx(4.8)
    assert result.summary["dso_balance"] == pytest.approx(0, abs=1e-9)


def tariff_after(balance, devices, market, tariff, **more):
    day = read_inputs(scenario(devices, market, tariff=tariff, **more), closed_loop=True).days()[0]
    return planned(day, None, State(dso_balance=balance))


@pytest.mark.parametrize(("true_up", "price"), [(True, 0.25 - 0.96 / 48), (False, 0.25)])
def test_a_true_up_returns_what_the_operator_has_gained(true_up, price):
    tariff = tariff_after(0.96, LOAD, HALVES, {**PLANNED, "true_up": true_up})
    assert tariff.prices == pytest.approx(price)


def test_a_true_up_settles_what_a_short_sighted_controller_missed():
    """With a horizon of 1 h the store is never filled, though the plan counts on it."""
    devices = {**LOAD, "battery": store(12, 4, initial=0)}
    market = {"carbon": [0.1] * 12 + [0.3] * 12}
    balances = [
        simulate(
            devices, market, days=3, control={"horizon": "1h"}, tariff={**PLANNED, "true_up": flag}
        ).summary["dso_balance"]
        for flag in (False, True)
    ]
    # Each day gains 2.4. The later two hand back a fifth of 0.2 on the 48 kWh of their plan.
    assert balances == pytest.approx([3 * 2.4, 3 * 2.4 - 2 * 0.04 * 48])


def test_with_no_load_nothing_can_be_settled_and_a_note_says_so():
    tariff = tariff_after(5, {"load": demand(0)}, HALVES, {**PLANNED, "true_up": True})
    assert tariff.prices == pytest.approx(0.2)
    assert "+5.00 EUR" in tariff.notes[0]


def test_a_schedule_that_jumps_with_the_rebate_ends_near_the_jump():
    """Below 0.1 a heater of 9 kW replaces gas. Returning 6 needs 0.25 on 1 kW, or 0.025 on 10."""
    devices = {
        "load": demand(1),
        "heat": demand(9, "heat"),
        "boiler": converter("gas", {"heat": 1}),
        "heater": converter("electricity", {"heat": 1}),
    }
    tariff = tariff_after(
        6,
        devices,
        {},
        {**PLANNED, "true_up": True, "true_up_limit": 2},
        markets={"gas": {"price": 0.1}},
    )
    assert tariff.prices == pytest.approx(0.1, abs=0.001)
    assert "no rebate balances" in tariff.notes[0]


@pytest.mark.parametrize("method", ["flat", "spot", "blend", "given"])
def test_with_any_method_the_surcharge_is_in_the_bills_and_the_balance(method):
    """Together the hubs are 1 kW above the limit, and share 12 by their imports."""
    hubs = {"a": {"devices": {"load": demand(1)}}, "b": {"devices": {"load": demand(3)}}}
    tariff = {"method": method, "prices": 0.2, "peak_limit_kw": 3, "peak_surcharge": 0.5}
    result = simulate(None, hubs=hubs, tariff=tariff, step="30min")
    assert list(result.hubs["bill"]) == pytest.approx([4.8 + 3, 14.4 + 9])
    assert (result.summary["dso_balance"], result.summary["cost"]) == pytest.approx((12, 19.2))


@pytest.mark.parametrize(("surcharge", "peak_kw"), [(0.3, 3), (0.1, 6)])
def test_hubs_keep_to_the_limit_only_if_the_surcharge_outweighs_the_saving(surcharge, peak_kw):
    devices = {"load": demand(1), "battery": store(5, 5, initial=0)}
    tariff = {"method": "spot", "peak_limit_kw": 3, "peak_surcharge": surcharge}
    result = simulate(devices, {"price": [0.1] + [0.3] * 23}, tariff=tariff)
    assert bought(result)[0] == pytest.approx(peak_kw)


@pytest.mark.parametrize(
    ("tariff", "key"),
    [("{method: planned}", "carbon_price"), ("{peak_limit_kw: 5}", "peak_surcharge")],
)
def test_a_missing_setting_is_named(tmp_path, tariff, key):
    file = tmp_path / "scenario.yaml"
    file.write_text(f"format: 1\nstart: 2026-01-12\ndays: 1\nhubs: {{a: {{}}}}\ntariff: {tariff}\n")
    with pytest.raises(InputError, match=rf"tariff\.{key}: is missing"):
        hubtariff.load(file)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("start", "true_up"),
    [("2018-01-15", False), ("2018-01-15", True), ("2018-02-12", False), ("2018-12-03", False)],
)
def test_planned_holds_peak_and_balance_on_real_winter_weeks(zurich, start, true_up):
    tariff = {"method": "planned", "carbon_price": 0.6, "true_up": true_up}
    tariff |= {"peak_limit_kw": 35, "peak_surcharge": 0.3}
    summary = hubtariff.simulate(hubtariff.load(zurich, {"start": start, "tariff": tariff})).summary
    assert summary["peak_kw"] <= 35 + 1e-6
    assert abs(summary["dso_balance"]) <= 0.001 * summary["bill"]
    if start == "2018-01-15":
        assert summary["emissions_adjusted_kg"] <= 472
        assert summary["cost_adjusted"] <= 671
