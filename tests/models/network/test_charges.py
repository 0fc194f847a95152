"""Fixed fees, demand charges, capacity steps, energy charges and tax."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

import hubtariff
from hubtariff.data.inputs.inputs import read_inputs
from hubtariff.data.results.bills import bill_table
from hubtariff.data.results.state_file import read_state
from hubtariff.models.closed_loop.simulation import simulate_run
from hubtariff.models.closed_loop.start import carried_state, checked_state

from support import bought, demand, dispatch, flexible, heat_pump, pv, scenario, simulate, store

both = pytest.mark.parametrize("study", [simulate, dispatch])


def charged(*charges, **more):
    return {"method": "spot", "charges": list(charges), **more}


def on_peak(price_per_kw, per="month", **more):
    return {"type": "demand", "price_per_kw": price_per_kw, "per": per, **more}


def in_steps(steps, per="month", **more):
    return {"type": "capacity_steps", "steps": steps, "per": per, **more}


def at_six(evening_kw, base_kw=2):
    """A list for each day's load, with its own power from 18:00 to 19:00."""
    return [kw if hour == 18 else base_kw for kw in evening_kw for hour in range(24)]


@pytest.mark.parametrize("study", [hubtariff.simulate, hubtariff.dispatch])
def test_a_daily_demand_charge_shaves_the_peak(shared, study):
    """4 kWh take two hours of 10 kW to 8: 64 kWh at 0.20 and 8 kW at 5."""
    file, tariff = shared / "cases/faults/demand_charge.yaml", charged(on_peak(5, "day"))
    summary = study(hubtariff.load(file, {"tariff": tariff})).summary
    assert (summary["peak_kw"], summary["bill"]) == pytest.approx((8, 52.8))
    assert (summary["cost"], summary["dso_balance"]) == pytest.approx((12.8, 40))


@pytest.mark.parametrize("study", [hubtariff.simulate, hubtariff.dispatch])
def test_tax_goes_to_the_state(shared, study):
    tax = {"markets.electricity.price_scale": 1, "tariff.charges": [{"type": "tax", "rate": 0.2}]}
    summary = study(hubtariff.load(shared / "cases/faults/tax.yaml", tax)).summary
    figures = [summary[key] for key in ("bill", "taxes", "cost", "dso_balance")]
    assert figures == pytest.approx([7.2, 1.2, 6, 0])


def billed_with_pandas(load, charge):
    interval = load.resample(charge["interval"]).mean()
    hours = interval.index.hour
    counted = interval[(hours >= 7) & (hours < 21) & (interval.index.day_of_week < 5)]
    if "hours" not in charge:
        counted = interval
    total = 0
    for month, maxima in (daily := counted.groupby(counted.index.date).max()).groupby(
        [day.month for day in daily.index]
    ):
        peak_kw = max(maxima.nlargest(charge["peaks"]).mean(), charge["minimum_kw"])
        days = load[load.index.month == month].index
        reached = [price for from_kw, price in charge.get("steps", ()) if from_kw <= peak_kw]
        price = reached[-1] if reached else charge["price_per_kw"] * peak_kw
        total += price * len(set(days.date)) / days[0].days_in_month
    return total


