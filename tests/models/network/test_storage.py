import numpy as np
import pytest

from hubtariff import InputError, NoSolutionError
from hubtariff.data.inputs.inputs import read_inputs
from hubtariff.models.closed_loop.messages import Tariff
from hubtariff.models.closed_loop.mpc import respond
from hubtariff.models.network.state import State

from support import bought, demand, dispatch, flow, level, pv, scenario, simulate, store


def test_a_level_belongs_to_the_instant_between_two_steps():
    result = dispatch({"battery": store(10, 1, initial=0.2, final=0.3)}, steps=1)
    assert level(result) == pytest.approx([2, 3])
    assert list(result.dataset["boundary"].dt.hour) == [0, 1]


def test_each_efficiency_acts_on_its_own_side():
    """3.6 kWh out takes 4 from the store, which takes 5 to put in."""
    battery = store(10, 10, initial=0, charge_efficiency=0.8, discharge_efficiency=0.9)
    result = dispatch({"battery": battery, "load": demand([0, 3.6])}, {"price": [0.1, 1]}, steps=2)
    assert level(result) == pytest.approx([0, 4, 0])
    assert result.summary["bill"] == pytest.approx(0.5)


def test_charge_and_discharge_can_have_limits_of_their_own():
    battery = store(10, None, initial=0, charge_kw=3, discharge_kw=[0, 1, 5])
    devices = {"battery": battery, "load": demand([0, 4, 4])}
    result = dispatch(devices, {"price": [0.1, 2, 1]}, steps=3)
    assert flow(result, "battery") == pytest.approx([-3, 1, 2])


@pytest.mark.parametrize(("step", "steps"), [("1h", 1), ("30min", 2), ("15min", 4)])
def test_a_loss_of_ten_percent_an_hour_leaves_ninety_at_any_step(step, steps):
    tank = store(100, 0, initial=1, final=0, loss_per_hour=0.1)
    assert level(dispatch({"tank": tank}, step=step, steps=steps))[-1] == pytest.approx(
        90, abs=1e-9
    )


def test_a_constant_loss_is_a_power():
    tank = store(10, 0, initial=1, final=0, loss_kw=2)
    assert level(dispatch({"tank": tank}, step="30min", steps=2)) == pytest.approx([10, 9, 8])


def test_a_cyclic_store_chooses_its_start_and_returns_to_it():
    devices = {"battery": store(10, 10, initial="cyclic"), "load": demand([10, 0])}
    result = dispatch(devices, {"price": [1, 0.1]}, steps=2)
    assert level(result) == pytest.approx([10, 0, 10])


def test_dispatch_ends_no_emptier_than_it_began():
    assert dispatch({"battery": store(10, 5), "load": demand(1)}).summary["bill"] == pytest.approx(
        4.8
    )


@pytest.mark.parametrize("study", [simulate, dispatch])
def test_a_store_below_its_minimum_recovers_at_once_whatever_the_price(study):
    battery = store(100, 0.4, initial=0.14, minimum=0.15)
    result = study({"battery": battery}, {"price": [5] * 3 + [0.01] * 21})
    assert level(result)[:5] == pytest.approx([14, 14.4, 14.8, 15, 15])
    assert result.summary["import_kwh"] == pytest.approx(1)
    assert result.summary["objective"] in (None, pytest.approx(5))


def test_a_store_below_its_minimum_waits_for_supply_without_an_error():
    devices = {"battery": store(100, 5, initial=0.14, minimum=0.15), "load": demand(1)}
    result = simulate(devices, {"limit_kw": [1, 1] + [9] * 22})
    assert level(result)[:4] == pytest.approx([14, 14, 14, 15])


def test_the_minimum_is_never_given_up_to_serve_a_load():
    devices = {"battery": store(10, 5, initial=0.5, minimum=0.4), "load": demand(3)}
    with pytest.raises(NoSolutionError, match="short by 1 kW of electricity"):
        dispatch(devices, {"limit_kw": [1, 9]}, steps=2)


@pytest.mark.slow
@pytest.mark.parametrize("study", [simulate, dispatch])
@pytest.mark.parametrize("power_kw", [5, float("inf")])
def test_a_full_battery_earns_nothing_by_burning_energy(study, power_kw):
    result = study({"battery": store(10, power_kw, efficiency=0.9, initial=1)}, {"price": -0.1})
    assert result.summary["cost"] == pytest.approx(0, abs=1e-9)


def test_a_battery_may_waste_energy_by_turns():
    """It gives the load 1 kWh and buys 1 / 0.81 back. Both at once would buy 1 + 0.95 an hour."""
    devices = {"battery": store(10, 5, efficiency=0.9, initial=1), "load": demand(1)}
    assert bought(dispatch(devices, {"price": -0.1}, steps=2)) == pytest.approx([0, 1 + 1 / 0.81])


def test_the_balance_holds_through_a_week_of_short_supply():
    """Each evening the grid gives 1 kW of the 3 needed, and the tank carries the rest."""
    battery = store(30, 4, efficiency=0.9, loss_per_hour=0.01)
    devices = {"battery": battery, "load": demand(3), "roof": pv(2, [0] * 9 + [1] * 6 + [0] * 9)}
    limit = [1] * 2 + [6] * 16 + [1] * 6
    result = simulate(devices, {"limit_kw": limit}, days=7, tariff={"method": "blend"})
    into_hub, levels = flow(result, "battery"), level(result)
    change = 0.9 * np.maximum(-into_hub, 0) - np.maximum(into_hub, 0) / 0.9
    assert levels[1:] == pytest.approx(0.99 * levels[:-1] + change, abs=1e-6)
    assert (into_hub.reshape(7, 24)[:, 18:] >= 2 - 1e-6).all()
    assert "depend on their stores" in result.summary["notes"][0]


def day_from(level_kwh):
    day = read_inputs(scenario({"battery": store(10, 1)}), closed_loop=True).days()[0]
    state = State.model_validate({"devices": {"home/battery": {"level_kwh": [level_kwh]}}})
    return respond(day, Tariff(prices=np.full(24, 0.2)), state)


def test_a_handed_on_rounding_error_counts_as_empty():
    assert day_from(-1e-9).schedule.states["level_kwh"][0] == 0


@pytest.mark.parametrize("level_kwh", [-0.1, 10.1, float("nan")])
def test_a_handed_on_level_that_cannot_be_is_refused(level_kwh):
    with pytest.raises(InputError, match="home/battery"):
        day_from(level_kwh)


def test_a_final_level_out_of_reach_is_named():
    with pytest.raises(NoSolutionError, match=r"home/battery must hold 10 kWh.*8 kWh short"):
        dispatch({"battery": store(10, 1, initial=0, final=1)}, steps=2)
