"""The banded tariff and the lump sum. Small cases are by hand; the real ones are the targets."""

import numpy as np
import pytest

import hubtariff
from hubtariff.data.inputs.inputs import read_inputs
from hubtariff.data.report.band_charts import band_charts
from hubtariff.data.report.page import render_report
from hubtariff.data.results.groups import group_table
from hubtariff.models.closed_loop.simulation import aggregate_days, simulate_period
from hubtariff.models.closed_loop.yardstick import measure_yardstick

from grids import bus, far_end, line, write_grid
from support import bought, car, demand, flexible, pv, scenario, simulate, store

BANDED = {"method": "banded", "carbon_price": 0.6, "band_surcharge": 0.3}
SEPARATE = {"coordination": "separate"}
CHEAP_AT_THREE = {"price": [0.3] * 2 + [0.2, 0.1] + [0.3] * 20}


def hubs_of(**devices):
    return {name: {"devices": own} for name, own in devices.items()}


def banded(hubs, market=CHEAP_AT_THREE, tariff=None, **more):
    keys = {"hubs": hubs, "control": SEPARATE, "tariff": BANDED | (tariff or {})}
    return simulate(None, market, **keys, **more)


def band(result, side="import"):
    return result.dataset[f"{side}_band_kw"].values


def test_separate_hubs_share_the_limit_and_a_fixed_load_has_no_band():
    boiler = {"boiler": flexible(["00:00", "06:00"], 6)}
    result = banded(
        hubs_of(a=boiler, b=boiler, c={"load": demand(2)}), tariff={"peak_limit_kw": 10}
    )
    assert bought(result)[2:4] == pytest.approx([6, 10])
    assert band(result)[:, :2].sum(axis=1) == pytest.approx(8)
    assert band(result)[0, :2] == pytest.approx([4, 4])
    assert np.isnan(band(result)[:, 2]).all()
    assert (result.summary["surcharge"], result.summary["warnings"]) == (
        pytest.approx(0, abs=1e-6),
        [],
    )


def test_what_a_hub_takes_beyond_its_band_pays_the_surcharge():
    hubs = hubs_of(a={"boiler": flexible(["03:00", "04:00"], 7)})
    result = banded(hubs, tariff={"peak_limit_kw": 5})
    assert band(result)[3] == pytest.approx(5)
    assert result.summary["surcharge"] == pytest.approx(2 * 0.3)


def test_each_group_s_surcharge_and_band_widths_are_in_the_report():
    hubs = hubs_of(a={"boiler": flexible(["03:00", "04:00"], 7)}, b={"load": demand([1, 1, 1, 3])})
    hubs["a"]["group"] = "boilers"
    result = banded(hubs, tariff={"peak_limit_kw": 8})
    groups = group_table(result.hubs).set_index("group")
    columns = ["with_import_band", "narrowest_import_band_kw", "median_import_band_kw"]
    assert groups.loc["boilers", columns].tolist() == pytest.approx([1, 5, 7])
    assert groups["beyond_band_kwh"].to_dict() == pytest.approx({"boilers": 2, "": 0})
    assert groups.loc["", "with_import_band"] == 0
    assert [x.caption.endswith("1 of 1.") for x in band_charts(result)] == [True]
    assert "Bands by group" in render_report(result)
    assert (
        "the summed import reaches 10.0 kW, above the limit of 8 kW" in result.summary["warnings"]
    )


def test_no_band_is_narrower_than_the_floor_and_a_note_says_what_that_risks():
    boiler = {"boiler": flexible(["00:00", "06:00"], 6)}
    result = banded(hubs_of(a=boiler, b=boiler), tariff={"peak_limit_kw": 4, "band_floor_kw": 3})
    assert band(result).min() == pytest.approx(3)
    assert any("see band_floor_kw" in warning for warning in result.summary["warnings"])


def test_with_no_past_the_bands_allow_for_all_cars_at_once():
    hubs = hubs_of(**{x: {"car": car(11, ("12 01:00", "12 07:00", 8))} for x in "abc"})
    result = banded(hubs, tariff={"peak_limit_kw": 15})
    assert bought(result)[2:4] == pytest.approx([9, 15])
    assert any("too few past sessions" in note for note in result.summary["notes"])


def test_the_bands_are_wide_where_no_car_has_charged():
    nights = [(f"{day:02} 01:00", f"{day:02} 07:00", 4) for day in range(5, 13)]
    hubs = hubs_of(**{f"h{n}": {"car": car(11, *nights)} for n in range(10)})
    result = banded(hubs, tariff={"peak_limit_kw": 30})
    assert band(result)[3] == pytest.approx(3)
    assert band(result)[12].min() > 11
    assert result.summary["peak_kw"] == pytest.approx(30)


def test_exports_are_cut_in_proportion():
    noon = [0] * 12 + [1] + [0] * 11
    hubs = hubs_of(a={"roof": pv(10, noon)}, b={"roof": pv(30, noon)}, c={"load": demand(1)})
    result = banded(hubs, {"feed_in": 0.1}, {"peak_limit_kw": 20})
    assert result.dataset["export_kw"].values[12, :, 0] == pytest.approx([5, 15, 0])


