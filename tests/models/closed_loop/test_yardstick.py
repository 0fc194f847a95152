import pytest

from hubtariff.data.inputs.inputs import read_inputs
from hubtariff.models.closed_loop.simulation import aggregate_days, simulate_days
from hubtariff.models.closed_loop.trajectory import Trajectory
from hubtariff.models.closed_loop.yardstick import measure_yardstick

from networks import random_network
from support import band, converter, demand, heat_pump, room, scenario, store


def actual_and_least(*args, **more):
    inputs = read_inputs(scenario(*args, **more), closed_loop=True)
    trajectory = Trajectory(inputs, simulate_days(inputs.days()))
    least = measure_yardstick(inputs.period(), trajectory.schedule)
    return aggregate_days(inputs, trajectory).summary["emissions_kg"], least.emissions_kg


SHORT_SIGHTED = {"control": {"horizon": "1h"}}
CLEAN_MORNING = {"carbon": [0.1] * 12 + [0.5] * 12}
IDLE_STORE = {"load": demand([1.5] * 12 + [2] * 12), "battery": store(50, 9, initial=0)}


def test_it_shifts_load_as_far_as_the_same_peak_allows():
    """0.5 kW of room for 12 hours moves 6 kWh, each from 0.5 to 0.1 kg."""
    found = actual_and_least(IDLE_STORE, CLEAN_MORNING, **SHORT_SIGHTED)
    assert found == pytest.approx((13.8, 13.8 - 2.4), abs=1e-4)


def test_a_long_period_is_measured_in_pieces_that_add_up():
    """Two pieces of eight days, each with the saving of the test above on every day."""
    found = actual_and_least(IDLE_STORE, CLEAN_MORNING, days=16, **SHORT_SIGHTED)
    assert found == pytest.approx((16 * 13.8, 16 * (13.8 - 2.4)), abs=1e-3)


def test_each_piece_may_use_the_peak_of_the_whole_period():
    """The 3 kW of the last hour give the first piece room too: 1 kW for 12 clean hours a day."""
    devices = {**IDLE_STORE, "load": demand([2] * (16 * 24 - 1) + [3])}
    found = actual_and_least(devices, CLEAN_MORNING, days=16, **SHORT_SIGHTED)
    assert found[0] - found[1] == pytest.approx(16 * 12 * 0.4, abs=1e-3)


def test_it_may_not_spend_more():
    market = {**CLEAN_MORNING, "price": [0.3] * 12 + [0.2] * 12}
    assert actual_and_least(IDLE_STORE, market, **SHORT_SIGHTED) == pytest.approx(
        (13.8, 13.8), abs=1e-4
    )


def test_it_must_end_as_full():
    """The loop is paid to fill the store in the last hour, at 0.5 kg per kWh."""
    devices = {"battery": store(4, 4, initial=0)}
    tariff = {"method": "given", "prices": [1] * 23 + [-1]}
    found = actual_and_least(devices, CLEAN_MORNING, tariff=tariff, **SHORT_SIGHTED)
    assert found == pytest.approx((2, 0.4), abs=1e-4)


def test_it_may_not_let_rooms_go_cold():
    devices = {"room": room(comfort=band(20, 20), initial_c=20), "pump": heat_pump(50, 2)}
    found = actual_and_least(devices, {"carbon": 0.1}, weather={"temperature": 0})
    assert found == pytest.approx((24, 24), abs=1e-4)


def test_it_counts_what_devices_emit():
    """Both fuels cost the same. The dear tariff chooses gas, at 0.3 kg against 0.1."""
    devices = {
        "load": demand([1] + [0] * 23),
        "heat": demand([0] + [1] * 23, "heat"),
        "boiler": converter("gas", {"heat": 1}, emission_kg_per_kwh=0.3),
        "heater": converter("electricity", {"heat": 1}),
    }
    more = {"markets": {"gas": {"price": 0.2}}, "tariff": {"method": "given", "prices": 1}}
    assert actual_and_least(devices, {"carbon": 0.1}, **more) == pytest.approx((7, 2.4), abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_no_closed_loop_beats_it(seed):
    peak = {"method": "flat", "peak_limit_kw": 15, "peak_surcharge": 0.2}
    actual, least = actual_and_least(**random_network(seed), tariff=peak, control={"horizon": "4h"})
    assert least <= actual + 1e-6


def test_a_study_that_is_too_large_for_it_says_so_and_keeps_its_result(monkeypatch):
    monkeypatch.setattr("hubtariff.models.closed_loop.yardstick._LARGEST", 3 * 24 - 1)
    inputs = read_inputs(scenario(IDLE_STORE, **SHORT_SIGHTED), closed_loop=True)
    trajectory = Trajectory(inputs, simulate_days(inputs.days()))
    summary = aggregate_days(inputs, trajectory, measure_yardstick).summary
    assert (summary["import_kwh"], summary["yardstick_gap_kg"]) == (pytest.approx(42), None)
    assert "no yardstick: so many hubs and steps" in summary["notes"][-1]
