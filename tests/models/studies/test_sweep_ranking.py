"""Rules 3 and 4: a percentage has a base that cannot cancel, and less service is no saving."""

import pytest

from hubtariff.data.common.errors import SolverError
from hubtariff.data.sweep.plan import Limits, plan_sweep
from hubtariff.models.studies.jobs import in_turn, run_plan

from support import (
    band,
    car,
    demand,
    heat_pump,
    pv,
    room,
    simulate,
    store,
    two_cars,
    write_scenario,
)


def sweep(path, *vary, settings=(), study="run"):
    return run_plan(plan_sweep(path, vary, settings, study, Limits()))


def column(comparison, name):
    return [record[name] for record in comparison.records()]


@pytest.fixture
def faults(shared):
    return shared / "cases" / "faults"


@pytest.mark.slow
def test_a_sunny_april_week_saves_about_a_quarter(zurich):
    found = sweep(zurich, "tariff.method=blend", settings=["start=2018-04-16"])
    assert column(found, "emissions_vs_flat_percent") == pytest.approx([-25], abs=2)
    assert any("outside their comfort bands" in warning for warning in found.warnings)


def test_each_forecast_has_its_own_flat_reference(faults):
    found = sweep(faults / "forecast_reference.yaml", "series.load.forecast.column=bad,good")
    assert column(found, "emissions_vs_flat_percent") == [0, 0]
    assert len(set(column(found, "emissions_kg"))) == 2


@pytest.mark.slow
def test_charging_left_over_is_no_saving(faults):
    found = sweep(faults / "load_left_over.yaml", "tariff.method=flat,spot")
    assert column(found, "emissions_vs_flat_percent") == pytest.approx([0, 0], abs=1e-6)


def test_sales_that_cancel_the_purchases_do_not_blow_up_a_percentage(tmp_path):
    # Flat buys for 12 * 0.1 + 12 * 0.3 and sells for as much. Spot moves 1 kWh, and saves 0.2.
    market = {"price": [0.1] * 12 + [0.3] * 12, "feed_in": 0.05}
    home = {"load": demand(1), "battery": store(1, 1, initial=0)}
    hubs = {"home": {"devices": home}, "farm": {"devices": {"roof": pv(4)}}}
    found = sweep(write_scenario(tmp_path, None, market, hubs=hubs), "tariff.method=spot")
    assert column(found, "cost_vs_flat_percent") == pytest.approx([-100 * 0.2 / 4.8])


def test_a_variant_that_sheds_is_named_and_not_recommended(faults):
    found = sweep(faults / "shed_load.yaml", "tariff.alpha=0,1")
    assert found.recommended.label == "alpha 0"
    assert column(found, "less_service") == ["", "sheds 12.0 kWh"]
    assert found.warnings == ["alpha 1 is ranked behind those that serve all: it sheds 12.0 kWh"]


def test_the_yardstick_may_shed_no_more_than_the_run(faults):
    found = sweep(faults / "shed_load.yaml", "tariff.alpha=1")
    assert "It sheds 12.0 kWh." in found.answer
    assert column(found, "yardstick_gap_kg") == pytest.approx([0], abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("study", ["run", "dispatch"])
def test_a_variant_that_leaves_the_rooms_cold_is_not_recommended(tmp_path, study):
    devices = {"room": room(comfort=band(21, 23)), "pump": heat_pump(30, 3)}
    path = write_scenario(tmp_path, devices, {"carbon": 0.3}, weather={"temperature": 0})
    found = sweep(path, "hubs.home.devices.pump.heat_kw=10,30", study=study)
    assert found.recommended.variant.number == 2
    assert "kelvin-hours of discomfort" in column(found, "less_service")[0]


def test_a_saving_that_rests_on_the_end_state_says_so(tmp_path):
    """Flat waits for the cheaper day after the period. Spot takes 10 kWh at 0.1 kg, not at 0.49."""
    market = {"price": [0.3] * 23 + [0.01] + [0.2] * 24, "carbon": [0.5] * 23 + [0.1]}
    devices = {"car": car(11, ("12 18:00", "13 07:00", 10)), "load": demand(1)}
    path = write_scenario(tmp_path, devices, market, tariff={"published": "15:00"})
    said = "change by +1.0 kg against flat; the rest of the -3.8 kg is an estimate"
    assert any(said in x for x in sweep(path, "tariff.method=spot").warnings)


@pytest.mark.parametrize(("tomorrow", "warned"), [(0.2, True), (0.4, False)])
def test_a_flat_peak_that_only_its_step_at_midnight_causes_says_so(tmp_path, tomorrow, warned):
    """Under one price each car takes 5 kWh on arrival: 3 EUR and 1 kg, not 2 EUR and 2 kg."""
    said = "its peak comes just after it falls, on 2026-01-13 at 00:00"
    found = sweep(two_cars(tmp_path, tomorrow), "tariff.method=spot")
    assert any(said in x for x in found.warnings) == ("constant" in found.answer) == warned
    constant = (
        "Flat's peak comes from hubs that wait for a cheaper day. "
        "With one constant price, of 0.250 EUR/kWh, the peak is 5.0 kW. "
        "Against that, the variant emits 100.0 % more and costs 33.3 % less."
    )
    assert found.answer.endswith(constant) == warned


def test_waiting_is_not_blamed_for_a_peak_that_one_price_has_too(tmp_path):
    found = sweep(two_cars(tmp_path, arrivals=(18, 18)), "tariff.method=spot")
    assert "of 0.250 EUR/kWh, the peak is 10.0 kW." in found.answer
    assert "wait" not in found.answer


@pytest.mark.parametrize("fails", [True, False])
def test_what_goes_wrong_under_the_constant_price_is_noted(tmp_path, fails):
    plan = plan_sweep(two_cars(tmp_path), ["tariff.method=spot"], [], "run", Limits())

    def run(jobs):
        if jobs[0].name != "constant-price":
            return in_turn(jobs)
        # An hour at 5 kW leaves 3 of the 8 kWh.
        return [
            SolverError("HiGHS gave up\nDetails")
            if fails
            else simulate({"car": car(5, ("12 18:00", "12 19:00", 8))})
        ]

    found = run_plan(plan, run)
    (note,) = found.notes
    assert ("constant" in found.answer) != fails
    assert note.startswith(
        "no comparison with a constant price: HiGHS gave up"
        if fails
        else "with the constant price, cars leave 3.0 kWh short"
    )


def test_whole_tariffs_are_named_in_words(tmp_path):
    vary = "tariff={method: planned, carbon_price: 0.6},{structure: denmark}"
    found = sweep(write_scenario(tmp_path, {"load": demand(1)}), vary)
    assert [row.label for row in found.rows] == ["planned, carbon price 0.6", "denmark"]