@pytest.mark.slow
@settings(max_examples=12)
@given(
    seed=st.integers(0, 999),
    start=st.sampled_from(["2026-03-28", "2026-10-25", "2026-01-30"]),
    kind=st.sampled_from([on_peak(4), in_steps([[0, 5], [3, 9], [5, 20]])]),
    peak=st.fixed_dictionaries(
        {
            "interval": st.sampled_from(["30min", "1h"]),
            "peaks": st.sampled_from([1, 3]),
            "minimum_kw": st.sampled_from([0, 4.5]),
        }
    ),
    mask=st.sampled_from([{}, {"hours": ["07:00", "21:00"], "days": ["workday"]}]),
    study=st.sampled_from([simulate, dispatch]),
)
def test_random_loads_are_billed_as_pandas_bills_them(seed, start, kind, peak, mask, study):
    end = pd.Timestamp(start) + pd.Timedelta(days=8)
    times = pd.date_range(start, end, freq="30min", tz="Europe/Oslo", inclusive="left")
    load = pd.Series(np.random.default_rng(seed).exponential(1.2, len(times)), times)
    night = {"default": 0.05, "rules": [{"hours": ["22:00", "06:00"], "value": -0.01}]}
    others = [
        {"type": "fixed", "price": 73, "per": "year"},
        {"type": "energy", "price": night},
        {"type": "tax", "rate": 0.25},
    ]
    result = study(
        {"load": demand(load.tolist())},
        tariff=charged(kind | peak | mask, *others),
        start=start,
        days=8,
        step="30min",
        timezone="Europe/Oslo",
        control={"horizon": "1h"},
    )
    per_kwh = 0.2 + np.where((times.hour >= 22) | (times.hour < 6), -0.01, 0.05)
    net = load @ per_kwh / 2 + 8 * 73 / 365 + billed_with_pandas(load, kind | peak | mask)
    assert result.summary["bill"] == pytest.approx(1.25 * net)
    assert bill_table(result)["amount"].sum() == pytest.approx(1.25 * net)
    if result.state:
        assert result.state["state"]["dso_balance"] == pytest.approx(result.summary["dso_balance"])


@both
def test_a_running_peak_lasts_until_its_month_ends(study):
    """After 9 kW on 30 January, the 31st is not worth the battery's losses. 1 February is."""
    battery = {**store(1, 1, initial=0), "charge_efficiency": 0.5}
    devices = {"load": demand(at_six([10, 6, 6])), "battery": battery}
    result = study(devices, tariff=charged(on_peak(100)), start="2026-01-30", days=3)
    assert bought(result).reshape(3, 24).max(axis=1) == pytest.approx([9, 6, 5])
    lines = bill_table(result).query("item == 'demand_charges'")
    assert lines["period"].tolist() == ["2026-01", "2026-02"]
    assert lines["amount"].tolist() == pytest.approx([900 * 2 / 31, 500 / 28])


@pytest.mark.slow
@both
@pytest.mark.parametrize(("price", "peak_kw"), [(5, 5), (40, 1)])
def test_a_peak_is_raised_where_the_month_pays_for_it_though_no_day_does(study, price, peak_kw):
    """One more kW in the 2 cheap hours saves 0.40 a day, and 11.20 in February."""
    cheap = {"default": 0.3, "rules": [{"hours": ["00:00", "02:00"], "value": 0.1}]}
    devices = {"load": demand(1), "battery": store(8, 4, initial=0)}
    period = {"start": "2026-02-01", "days": 28}
    result = study(devices, {"price": cheap}, tariff=charged(on_peak(price)), **period)
    a_day = 0.1 * 2 + 0.3 * 22 - 0.4 * (peak_kw - 1)
    assert result.summary["bill"] == pytest.approx(28 * a_day + price * peak_kw, rel=1e-3)


def test_a_peak_that_the_hub_expects_is_used_from_the_start():
    cheap = {"default": 0.3, "rules": [{"hours": ["00:00", "02:00"], "value": 0.1}]}
    devices = {"load": demand(1), "battery": store(8, 4, initial=0)}
    result = simulate(devices, {"price": cheap}, tariff=charged(on_peak(40, expected_kw=3)))
    assert bought(result)[:2] == pytest.approx([3, 3])


@both
def test_the_peak_is_a_mean_over_its_interval(study):
    """A quarter of 8 kW in an hour of none needs no shaving, so the lossy battery rests."""
    devices = {"load": demand([8, 0, 0, 0] + [2] * 92), "battery": store(1, 4, efficiency=0.9)}
    devices["battery"]["initial"] = 0
    result = study(devices, tariff=charged(on_peak(5, "day", interval="1h")), step="15min")
    assert result.summary["bill"] == pytest.approx(48 * 0.2 + 2 * 5)


