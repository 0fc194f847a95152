"""Buildings in summer, and windows that the clock change shortens."""

import numpy as np
import pytest

import hubtariff

from support import band, block, dispatch, flexible, flow, heat_pump, room, simulate


def settled_c(outdoor_c, **keys):
    """With 8 kW of sun and a loss of 1 kW per K."""
    house = room(solar_area_m2=8, initial_c=24, comfort=band(21, 24), **keys)
    weather = {"temperature": outdoor_c, "irradiance": 1000}
    result = simulate({"room": house}, weather=weather, days=2)
    return float(result.dataset["temperature_c"][-1, 0])


@pytest.mark.parametrize(
    ("outdoor_c", "keys", "expected"),
    [
        (20, {}, 28),
        (20, {"blinds": 0.25}, 26),
        (20, {"window_kw_per_k": 0.5}, 26),  # 0.5 * (24 - 20) kW are aired away
        (20, {"window_kw_per_k": 0.5, "blinds": 0.25}, 24),
        (25, {"window_kw_per_k": 5}, 33),  # it is too warm outside
    ],
)
def test_windows_and_blinds_take_what_heat_they_can(outdoor_c, keys, expected):
    assert settled_c(outdoor_c, **keys) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("study", [hubtariff.simulate, hubtariff.dispatch])
def test_a_room_is_never_heated_and_cooled_at_once(case, study):
    result = study(case("heating_while_cooling"))
    heating, cooling = (-flow(result, "room", carrier) for carrier in ("heat", "cooling"))
    assert heating.max() > 0.1
    assert np.minimum(heating, cooling).max() < 1e-6


def test_a_negative_price_does_not_pay_for_heating_with_the_window_open():
    house = room(loss_kw_per_k=0, window_kw_per_k=1, heating_kw=float("inf"), comfort=band(21, 23))
    devices = {"room": house, "pump": heat_pump(50, 1)}
    result = dispatch(devices, {"price": -0.1}, weather={"temperature": 0}, steps=1)
    assert result.summary["import_kwh"] == pytest.approx(2 * (23 - 21))


@pytest.mark.parametrize("study", [hubtariff.simulate, hubtariff.dispatch])
def test_a_window_in_the_missing_hour_is_made_up(case, study):
    summary = study(case("missing_hour")).summary
    assert summary["import_kwh"] == pytest.approx(15)
    assert ["clock change" in note for note in summary["notes"]] == [True]


@pytest.mark.parametrize(
    ("load", "hours"),
    [
        (block(["01:00", "04:00"], [1, 1, 1]), [1, 2, 3]),  # 01:00, 03:00 and 04:00
        (flexible(["01:00", "04:00"], 3, max_kw=1), [1, 2, 3]),
        (flexible(["01:00", "04:00"], 2, max_kw=1), [1, 2]),  # it fits, so the window stays
    ],
)
def test_a_window_is_extended_only_if_its_load_needs_that(load, hours):
    prices = [0.3] * 3 + [0.1] * 21
    result = simulate({"x": load}, {"price": prices}, start="2026-03-29", timezone="Europe/Zurich")
    assert np.flatnonzero(flow(result, "x")).tolist() == hours
