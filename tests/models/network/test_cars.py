"""Cars in the closed loop and in the one-shot studies. Values are by hand."""

import numpy as np
import pytest

import hubtariff
from hubtariff.data.inputs.inputs import read_inputs
from hubtariff.models.closed_loop.flexibility import report_flexibility
from hubtariff.models.closed_loop.simulation import initial_state

from support import bought, car, converter, demand, dispatch, scenario, simulate, store

CHEAP_AT_THREE = {"price": [0.3] * 3 + [0.1] + [0.3] * 20}
NIGHT = ("12 18:00", "13 07:00", 10)


def charged(result):
    return {int(step): round(float(kw), 6) for step, kw in enumerate(bought(result)) if kw > 1e-6}


@pytest.mark.parametrize("study", [simulate, dispatch])
def test_a_car_charges_in_the_cheapest_hour_of_its_stay(study):
    assert charged(study({"car": car(11, NIGHT)}, CHEAP_AT_THREE, days=2)) == {27: 10}


@pytest.mark.parametrize("depart", ["13 07:00", "15 07:00"])
def test_under_a_flat_price_it_charges_on_arrival_however_long_it_stays(depart):
    assert charged(simulate({"car": car(4, ("12 18:00", depart, 10))})) == {18: 4, 19: 4, 20: 2}


@pytest.mark.parametrize("responds", [True, False])
def test_stays_that_begin_end_and_meet_inside_steps(responds):
    sessions = [
        ("12 01:30", "12 02:15", 3),
        ("12 02:20", "12 02:35", 5),
        ("12 02:45", "12 05:00", 2),
    ]
    hubs = {"home": {"responds": responds, "devices": {"car": car(4, *sessions)}}}
    result = simulate(hubs=hubs)
    assert charged(result) == {1: 2, 2: 1 + 1 + 1, 3: 1}
    assert result.summary["uncharged_kwh"] == pytest.approx(4)
    assert "cars leave 4.0 kWh short" in result.summary["warnings"][0]


@pytest.mark.parametrize("responds", [True, False])
def test_a_car_gives_way_to_the_import_limit(responds):
    devices = {"car": car(11, ("12 01:00", "12 03:00", 10)), "load": demand(1)}
    hubs = {"home": {"responds": responds, "devices": devices}}
    summary = simulate(None, {"import_limit_kw": 4}, hubs=hubs).summary
    assert (summary["peak_kw"], summary["uncharged_kwh"]) == pytest.approx((4, 10 - 2 * 3))


def test_a_hub_does_not_prepare_for_a_car_that_has_not_come():
    devices = {"car": car(11, ("12 18:00", "12 19:00", 10)), "battery": store(10, 10, initial=0)}
    bills = [study(devices, CHEAP_AT_THREE).summary["bill"] for study in (simulate, dispatch)]
    assert bills == pytest.approx([3, 1])


def test_what_is_due_at_the_end_is_owed():
    summary = simulate({"car": car(11, NIGHT)}, {**CHEAP_AT_THREE, "carbon": 0.5}).summary
    assert (summary["still_due_kwh"], summary["emissions_adjusted_kg"]) == pytest.approx((10, 5))


def test_a_car_that_came_before_the_start_has_charged_since():
    assert charged(simulate({"car": car(4, ("11 22:00", "12 07:00", 10))})) == {0: 2}


def test_dispatch_compares_with_charging_on_arrival():
    summary = dispatch({"car": car(11, NIGHT)}, CHEAP_AT_THREE, days=2).summary
    assert (summary["bill"], summary["bill_without_response"]) == pytest.approx((1, 3))


@pytest.mark.parametrize("study", [hubtariff.game, hubtariff.elastic])
def test_the_daily_studies_carry_a_session_over_midnight(study):
    result = study(scenario({"car": car(11, NIGHT), "load": demand(1)}, CHEAP_AT_THREE, days=2))
    assert bought(result)[27] == pytest.approx(11, abs=1e-4)


def test_the_operator_expects_last_weeks_sessions_and_not_todays():
    sessions = [("05 10:00", "05 14:00", 6), ("12 20:00", "12 23:00", 9)]
    day = read_inputs(scenario({"car": car(4, *sessions)}), closed_loop=True).days()[0]
    band = report_flexibility(day.foreseen(), initial_state(day))
    assert np.flatnonzero(band.high_kw).tolist() == [10, 11, 12, 13]
    assert band.baseline_kw[10:14] == pytest.approx([4, 2, 0, 0])
    assert band.low_kw == pytest.approx(0)


@pytest.mark.parametrize("supply", ["limit", "converter"])
def test_a_long_stay_behind_a_weak_supply_is_not_put_off_until_it_is_too_late(supply):
    """36 h at 2 kW can give the 60 kWh, but not the last 12 h, in which the charger could."""
    devices, market = {"car": car(11, ("12 18:00", "14 06:00", 60))}, {"price": [0.1] + [0.3] * 23}
    if supply == "limit":
        market["limit_kw"] = 2
    else:
        devices["car"]["carrier"] = "dc"
        devices["rectifier"] = converter("electricity", {"dc": 1}, input_kw=2)
    summary = simulate(devices, market, days=3, control={"horizon": "12h"}).summary
    assert summary["uncharged_kwh"] == pytest.approx(0, abs=1e-6)
    assert summary["bill"] == pytest.approx(4 * 0.1 + 56 * 0.3)


@pytest.mark.parametrize(
    ("days", "method", "note"),
    [
        (["02"], "spot", "no car has a session in the period"),
        (["12"], "blend", "no car has a session in the week before"),
        (["12"], "spot", None),
        (["05", "12"], "blend", None),
    ],
)
def test_sessions_that_miss_the_period_or_its_past_get_a_note(days, method, note):
    devices = {"car": car(11, *((f"{day} 18:00", f"{day} 23:00", 9) for day in days))}
    notes = simulate(devices, tariff={"method": method}).summary["notes"]
    assert [x[: len(note or "")] for x in notes if "no car" in x] == [note] * bool(note)


def test_a_large_amount_still_due_is_written_out():
    notes = simulate({"car": car(2000, ("12 23:00", "13 07:00", 14340))}).summary["notes"]
    assert notes[0].startswith("12,340 kWh")