@pytest.mark.slow
@both
@pytest.mark.parametrize(("upper_price", "peak_kw"), [(200, 5), (11, 10)])
def test_a_hub_keeps_below_a_capacity_step_if_that_pays(study, upper_price, peak_kw):
    """Above 5 kW the cheap hour would save 1.00 a day. The step costs 6.13 or 0.03 a day."""
    cheap = {"default": 0.3, "rules": [{"hours": ["03:00", "04:00"], "value": 0.1}]}
    steps = in_steps([[0, 10], [5, upper_price], [20, 300]], peaks=3)
    devices = {"load": flexible(["00:00", "08:00"], 10)}
    result = study(devices, {"price": cheap}, tariff=charged(steps), days=4)
    assert result.summary["peak_kw"] == pytest.approx(peak_kw, abs=1e-3)
    monthly = 10 if peak_kw == 5 else upper_price
    assert result.hubs["capacity_charges"].sum() == pytest.approx(monthly * 4 / 31)


def test_after_one_high_day_the_others_keep_the_mean_below_the_step():
    """After days of 5 and 7 kW, a mean of 5 leaves 3."""
    cheap = {"default": 0.3, "rules": [{"hours": ["20:00", "21:00"], "value": 0.1}]}
    devices = {"load": demand(at_six([0, 7, 0, 0, 0], 0)), "car": flexible(["19:00", "24:00"], 10)}
    steps = in_steps([[0, 10], [5, 200]], peaks=3)
    result = simulate(devices, {"price": cheap}, tariff=charged(steps), days=5)
    assert result.hubs["capacity_charges"].sum() == pytest.approx(10 * 5 / 31)
    assert bought(result).reshape(5, 24).max(axis=1) == pytest.approx([5, 7, 3, 3, 3], abs=1e-3)


def test_a_peak_of_exactly_from_kw_lies_in_that_step():
    result = simulate({"load": demand(5)}, tariff=charged(in_steps([[0, 1], [5, 2]], "day")))
    assert result.hubs["capacity_charges"].sum() == pytest.approx(2)


@both
def test_a_rebate_on_a_device_s_own_meter_steers_that_device(study):
    """Heat costs 0.20 / 4 from the better pump, and (0.20 - 0.12) / 2 from the metered one."""
    devices = {
        "heat": demand(4, "heat"),
        "a": heat_pump(9, 4),
        "b": heat_pump(9, 2),
        "c": demand(1),
    }
    result = study(devices, tariff=charged({"type": "energy", "price": -0.12, "devices": "b"}))
    assert result.summary["bill"] == pytest.approx(24 * (0.2 + 2 * 0.08))


def test_devices_are_metered_by_type_in_hubs_of_any_size():
    heated = {"heat": demand(4, "heat"), "a": heat_pump(2, 4), "b": heat_pump(9, 2)}
    shedding = {"load": {**demand(1), "shed_price": 0.25}}
    hubs = {
        "x": {"devices": heated},
        "y": {"devices": {"c": demand(1)}},
        "z": {"devices": shedding},
    }
    tariff = charged({"type": "energy", "price": 0.1, "devices": ["heat_pump", "z/load"]})
    result = simulate(hubs=hubs, tariff=tariff)
    assert result.hubs["energy_charges"].tolist() == pytest.approx([24 * 1.5 * 0.1, 0, 0])
    assert result.summary["shed_kwh"] == pytest.approx(24)


@both
def test_a_rebate_on_all_import_pays_nobody_to_buy_and_sell_at_once(study):
    tariff = charged({"type": "energy", "price": -0.15})
    result = study({"load": demand(1), "pv": pv([0, 3])}, {"feed_in": 0.1}, tariff=tariff)
    assert result.summary["bill"] == pytest.approx(12 * 0.05 - 24 * 0.05)


def test_separate_controllers_and_hubs_that_follow_rules_each_have_their_meter():
    battery = {"load": demand(at_six([6, 4])), "battery": store(1, 1, initial=0)}
    hubs = {
        "a": {"devices": battery},
        "b": {"devices": battery, "responds": False},
        "c": {"devices": {"load": demand(3)}},
    }
    tariff, control = charged(on_peak(31), published="15:00"), {"coordination": "separate"}
    result = simulate(hubs=hubs, tariff=tariff, control=control, days=2)
    assert result.hubs["demand_charges"].tolist() == pytest.approx([2 * 5, 2 * 6, 2 * 3])
    assert result.state["state"]["dso_balance"] == pytest.approx(28)


