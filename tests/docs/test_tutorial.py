import pandas as pd
import pytest

import hubtariff

from tutorial_rig import follow


@pytest.mark.slow
def test_the_tutorial_leads_from_a_grid_file_to_a_published_banded_tariff(tmp_path):
    _, fetched = follow(tmp_path)
    assert {path.partition("?")[0] for path in fetched} == {"/price", "/co2eq", "/v1/archive"}

    sweep = pd.read_csv(tmp_path / "results/sweep/sweep.csv", index_col="tariff.method")
    overloads = sweep["max_transformer_percent"] > 100
    assert overloads.to_dict() == {"flat": True, "spot": True, "banded": False}
    assert sweep.loc["banded", "emissions_vs_flat_percent"] < 0
    answer = hubtariff.open_results(tmp_path / "results/sweep").summary["sweep"]
    assert answer["recommended"] == sweep.loc["banded", "variant"]

    rows = pd.read_csv(tmp_path / "tariff.csv")
    assert (len(rows), rows["hub"].nunique()) == (12 * 24, 12)
    assert rows["start"].str.startswith("2025-01-18").all()
    assert (rows.groupby("start")["tariff"].nunique() == 1).all()
    assert (rows["import_band_kw"] > 0).all()
