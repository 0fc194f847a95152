"""Weights and coordination, against Dzobo and Xia's tables and by hand."""

import pandas as pd
import pytest
from pydantic import ValidationError

import hubtariff
from hubtariff.data.examples import write_example

from support import (
    band,
    command_here,
    demand,
    dispatch,
    flow,
    generator,
    room,
    scenario,
    simulate,
)

ORDERS = ["123", "132", "213", "231", "312", "321"]
COORDINATIONS = ["isolated", "central", *([f"hub{n}" for n in order] for order in ORDERS)]
OBJECTIVES = {
    0: [57395.9, 55037.8, 55598.5, 57345.0, 55037.8, 55044.1, 57364.2, 55710.2],
    0.5: [817253.6, 812576.3, 813209.4, 815905.7, 813437.5, 813487.5, 816028.6, 814094.4],
    1: [1576129.6, 1568366.2, 1569370.6, 1573244.9, 1570217.2, 1570359.5, 1573517.1, 1570929.5],
}


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    return write_example(tmp_path_factory.mktemp("generators"), "generators")


@pytest.fixture
def table(shared):
    return lambda name: pd.read_csv(shared / "papers" / "dzobo_2017_tables" / f"{name}.csv")


def with_fixed_loads(example, loads):
    keys = hubtariff.load(example).model_dump(mode="json")
    for name, hub in keys["hubs"].items():
        devices = {key: x for key, x in hub["devices"].items() if not key.startswith("load")}
        hub["devices"] = {**devices, "fixed": demand(loads.get(name, 0))}
    return keys


def rescaled(unit, scale):
    """The same unit, with `scale` kW for each of the paper's MW."""

    def times(value):
        if isinstance(value, list):
            return list(map(times, value))
        return value if value in (None, ".inf") else value * scale

    unit = {key: times(x) if key.endswith(("_kw", "region")) else x for key, x in unit.items()}
    if unit["type"] == "chp":
        unit["cost"]["power"] /= scale
        unit["cost"]["power2"] /= scale**2
    for key in ("cost", "emission") if unit["type"] == "generator" else ():
        unit[key] = [term / scale**power for power, term in enumerate(unit[key])]
    return unit


def for_table_x(example, table, weight, unramped_hours=(), scale=1):
    keys = with_fixed_loads(example, {"hub1": table("implied_demand")["net_demand"].tolist()})
    keys["dispatch"]["cost_weight"] = weight
    names = {}
    for row in table("generators").itertuples():
        name = row.unit[2:] if row.type == "thermal" else row.unit
        names[f"hub{row.hub}/{name}"] = row.unit
        unit = keys["hubs"][f"hub{row.hub}"]["devices"][name]
        unit["initial_kw"] = None if pd.isna(row.p_initial) else row.p_initial
        for ramp in ("ramp_up_kw", "ramp_down_kw"):
            unit[ramp] = [".inf" if x in unramped_hours else unit[ramp] for x in range(1, 25)]
    for hub in keys["hubs"].values():
        hub["devices"] = {name: rescaled(unit, scale) for name, unit in hub["devices"].items()}
    result = hubtariff.dispatch(hubtariff.Scenario.model_validate(keys))
    return result.summary, result.dataset["generated_kw"].to_pandas().rename(columns=names)


@pytest.mark.slow
@pytest.mark.parametrize("scale", [1, 1000])
def test_table_x(example, table, scale):
    _, power = for_table_x(example, table, 0.5, unramped_hours=(11, 12), scale=scale)
    printed = table("table_x")[power.columns].to_numpy()
    assert power.to_numpy() / scale == pytest.approx(printed, abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("weight", "objective"), [(0, 54866.54), (0.5, 813778.92), (1, 1570834.27)]
)
def test_the_optima_with_every_ramp(example, table, weight, objective):
    summary, _ = for_table_x(example, table, weight)
    assert summary["objective"] == pytest.approx(objective, rel=1e-6)