@pytest.mark.slow
@pytest.mark.parametrize("take", [checked_state, lambda *x: carried_state(*x, new_run=True)[0]])
@pytest.mark.parametrize(("start", "due"), [("2026-01-13", 3 * 6 - 6), ("2026-03-10", 2 * 5)])
def test_a_saved_state_keeps_the_running_peak_within_its_month(tmp_path, take, start, due):
    def inputs(loads, **more):
        keys = scenario({"load": demand(at_six(loads))}, tariff=charged(on_peak(31)), **more)
        return read_inputs(keys, closed_loop=True)

    (tmp_path / "state.json").write_text(json.dumps(simulate_run(inputs([6], days=1)).state))
    later = inputs([4, 5], start=start, days=2)
    state = take(later.days()[0], read_state(tmp_path / "state.json"))
    result = simulate_run(replace(later, start=state.model_dump()))
    assert result.hubs["demand_charges"].sum() == pytest.approx(due)


@pytest.mark.slow
@pytest.mark.parametrize("charge", [on_peak(3.4), on_peak(3, peaks=3)], ids=["one", "three"])
def test_over_a_real_month_the_closed_loop_is_near_perfect_foresight(zurich, charge):
    """Of the hub that has every kind of device. With all three, the month's LP takes long."""
    month = hubtariff.load(zurich, {"start": "2018-03-01", "days": 31, "tariff": charged(charge)})
    month = month.model_copy(update={"hubs": {"east": month.hubs["east"]}, "links": ()})
    best = hubtariff.dispatch(month).summary["bill"]
    assert hubtariff.simulate(month).summary["bill"] == pytest.approx(best, rel=0.03)


@both
def test_tax_makes_own_power_worth_more(study):
    """A kWh stored gives half of one: worth 0.10 before tax, and 0.125 after. Selling pays 0.11."""
    battery = {**store(2, 2, initial=0), "charge_efficiency": 0.5}
    devices = {"load": demand([0, 1]), "pv": pv([2, 0]), "battery": battery}
    result = study(devices, {"feed_in": 0.11}, tariff=charged({"type": "tax", "rate": 0.25}))
    assert result.summary["export_kwh"] == pytest.approx(0)


def test_charges_are_limited_to_groups_and_to_hubs_with_a_device():
    hubs = {
        "a": {"group": "shops", "devices": {"load": demand(1)}},
        "b": {"devices": {"load": demand(1), "roof": pv(0)}},
    }
    fee = {"type": "fixed", "price": 1, "per": "day", "only_with": "pv"}
    result = simulate(hubs=hubs, tariff=charged(on_peak(3, "day", groups=["shops"]), fee))
    assert result.hubs["bill"].tolist() == pytest.approx([4.8 + 3, 4.8 + 1])
    assert bill_table(result)["item"].tolist()[1::2] == ["demand_charges", "fixed_charges"]


@pytest.mark.parametrize(
    ("charge", "fault"),
    [
        ({"type": "demnd"}, "unknown charge type 'demnd'; did you mean 'demand'"),
        (on_peak(1, interval="7min"), "must divide a day"),
        (on_peak(1, interval="90min"), "whole number of steps"),
        (on_peak(1, hours=["07:30", "20:00"]), "07:30 lies inside an interval of 1h"),
        (on_peak(1, "day", peaks=3), "must be 1 for a charge per day"),
        (on_peak(1, groups="shop"), "no hub has the group 'shop'"),
        (on_peak(1, days="holiday"), "tariff.charges.0 needs it"),
        (in_steps([[2, 1]]), "the first must be from 0"),
        (in_steps([[0, 5], [2, 1]]), r"must rise, but \[2, 1\] does not"),
        ({"type": "energy", "price": 1, "devices": "lod"}, "did you mean 'load'"),
        ({"type": "tax", "rate": 19}, "19 % is 0.19"),
    ],
)
def test_a_faulty_charge_is_refused(charge, fault):
    with pytest.raises(ValidationError, match=fault):
        scenario({"load": demand(1)}, tariff=charged(charge))
