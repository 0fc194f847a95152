import pandas as pd
import pytest

from hubtariff.cli.sweep import sweep_here
from hubtariff.console import out, print_sweep
from hubtariff.data.sweep.plan import Limits, plan_sweep

from grids import far_end, write_grid
from support import demand, pv, store, write_scenario

# The first hour is clean and cheap, so a battery fills in it as fast as it can.
MARKET = {"price": [0.1] + [0.3] * 23, "carbon": [0.1] + [0.5] * 23}
POWER = "hubs.home.devices.battery.power_kw"


def home(load_kw=10, power_kw=20):
    return {
        "bus": 1,
        "devices": {"load": demand(load_kw), "battery": store(100, power_kw, initial=0)},
    }


@pytest.fixture
def sweep(tmp_path):
    """On a line that carries 66.3 kW."""

    def sweep(*vary, hubs=None, limits=None, **keys):
        grid = {"file": write_grid(tmp_path).name, "power_factor": 1}
        file = write_scenario(
            tmp_path, market=MARKET, hubs=hubs or {"home": home()}, grid=grid, **keys
        )
        return sweep_here(plan_sweep(file, vary, (), "run", limits or Limits()), tmp_path / "out")

    return sweep


@pytest.mark.slow
def test_the_cleanest_variant_is_passed_over_if_it_overloads_the_grid(sweep, tmp_path):
    overview = sweep(f"{POWER}=20,50,80")
    table = pd.read_csv(tmp_path / "out/sweep.csv")
    assert table["emissions_adjusted_kg"].idxmin() == 2
    assert list(table["max_line_percent"]) == pytest.approx([far_end(x)[1] for x in (30, 60, 90)])
    assert list(table["steps_out_of_limits"]) == [0, 0, 1]
    assert list(table["broken_limits"].fillna("")) == ["", "", "grid"]
    assert overview["recommended"] == 2
    assert "within the limits: battery power 50 kW" in overview["answer"]


@pytest.mark.slow
def test_if_all_break_a_limit_the_one_that_spares_the_grid_is_shown(sweep):
    overview = sweep(f"{POWER}=80,50", limits=Limits(peak_kw=40))
    assert (overview["recommended"], overview["shown"]) == (None, 2)
    assert "breaks the limit on the grid" in sweep(f"{POWER}=80")["answer"]


@pytest.mark.slow
def test_each_variant_is_held_to_its_own_limits(sweep):
    rows = sweep("grid.loading_percent=100,40")["variants"]
    assert [row["broken_limits"] for row in rows] == ["", "grid"]


@pytest.mark.slow
def test_a_sweep_of_the_responding_share_says_where_the_overload_begins(sweep):
    # 20 kW of load, and 20 kW more in the first hour for each of the four that responds.
    hubs = {name: home(load_kw=5) for name in "abcd"}
    vary = "control.responding_share=1,0,0.75,0.5", "grid.loading_percent=100,200,10"
    answer = sweep(*vary, hubs=hubs, control={"coordination": "separate"})["answer"]
    assert answer.split(". ")[:3] == [
        "With loading percent 100, the feeder keeps its limits up to a responding share of 50 % "
        f"and is first overloaded at 75 %, where a line reaches {far_end(80)[1]:.1f} %",
        "With loading percent 200, the feeder keeps its limits at every responding share tried, "
        "0 % to 100 %",
        "With loading percent 10, the feeder is overloaded at every responding share tried, "
        f"already at 0 %, where a line reaches {far_end(20)[1]:.1f} %",
    ]


@pytest.mark.slow
def test_the_answer_says_so_if_response_relieves_the_feeder(sweep):
    # Export costs money, so a hub that responds curtails its PV.
    hub = {"bus": 1, "devices": {"roof": pv(90)}, "markets": {"electricity": {"feed_in": -0.1}}}
    assert sweep("control.responding_share=0,1", hubs={"farm": hub})["answer"].startswith(
        "The feeder is overloaded at a responding share of 0 %, where a line reaches "
        f"{far_end(-90)[1]:.1f} %; it keeps its limits at 100 %. "
    )


@pytest.mark.slow
def test_a_narrow_terminal_still_shows_each_label_and_figure(sweep, monkeypatch, capsys):
    monkeypatch.setattr(out, "_width", 60)
    print_sweep(sweep(f"{POWER}=80"))
    words = capsys.readouterr().out.partition("The variants' days")[0].split()
    assert words.count("Variant") == words.count("battery") == 2
    assert {f"{far_end(90)[0]:.3f}", "90.0", "grid"} <= set(words)