@pytest.mark.slow
def test_one_sweep_gives_the_eight_scenarios_for_each_weight(example, table, tmp_path):
    keys = with_fixed_loads(example, table("level_dr_load").to_dict("list"))
    path = tmp_path / "levelled.yaml"
    path.write_text(hubtariff.Scenario.model_validate(keys).model_dump_json())
    varied = ",".join(map(str, COORDINATIONS))
    vary = ["--vary", "dispatch.cost_weight=0,0.5,1", "--vary", f"dispatch.coordination={varied}"]
    done = command_here("sweep", path, "--study", "dispatch", *vary, "--direct", "--out", tmp_path)
    assert done.returncode == 0, done.stderr
    rows = pd.read_csv(tmp_path / "sweep.csv")
    expected = [x for objectives in OBJECTIVES.values() for x in objectives]
    assert rows["objective"].tolist() == pytest.approx(expected, abs=1)
    assert (rows["traded_kwh"] > 0).tolist() == [x != "isolated" for x in COORDINATIONS] * 3
    page = (tmp_path / "report.html").read_text()
    assert "Gain against no trading" in page
    for empty in ("Gain against flat", "The grid must be built"):
        assert empty not in page, "these hubs have no tariff and no grid"


@pytest.mark.slow
def test_the_bills_and_the_dispatch_that_holds_them(example):
    result = hubtariff.dispatch(hubtariff.load(example))
    bills = result.hubs[["load_bill", "load_bill_without_response"]].T.to_numpy().tolist()
    assert bills[0] == pytest.approx([6097.245, 7950.537, 9540.306], abs=1e-3)
    assert bills[1] == pytest.approx([6308.745, 8289.127, 9811.106], abs=1e-3)
    objective, gap = result.summary["objective"], result.summary["gap"]
    assert gap <= 1e-4
    assert objective * (1 - gap) - 0.01 <= 812497.98 <= objective + 0.01


@pytest.mark.slow
def test_loads_that_only_demand_response_makes_servable(example):
    overrides = {"dispatch.coordination": "isolated"}
    summary = hubtariff.dispatch(hubtariff.load(example, overrides)).summary
    assert summary["objective"] == pytest.approx(249159.79 + 223025.21 + 344060.52, rel=1e-4)
    assert summary["bill_without_response"] is None
    assert "without demand response there is no dispatch" in summary["notes"][0]


@pytest.mark.parametrize(
    ("coordination", "cost"),
    [("isolated", 20), ("central", 10), (["cheap", "dear"], 10), (["dear", "cheap"], 20)],
)
def test_a_later_hub_may_use_an_earlier_ones_spare_capacity_only(coordination, cost):
    hubs = {
        name: {"devices": {"unit": generator(10, [0, price]), "load": demand(5)}}
        for name, price in (("cheap", 1), ("dear", 3))
    }
    more = {"links": [{"hubs": list(hubs)}], "dispatch": {"coordination": coordination}}
    result = dispatch(market={"limit_kw": 0}, hubs=hubs, steps=1, **more)
    assert result.summary["cost"] == pytest.approx(cost)


def test_with_no_weight_on_cost_the_cheapest_of_the_cleanest_is_taken():
    units = {f"clean{price}": generator(10, [0, price / 100]) for price in (22, 21, 23)}
    devices = {**units, "load": demand(5)}
    result = dispatch(devices, {"price": 0.1, "carbon": 0.1}, dispatch={"cost_weight": 0}, steps=1)
    assert flow(result, "clean21") == pytest.approx(5)
    assert result.summary["objective"] == pytest.approx(0)


def test_comfort_counts_in_full_at_any_weight():
    more = {"markets": {"heat": {"price": 1, "carbon": 1}}, "weather": {"temperature": 0}}
    devices = {"room": room(comfort=band(21, 23))}
    summary = dispatch(devices, dispatch={"cost_weight": 0}, steps=2, **more).summary
    assert summary["discomfort_kelvin_hours"] == pytest.approx(0, abs=1e-9)
    assert summary["objective"] == pytest.approx(2 * 21)


def test_an_order_must_name_every_hub_once():
    hubs = {name: {"devices": {"load": demand(1)}} for name in "ab"}
    with pytest.raises(ValidationError, match=r"(?s)names hub 'a' twice.*leaves out b"):
        scenario(hubs=hubs, dispatch={"coordination": ["a", "a"]})


def test_a_run_says_that_it_leaves_these_keys_out():
    notes = simulate({"load": demand(1)}, dispatch={"cost_weight": 0}).summary["notes"]
    assert "the keys under dispatch count only there" in notes[0]
