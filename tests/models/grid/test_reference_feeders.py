"""Two SimBench feeders against an independent implementation, at its stated tolerances."""

import pandas as pd
import pytest

import hubtariff
from hubtariff.data.examples import write_example
from hubtariff.flows.week import week

pytestmark = pytest.mark.slow

TOTALS = ("cost", "emissions_kg", "import_kwh", "export_kwh", "still_due_kwh")
TOLERANCES = {
    **{key: {"rel": 1e-4} for key in (*TOTALS, "net_peak_kw", "net_export_peak_kw")},
    "max_transformer_percent": {"abs": 0.5},
    "max_line_percent": {"abs": 0.5},
    "min_voltage_pu": {"abs": 0.0005},
    "max_voltage_pu": {"abs": 0.0005},
    "losses_kwh": {"rel": 0.01},
    "steps_out_of_limits": {"abs": 0},
}


def figures(file, overrides):
    summary = hubtariff.simulate(hubtariff.load(file, overrides)).summary
    return summary | summary["grid"]


@pytest.fixture
def through_prefect(server, shared, tmp_path):
    def run(feeder, setting):
        file = shared / "feeders" / f"{feeder}.yaml"
        summary = week(file, str(tmp_path / "out"), [setting], str(tmp_path / "cache"))
        return summary | summary["grid"]

    return run


@pytest.fixture
def expected(shared):
    return pd.read_csv(shared / "feeders" / "expected.csv", index_col=["feeder", "design"])


@pytest.mark.parametrize("feeder", ["village", "farms"])
def test_a_feeder_without_response_meets_the_reference(through_prefect, expected, feeder):
    found = through_prefect(feeder, "control.responding_share=0")
    for key, tolerance in TOLERANCES.items():
        assert found[key] == pytest.approx(expected[key][feeder, "passive"], **tolerance), key


def test_cars_that_follow_the_price_take_the_village_far_beyond_its_rating(
    through_prefect, expected
):
    found = through_prefect("village", "control.replan=news")
    spot = expected.loc["village", "spot"]
    for key in ("cost", "import_kwh"):
        assert found[key] == pytest.approx(spot[key], rel=0.01), key
    for key in ("net_peak_kw", "max_transformer_percent"):
        assert found[key] == pytest.approx(spot[key], rel=0.1), key


def test_the_bundled_feeder_holds_until_its_cars_follow_the_price(tmp_path):
    file = write_example(tmp_path, "feeder")
    passive, spot = (figures(file, {"days": 3, "control.responding_share": x}) for x in (0, 1))
    assert passive["max_transformer_percent"] < 100 < spot["max_transformer_percent"]
