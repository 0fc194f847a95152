"""The comparison itself, with every run in this process."""

import re

import pandas as pd
import pytest

from hubtariff import InputError
from hubtariff.cli.sweep import sweep_here
from hubtariff.data.sweep.comparison import IncompleteSweepError, label_of
from hubtariff.data.sweep.plan import Limits, parse_axes, plan_sweep
from hubtariff.tasks.sweep import as_markdown

from support import command_here, demand, pv, store, summary_in, write_scenario

# A 1 kW load and an empty store of 6 kWh. Only the first hour is clean, and it is the dear one.
MARKET = {"price": [0.3] + [0.2] * 23, "carbon": [0.1] + [0.5] * 23}
DEVICES = {"load": demand([1] * 24 + [0] * 24), "battery": store(6, 6, initial=0, loss_kw=0)}
PLANNED = {"method": "planned", "carbon_price": 1}
POWER = "hubs.home.devices.battery.power_kw"
NO_LIMITS = Limits()


@pytest.fixture
def sweep(tmp_path):
    def sweep(*vary, limits=NO_LIMITS, study="run", settings=(), **keys):
        keys = {"devices": DEVICES, "market": MARKET, "tariff": PLANNED, **keys}
        plan = plan_sweep(write_scenario(tmp_path, **keys), vary, settings, study, limits)
        return sweep_here(plan, tmp_path / "out")

    return sweep


def table(tmp_path, name="sweep.csv"):
    return pd.read_csv(tmp_path / "out" / name)


def test_values_are_one_yaml_list():
    axes = parse_axes(["a=1,2.5,true,null", "b={x: 1, y: 2},[1, 2]", "start=2018-01-15"])
    assert axes == {
        "a": [1, 2.5, True, None],
        "b": [{"x": 1, "y": 2}, [1, 2]],
        "start": ["2018-01-15"],
    }


@pytest.mark.parametrize(
    "vary", [["alpha"], ["a="], ["a=1", "a=2"], ["a=1]"], ["a=" + "1," * 3000]]
)
def test_a_wrong_vary_is_refused(vary):
    with pytest.raises(InputError, match="--vary"):
        parse_axes(vary)


def test_a_variant_is_named_in_words():
    values = {"tariff.method": "spot", "trading": False, "tariff.peak_limit_kw": None, POWER: 2.5}
    expected = "spot, no trading, no peak limit, battery power 2.5 kW"
    assert label_of(values, list(values)) == expected
    twins = {POWER: 1, POWER.replace("home", "shop"): 2}
    assert label_of(twins, list(twins)) == "home battery power 1 kW, shop battery power 2 kW"


@pytest.mark.slow
def test_each_combination_is_a_row_compared_with_flat(sweep, tmp_path):
    """Flat costs 4.9 and emits 11.6. Each kWh moved to the first hour adds 0.1 and saves 0.4."""
    sweep(f"{POWER}=2,6", "tariff.method=spot,planned")
    rows = table(tmp_path)
    assert list(rows[POWER]) == [2, 2, 6, 6]
    assert list(rows["tariff.method"]) == ["spot", "planned"] * 2
    assert list(rows["emissions_adjusted_kg"]) == pytest.approx([11.6, 10.8, 11.6, 9.2])
    assert list(rows["cost_vs_flat_percent"]) == pytest.approx([0, 20 / 4.9, 0, 60 / 4.9])
    assert list(rows["emissions_vs_flat_percent"]) == pytest.approx([0, -80 / 11.6, 0, -240 / 11.6])
    assert summary_in(tmp_path / "out")["peak_kw"] == pytest.approx(7)
    assert summary_in(tmp_path / "out/variants/2")["peak_kw"] == pytest.approx(3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("limits", "number"),
    [
        (Limits(), 3),
        (Limits(cost_rise_percent=10), 2),
        (Limits(peak_kw=5), 2),
        (Limits(peak_kw=4.99, balance_percent=0.1), 1),
        (Limits(cost_rise_percent=4), None),
    ],
)
def test_the_least_emissions_within_the_limits_are_recommended(sweep, limits, number):
    overview = sweep(f"{POWER}=2,4,6", limits=limits)
    assert overview["recommended"] == number
    assert overview["answer"].startswith("No variant meets the limits") == (number is None)


@pytest.mark.slow
@pytest.mark.parametrize("price", [0.1, 0.5])
def test_a_loss_breaks_the_balance_limit_as_a_gain_does(sweep, price):
    tariff = {"method": "given", "prices": price}
    assert sweep(limits=Limits(balance_percent=5), tariff=tariff)["recommended"] is None


def test_different_periods_are_ranked_by_their_change_against_flat(sweep):
    overview = sweep(
        "days=1,2", devices={**DEVICES, "load": demand([2] * 24 + [0.5] * 24 + [0] * 24)}
    )
    first, second = overview["variants"]
    assert first["emissions_adjusted_kg"] < second["emissions_adjusted_kg"]
    assert overview["recommended"] == 2


def test_a_reference_that_is_also_a_variant_runs_once(tmp_path):
    hubs = {"a": {"devices": DEVICES}, "b": {}}
    file = write_scenario(tmp_path, hubs=hubs, links=[{"hubs": ["a", "b"]}])
    vary = ["trading=true,false", "tariff={method: flat, alpha: 0.1},{method: spot}"]
    assert len(plan_sweep(file, vary, [], "run", NO_LIMITS).jobs) == 4


