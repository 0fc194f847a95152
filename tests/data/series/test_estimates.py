"""Standard load profiles, and buildings from a floor area."""

import warnings

import pytest
from pydantic import ValidationError

import hubtariff

from reading_support import inputs_for
from support import band, bought, dispatch, scenario

ZURICH = {"timezone": "Europe/Zurich", "step": "15min"}


def load(profile, **period):
    return inputs_for({"profile": profile, "annual_kwh": 4000}, **ZURICH, **period).series["x"]


@pytest.mark.parametrize("profile", ["H0_dyn", "g25"])
def test_a_calendar_year_of_a_profile_has_the_annual_energy(profile):
    filters = list(warnings.filters)
    assert load(profile, start="2026-01-01", days=365).sum() / 4 == pytest.approx(4000)
    assert warnings.filters == filters


def test_a_profile_follows_the_local_clock_in_summer():
    """The BDEW's H25 has 25.976 and 24.627 kWh in the first quarter hours of a July workday."""
    wednesday = load("h25", start="2026-07-15", days=1)
    assert wednesday[0] / wednesday[1] == pytest.approx(25.976 / 24.627)


def test_a_profile_does_not_depend_on_the_period():
    assert list(load("g25", start="2026-12-31", days=3)[:96]) == list(
        load("g25", start="2026-12-31")
    )


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"profile": "h0"}, "a profile needs it"),
        ({"profile": "h9", "annual_kwh": 1}, "'h0', 'h0_dyn'"),
        ({"profile": "h0", "annual_kwh": 1, "unit": "W"}, "does not go with a profile"),
        ({"file": "a.csv", "annual_kwh": 1}, "goes with a profile"),
        ({"column": "x"}, "give a file, or a profile"),
    ],
)
def test_a_series_has_one_source(keys, cause):
    with pytest.raises(ValidationError, match=cause):
        inputs_for(keys)


HOUSE = {"type": "building", "floor_area_m2": 200, "construction": "heavy"}
COLD = {"weather": {"temperature": 1, "irradiance": 0}, "markets": {"heat": {"price": 0.1}}}


@pytest.mark.parametrize(
    ("keys", "heat_kw"),
    [({}, 4.6), ({"insulation": "passive"}, 1.0), ({"loss_kw_per_k": 0.1}, 1.4)],
)
def test_a_building_from_its_floor_area_needs_its_loss_less_its_gains(keys, heat_kw):
    """At 20 K, 200 m2 lose 1.3 or 0.4 W per m2 and K, and gain 3 W per m2."""
    result = dispatch({"house": HOUSE | keys | {"comfort": band(21, 21)}}, steps=3, **COLD)
    assert bought(result, "heat") == pytest.approx([heat_kw] * 3)


def test_the_estimates_are_recorded_in_the_scenario():
    dumped = scenario({"house": HOUSE}, **COLD).model_dump(mode="json")
    assert dumped["hubs"]["home"]["devices"]["house"]["mass_kwh_per_k"] == pytest.approx(
        200 * 260 / 3600
    )
    assert hubtariff.Scenario.model_validate(dumped).model_dump(mode="json") == dumped


@pytest.mark.parametrize("absent", ["floor_area_m2", "construction"])
def test_floor_area_and_construction_go_together(absent):
    with pytest.raises(ValidationError, match=f"1 validation error.*\n.*{absent}"):
        scenario({"house": {key: HOUSE[key] for key in HOUSE if key != absent}}, **COLD)
