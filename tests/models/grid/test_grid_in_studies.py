import numpy as np
import pytest
import xarray as xr

import hubtariff
from hubtariff import InputError

from grids import bus, far_end, line, write_grid
from support import demand, dispatch, pv, simulate


def on_grid(folder, devices, study=dispatch, at=1, tables=None, limits=None, **more):
    grid = {"file": str(write_grid(folder, **(tables or {}))), "power_factor": 1, **(limits or {})}
    return study(hubs={"home": {"bus": at, "devices": devices}}, grid=grid, **more)


@pytest.mark.parametrize("study", [dispatch, simulate])
def test_two_buses_give_the_figures_worked_out_by_hand(tmp_path, study):
    # 39 kW and 19.5 kvar lie along the line's 0.1 + 0.05j ohm, so U (400 V - U) = 4875 V^2 and
    # U = 387.417 V. Then I = 43.603 kVA / (sqrt(3) U) = 64.980 A, and 3 I^2 R = 1.2667 kW.
    limits = {"power_factor": 2 / 5**0.5}
    result = on_grid(tmp_path, {"load": demand(39)}, study, limits=limits)
    assert result.summary["grid"].pop("max_transformer_percent") is None
    assert result.summary["grid"] == pytest.approx(
        {
            "max_line_percent": 64.980,
            "min_voltage_pu": 387.417 / 400,
            "max_voltage_pu": 1,
            "losses_kwh": 24 * 1.26672,
            "steps_out_of_limits": 0,
            "steps_not_converged": 0,
        },
        rel=1e-5,
    )
    assert result.dataset["loading_percent"].dims == ("time", "branch")
    assert result.dataset["voltage_pu"].sel(bus="station").values == pytest.approx(1)


def test_an_export_has_no_reactive_power_and_raises_the_voltage(tmp_path):
    devices = {"roof": pv(35), "load": demand(5)}
    result = on_grid(tmp_path, devices, limits={"power_factor": 0.8}, market={"feed_in": 0.1})
    voltage, amperes, _ = far_end(-30)
    assert result.summary["grid"]["max_voltage_pu"] == pytest.approx(voltage)
    assert result.summary["grid"]["max_line_percent"] == pytest.approx(amperes)


@pytest.mark.parametrize(
    ("limits", "steps"),
    [({}, 1), ({"loading_percent": 70}, 2), ({"voltage_pu": [0.99, 1]}, 3)],
)
def test_a_step_beyond_any_limit_counts_once(tmp_path, limits, steps):
    result = on_grid(tmp_path, {"load": demand([5, 20, 50, 80])}, limits=limits, steps=4)
    assert result.summary["grid"]["steps_out_of_limits"] == steps


def test_a_step_without_a_solution_is_out_of_limits_and_the_others_stand(tmp_path):
    result = on_grid(tmp_path, {"load": demand([10, 900, 20])}, steps=3)
    figures = result.summary["grid"]
    assert (figures["steps_out_of_limits"], figures["steps_not_converged"]) == (1, 1)
    assert figures["min_voltage_pu"] == pytest.approx(far_end(20)[0])
    assert np.isnan(result.dataset["voltage_pu"][1]).all()
    assert "no solution in 1 of 3 steps, first at 2026-01-12 01:00" in result.summary["notes"][-1]


@pytest.mark.parametrize(
    ("at", "message"),
    [
        (9, "no bus has the index 9"),
        ("huose", "no bus is called 'huose'.*house"),
        (None, "is missing"),
        ("barn", "bus 2 'barn' has no supply"),
        ("shed", "the name of the buses 3, 4"),
    ],
)
def test_a_hub_without_a_live_bus_is_refused_before_anything_is_solved(tmp_path, at, message):
    buses = [bus(name) for name in ("station", "house", "barn", "shed", "shed")]
    tables = {"bus": buses, "line": [line(), line(1, 2, in_service=False)]}
    with pytest.raises(InputError, match=f"hubs.home.bus: .*{message}"):
        on_grid(tmp_path, {"unserved": demand(1, "heat")}, at=at, tables=tables)


def test_the_grid_s_results_are_saved_and_opened_again(tmp_path):
    result = on_grid(tmp_path, {"load": demand([10, 900, 20])}, at="house", steps=3)
    hubtariff.save(result, tmp_path / "out")
    opened = hubtariff.open_results(tmp_path / "out")
    xr.testing.assert_equal(opened.dataset, result.dataset)
    assert opened.summary["grid"] == result.summary["grid"]