def two_branches(folder):
    """A long line to one house, and a short one to another."""
    buses = [bus("station"), bus("far"), bus("near")]
    lines = [line(0, 1, length_km=2), line(0, 2, length_km=0.01)]
    return {
        "file": str(write_grid(folder, bus=buses, line=lines)),
        "power_factor": 1,
        "voltage_pu": [0.95, 1.05],
    }


def test_a_band_knows_where_its_hub_is_connected(tmp_path):
    boiler = {"boiler": flexible(["00:00", "06:00"], 30)}
    hubs = {name: {"bus": name, "devices": boiler} for name in ("far", "near")}
    result = banded(hubs, grid=two_branches(tmp_path))
    far_kw, near_kw = result.dataset["import_kw"].values[3, :, 0]
    assert far_end(far_kw, ohm=0.4 + 0.2j)[0] == pytest.approx(0.95, abs=3e-4)
    assert near_kw == pytest.approx(30)
    assert result.summary["grid"]["steps_out_of_limits"] == 0


def test_the_yardstick_keeps_the_grids_limits(tmp_path):
    """All 30 kWh in the one clean hour would take the far end to 0.92 pu."""
    boiler = {"boiler": flexible(["00:00", "06:00"], 30)}
    hubs = {
        "far": {"bus": "far", "devices": boiler},
        "near": {"bus": "near", "devices": {"load": demand([0] * 23 + [40])}},
    }
    market = {"carbon": [0.5] * 3 + [0.1] + [0.5] * 20}
    keys = scenario(None, market, hubs=hubs, grid=two_branches(tmp_path), tariff=BANDED)
    inputs = read_inputs(keys, closed_loop=True)
    summary = aggregate_days(inputs, simulate_period(inputs), measure_yardstick).summary
    assert summary["yardstick_gap_kg"] < 0.2  # without the limit it is 0.4 kg for each of 11 kWh


@pytest.mark.parametrize("method", ["planned", "banded"])
def test_a_lump_sum_balances_and_no_hub_changes_its_own(method):
    def run(load_kw):
        hubs = hubs_of(
            a={"load": demand(load_kw), "battery": store(1, 1, initial=0)},
            b={"load": demand(2)},
            c={"load": demand(4)},
        )
        tariff = {"method": method, "rebate": "lump_sum", "peak_limit_kw": 99, "peak_surcharge": 1}
        return banded(hubs, {"carbon": 0.5}, tariff)

    small, large = run(1), run(9)
    assert small.dataset["tariff"].values == pytest.approx(0.2 + 0.3)
    assert [x.hubs["rebate"]["a"] for x in (small, large)] == pytest.approx([24 * 3 * 0.3] * 2)
    assert [x.summary["dso_balance"] for x in (small, large)] == pytest.approx([0, 0], abs=1e-9)


def test_a_hub_alone_gets_its_planned_charge_back():
    tariff = {"method": "planned", "carbon_price": 0.6, "rebate": "lump_sum"}
    summary = simulate({"load": demand(1)}, {"carbon": 0.5}, tariff=tariff).summary
    assert summary["bill"] == pytest.approx(24 * 0.2)


def test_bands_need_a_limit():
    with pytest.raises(hubtariff.InputError, match="the method 'banded' needs it or a grid"):
        banded(hubs_of(a={"load": demand(1)}))


@pytest.mark.slow
def test_zurich_holds_35_kw_with_separate_hubs(zurich):
    tariff = BANDED | {"peak_limit_kw": 35, "rebate": "lump_sum", "published": "15:00"}
    keys = {"links": [], "control.coordination": "separate", "tariff": tariff}
    inputs = read_inputs(hubtariff.load(zurich, keys), closed_loop=True)
    summary = aggregate_days(inputs, simulate_period(inputs), measure_yardstick).summary
    assert summary["peak_kw"] <= 35 + 1e-6
    assert summary["yardstick_gap_kg"] < 0.005 * summary["emissions_kg"]
    assert abs(summary["dso_balance"]) < 0.001 * summary["bill"]
    keys |= {f"series.{x}.forecast": {"lag": "7d"} for x in ("offices", "labs", "library")}
    assert hubtariff.simulate(hubtariff.load(zurich, keys)).summary["peak_kw"] < 1.03 * 35


@pytest.mark.slow
def test_the_farms_keep_their_limits_with_little_curtailed(shared):
    keys = {f"tariff.{key}": value for key, value in BANDED.items()} | {"control.replan": "news"}
    summary = hubtariff.simulate(hubtariff.load(shared / "feeders" / "farms.yaml", keys)).summary
    assert summary["grid"]["steps_out_of_limits"] == 0
    assert summary["export_kwh"] >= 6466.325 - 350


def test_bands_that_cannot_fit_in_memory_are_refused_at_once(tmp_path, monkeypatch):
    monkeypatch.setattr("hubtariff.data.common.limits._BYTES_PER_SENSITIVITY", 10**12)
    hubs = {"far": {"bus": "far", "devices": {"load": demand(1)}}}
    with pytest.raises(hubtariff.InputError, match=r"5 buses and branches need about 5,000\.0 GB"):
        banded(hubs, grid=two_branches(tmp_path))
