"""The Zürich week against an independent implementation, at the tolerances that come with it.

test_sweep_flow.py holds the ten rows of the summary table.
"""

import pandas as pd
import pytest

import hubtariff


@pytest.mark.slow
def test_the_first_days_curves_meet_the_reference(zurich):
    expected = pd.read_csv(zurich.with_name("zurich_week_day1.csv"), index_col="time")
    dataset = hubtariff.simulate(hubtariff.load(zurich, {"days": 1})).dataset
    for column in expected:
        assert dataset[column].values == pytest.approx(expected[column].values, rel=0.005)


@pytest.mark.parametrize(("trading", "objective"), [(True, 651.948), (False, 671.603)])
def test_the_dispatch_objective_meets_the_reference(zurich, trading, objective):
    summary = hubtariff.dispatch(hubtariff.load(zurich, {"trading": trading})).summary
    assert summary["objective"] == pytest.approx(objective, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(("charge", "method"), [(0.15, "blend"), (0, "blend"), (0, "spot")])
def test_a_sunny_week_with_negative_prices_passes_the_audit(zurich, charge, method):
    overrides = {
        "start": "2018-04-30",
        "markets.electricity.network_charge": charge,
        "tariff.method": method,
    }
    result = hubtariff.simulate(hubtariff.load(zurich, overrides))
    data = result.dataset
    assert data["cost"].min() < charge
    assert result.summary["export_kwh"] > 0
    assert (data["temperature_c"] > data["comfort_high_c"]).any()
    assert (data["charge_kw"] * data["discharge_kw"]).max() < 1e-6
    assert (data["import_kw"] * data["export_kw"]).max() < 1e-6
