import numpy as np
import pandas as pd
import pytest

import hubtariff
from hubtariff import InputError
from hubtariff.data.examples import write_new
from hubtariff.data.examples.from_grid import scenario_for_grid
from hubtariff.data.inputs.inputs import read_inputs

from grids import bus, line, table, write_grid
from support import command_here

# Three weeks around the end of summer time, with its hour twice, as SimBench writes them.
TIMES = pd.date_range("2016-10-17", "2016-11-07", freq="15min", tz="Europe/Berlin")[:-1]


def profiles(times=TIMES, **columns):
    rows = pd.DataFrame({"time": times.strftime("%d.%m.%Y %H:%M"), **columns})
    return table(rows.to_dict("records"))


def at(bus, kw, profile=None, **more):
    return {"bus": bus, "p_mw": kw / 1000, "profile": profile, "in_service": True, **more}


def scenario(folder, overrides=None, **tables):
    contents, notes = scenario_for_grid(write_grid(folder, **tables))
    return hubtariff.load(write_new(folder / "study", contents), overrides), notes


@pytest.mark.slow
def test_the_file_s_profiles_give_each_customer_its_power_in_the_hardest_week(tmp_path):
    home, sun = np.linspace(0.1, 0.3, len(TIMES)), 0.1 * (TIMES.hour == 12)
    sun[TIMES.get_loc("2016-10-26 12:00")] = 0.9
    swinging = np.where(TIMES.hour < 6, 0.5, -0.25)
    loads = {"H0-A_pload": home, "Air_Parallel_1_pload": 0.5, "hv_mixed1_pload": swinging}
    study, _ = scenario(
        tmp_path,
        {"templates.customer.devices.tank.capacity_kwh": 0},
        load=[
            at(1, 3, "H0-A"),
            at(1, 4, "H0-A", scaling=0.5),
            at(1, 2, "Air_Parallel_1"),
            at(1, 99, "H0-A", in_service=False),
            at(0, 8, "hv_mixed1"),
        ],
        sgen=[at(1, 30, "PV3")],
        profiles={"load": profiles(**loads), "renewables": profiles(PV3=sun)},
    )
    assert (str(study.start), study.days) == ("2016-10-24", 7)
    result = hubtariff.dispatch(study).dataset.sel(carrier="electricity")
    net = result["import_kw"] - result["export_kw"]
    week = TIMES.isocalendar().week.to_numpy() == 43
    assert net.sel(hub="bus1").values == pytest.approx((5 * home + 1 - 30 * sun)[week])
    assert net.sel(hub="bus0").values == pytest.approx(8 * swinging[week])


def test_without_profiles_a_load_s_yearly_peak_is_its_power_in_the_file(tmp_path):
    whole_year = {"start": "2025-01-01", "days": 365}
    study, _ = scenario(tmp_path, whole_year, load=[at(1, 5), at(0, 40, type="commercial")])
    series = read_inputs(study, closed_loop=False).series
    peaks = {study.series[name].profile: series[name].max() for name in series if "bus" in name}
    assert peaks == pytest.approx({"h25": 5, "g25": 40}, rel=1e-5)


def test_each_element_becomes_the_device_that_it_stands_for(tmp_path):
    study, notes = scenario(
        tmp_path,
        bus=[bus(), bus(), bus()],
        line=[line(), line(1, 2, in_service=False)],
        load=[at(1, 11, "HLS_A_11.0"), at(1, 3.7, "HLS_A_3.7"), at(1, 2, "Soil_Alternative_1")],
        sgen=[at(1, 9, scaling=0), at(0, 50, type="WP"), at(2, 5, name="barn roof")],
        storage=[at(1, -4, max_e_mwh=0.01), at(0, 0, sn_mva=0.02)],
    )
    house, station = (study.hubs[name].devices for name in ("bus1", "bus0"))
    assert (house["car"].charge_kw, house["car_2"].charge_kw) == (11, 3.7)
    assert house["heat_pump"].heat_kw / house["heat_pump"].cop == 2
    assert (house["roof"].peak_kw, station["generator"].peak_kw) == (9, 50)
    assert (house["battery"].power_kw, house["battery"].capacity_kwh) == (4, 10)
    assert (station["battery"].power_kw, station["battery"].capacity_kwh) == (20, 40)
    assert notes[1] == "Left out, for lack of a supply: barn roof."
    read_inputs(study, closed_loop=True)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({}, "supplies 0 buses with a load"),
        ({"load": [at(1, 1) | {"p_mw": "much"}]}, "load 0: p_mw must be a number"),
        ({"profiles": {"load": profiles(TIMES[:96], H_pload=1)}}, "less than the two whole days"),
        ({"profiles": {"load": profiles(TIMES[:9], H_pload=None)}}, "number in the column H_pload"),
    ],
)
def test_a_file_that_gives_no_study_is_refused_and_nothing_is_written(tmp_path, tables, message):
    with pytest.raises(InputError, match=message):
        scenario(tmp_path, **({"load": [at(1, 1, "H")]} if tables else {}) | tables)
    assert not (tmp_path / "study").exists()


@pytest.mark.slow
def test_two_commands_take_a_grid_file_to_a_report(tmp_path):
    write_grid(tmp_path, load=[at(1, 5)], sgen=[at(1, 9)], storage=[at(1, 4)])
    assert command_here("init", ".", "--from-grid", "grid.json", cwd=tmp_path).returncode == 0
    done = command_here("run", "scenario.yaml", "--direct", "--set", "days=1", cwd=tmp_path)
    assert "Lowest voltage" in done.stdout
    assert "The grid at its worst" in (tmp_path / "results/report.html").read_text()