def test_each_hubs_gain_is_against_flat_and_against_no_trading(sweep, tmp_path):
    """a sells b 1 kWh of spare sun an hour, at half of 0.3, or of flat's 0.2. b buys 1 kWh more."""
    hubs = {"a": {"devices": {"roof": pv(1)}}, "b": {"devices": {"load": demand(2)}}}
    tariff = {"method": "given", "prices": 0.3}
    sweep(hubs=hubs, links=[{"hubs": ["a", "b"]}], market={}, tariff=tariff)
    rows = table(tmp_path, "sweep_hubs.csv")
    assert list(rows["bill"]) == pytest.approx([-3.6, 10.8])
    assert list(rows["gain_vs_flat"]) == pytest.approx([1.2, -3.6])
    assert list(rows["gain_vs_no_trading"]) == pytest.approx([3.6, 3.6])


def test_a_network_that_needs_its_links_is_compared_as_far_as_it_can_be(sweep):
    cut_off = {"devices": {"load": demand(1)}, "markets": {"electricity": {"limit_kw": 0}}}
    overview = sweep(hubs={"a": {}, "b": cut_off}, links=[{"hubs": ["a", "b"]}])
    assert "no comparison with no trading" in overview["notes"][0]


def test_dispatch_can_be_swept(sweep, tmp_path):
    sweep(f"{POWER}=0,6", study="dispatch", market={"price": [0.1] + [0.2] * 23})
    assert list(table(tmp_path)["objective"]) == pytest.approx([4.7, 4.1])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("vary", "status", "cause"),
    [
        ("markets.electricity.limit_kw=0.5,9", 3, "short by 0.5 kW"),
        (f"{POWER}=-1,9", 2, "at least 0"),
    ],
)
def test_a_variant_fails_alone_and_the_exit_status_says_so(tmp_path, vary, status, cause):
    file = write_scenario(tmp_path, DEVICES)
    done = command_here("sweep", file, "--vary", vary, "--direct", "--out", tmp_path / "out")
    assert done.returncode == status
    assert "1 of 2 variants failed" in done.stderr
    rows = table(tmp_path)
    assert list(rows["status"]) == ["failed", "done"]
    assert cause in rows["error"][0]
    assert rows["bill"].isna().tolist() == [True, False]


def test_if_all_variants_fail_the_table_says_why(sweep, tmp_path):
    with pytest.raises(IncompleteSweepError):
        sweep("markets.electricity.limit_kw=0,0.5")
    assert table(tmp_path)["error"].str.contains("cannot meet").all()


def test_a_misspelt_key_is_refused_once_and_before_any_run(sweep):
    with pytest.raises(InputError, match=r"^[^\n]*did you mean 'alpha'\?$"):
        sweep("tariff.alfa=0,1")


@pytest.mark.slow
def test_a_smaller_sweep_leaves_no_variant_of_an_earlier_one(sweep, tmp_path):
    sweep(f"{POWER}=1,2,3")
    (tmp_path / "out/variants/3/mine.txt").write_text("kept")
    sweep(f"{POWER}=1")
    left = {
        str(file.relative_to(tmp_path / "out/variants"))
        for file in tmp_path.glob("out/variants/[23]/*")
    }
    assert left == {"3/mine.txt"}


NAME = "<img src=x onerror=alert(1)> | [a](b) **c**"


@pytest.mark.slow
def test_names_stay_text_in_the_table_and_the_artifact(sweep, tmp_path):
    overview = sweep(f"name='=1+1','{NAME}'")
    assert list(table(tmp_path)["name"]) == ["'=1+1", NAME]
    line = re.sub(r"\\.", "", as_markdown(overview).splitlines()[-1])
    assert not set("<>[]*") & set(line)
    assert line.count("|") == as_markdown(overview).splitlines()[2].count("|")


def test_the_report_answers_first_and_stays_readable_with_many_hubs(sweep, tmp_path, browser):
    hubs = {f"{NAME} {n}": {"devices": {"load": demand(n)}} for n in range(99)}
    overview = sweep(f"{POWER}=2,6", hubs={**hubs, "home": {"devices": DEVICES}})
    with browser() as page:
        faults = []
        page.on("pageerror", lambda error: faults.append(error))
        page.goto((tmp_path / "out/report.html").as_uri())
        page.wait_for_selector("#chart-8 .scatterlayer .trace", state="attached")
        assert page.inner_text(".answer") == overview["answer"]
        assert page.locator("section").first.bounding_box()["y"] < 300
        assert page.locator("dl").bounding_box()["y"] < 720
        assert page.locator("h2").all_inner_texts() == [
            "The hubs' response",
            "Cost against carbon",
            "All variants",
            "Network peak",
            "The operator's balance",
            "Who pays more",
            "The same, in per cent",
            "Who gains and who loses",
            "Flexibility and response",
            "Tariffs, cost and carbon",
        ]
        assert "Yardstick" in page.locator("#chart-1 .legendtext").all_text_contents()
        labels = page.locator("#chart-6 .ytick").all_text_contents()
        assert len(labels) == 24
        assert any(label.startswith(NAME) for label in labels)
        titles = page.locator(".xtitle, .ytitle, .y2title").all_text_contents()
        assert all(title.endswith(")") for title in titles), "each axis has its unit"
        assert (faults, page.locator("img").count()) == ([], 0)
