"""`elastic` and `game` as users run them: commands, flows, sweeps and reports."""

import pandas as pd
import pytest
import xarray as xr

import hubtariff
from hubtariff.cli.sweep import sweep_here
from hubtariff.data.common.errors import SolverError
from hubtariff.data.examples import write_example
from hubtariff.data.sweep.comparison import IncompleteSweepError
from hubtariff.data.sweep.plan import Limits, plan_sweep
from hubtariff.flows.responsive import elastic, game
from hubtariff.flows.sweep import sweep
from hubtariff.models.studies.steps import DAY_STEPS

from support import command_here, demand, summary_in, write_scenario

STUDIES = pytest.mark.parametrize("study", ["elastic", "game"])
FLOWS = {"elastic": elastic, "game": game}
NAME = "<img src=x onerror=alert(1)>"


@STUDIES
def test_days_are_cached_and_retried_alone(study, server, tmp_path, monkeypatch):
    file, out, cache = write_example(tmp_path, study), tmp_path / "out", tmp_path / "cache"
    settle, calls = DAY_STEPS[study].function, []

    def failing_once(day, before):
        calls.append(day.date.day)
        if calls == [13, 14]:
            raise SolverError("the solver stopped")
        return settle(day, before)

    monkeypatch.setattr(DAY_STEPS[study], "function", failing_once)
    FLOWS[study](file, out, [], cache)
    summary = FLOWS[study](file, out, ["days=2"], cache)
    assert calls == [13, 14, 14]
    assert (summary["days_computed"], summary["days_cached"]) == (1, 1)
    unbroken = getattr(hubtariff, study)(hubtariff.load(file, {"days": 2}))
    xr.testing.assert_equal(xr.load_dataset(out / "results.nc"), unbroken.dataset)


@pytest.mark.parametrize(("study", "how"), [("elastic", []), ("game", ["--direct"])])
def test_a_loop_that_has_not_converged_exits_3_and_replaces_earlier_results(
    study, how, server, tmp_path
):
    file, out = write_example(tmp_path, study), tmp_path / "out"
    hubtariff.save(getattr(hubtariff, study)(hubtariff.load(file)), out)
    options = ["--out", out, "--cache", tmp_path / "cache", "--set", f"{study}.max_rounds=2"]
    done = command_here(study, file, *options, *how)
    assert done.returncode == 3
    assert "not converged on 2025-01-13: after 2 rounds" in done.stderr
    summary = summary_in(out)
    assert (summary["converged"], summary["bill"], summary["rounds"]) == (False, None, 2)
    assert not pd.read_csv(out / "hubs.csv")["converged"].any()
    page = (out / "report.html").read_text()
    assert "Not converged" in page
    assert "the hubs pay" not in page


def test_a_nonconvex_device_is_refused_before_a_server_starts(tmp_path):
    washer = {"type": "block_load", "window": ["08:00", "16:00"], "pattern_kw": [1]}
    done = command_here(
        "game", write_scenario(tmp_path, {"washer": washer}), "--out", tmp_path / "out"
    )
    assert done.returncode == 2
    assert "home/washer" in done.stderr
    assert "Prefect" not in done.stderr


def test_the_load_sensitivity_is_a_sweep(server, tmp_path):
    file = write_example(tmp_path, "game")
    sweep(file, ["demand_scale=0.8,1,1.2"], tmp_path, [], tmp_path / "cache", "game", workers=1)
    table = pd.read_csv(tmp_path / "sweep.csv")
    assert table["generation_cost"][1] == pytest.approx(10509.390, abs=0.02)
    # The baseline has no choice. Its cost at the plain prices goes with the load, and the rest of
    # the reference's 12452.475 with its square.
    devices = hubtariff.load(file).hubs["hub1"].devices
    plain = 5 * (
        4 * sum(devices["appliances"].power_kw) / 0.99 + 4 * sum(devices["heating"].power_kw)
    )
    expected = [plain * x + (12452.475 - plain) * x**2 for x in (0.8, 1, 1.2)]
    assert list(table["baseline_generation_cost"]) == pytest.approx(expected, abs=0.02)


@pytest.mark.slow
def test_dearer_gas_moves_the_purchase_to_electricity(tmp_path):
    vary = ["markets.gas.price_scale=0.9,1.1"]
    sweep_here(plan_sweep(write_example(tmp_path, "game"), vary, [], "game", Limits()), tmp_path)
    change = pd.read_csv(tmp_path / "sweep.csv")[
        ["gas/import_kwh", "electricity/import_kwh"]
    ].diff()
    assert change["gas/import_kwh"][1] < -1 < 1 < change["electricity/import_kwh"][1]


def test_a_variant_that_has_not_converged_is_a_failed_row_with_its_history(tmp_path):
    plan = plan_sweep(
        write_example(tmp_path, "elastic"), ["elastic.max_rounds=2,9"], [], "elastic", Limits()
    )
    with pytest.raises(IncompleteSweepError, match="max rounds 2: not converged"):
        sweep_here(plan, tmp_path)
    table = pd.read_csv(tmp_path / "sweep.csv")
    assert list(table["status"]) == ["failed", "done"]
    assert list(table["payment"]) == pytest.approx([float("nan"), 705.252], abs=0.01, nan_ok=True)
    assert summary_in(tmp_path / "variants/1")["history"][0]["rounds"] == 2


@STUDIES
def test_the_report_draws_its_charts_and_names_stay_text(study, tmp_path, browser):
    load = demand(2, NAME) | {"reference_price": 1, "elasticity": {"own": -0.1}}
    markets = {NAME: {"price": [1, 2], "price_slope": 0.1}}
    file = write_scenario(tmp_path, markets=markets, hubs={NAME: {"devices": {NAME: load}}})
    hubtariff.save(getattr(hubtariff, study)(hubtariff.load(file)), tmp_path)
    with browser() as page:
        faults = []
        page.on("pageerror", lambda error: faults.append(error))
        page.goto((tmp_path / "report.html").as_uri())
        page.wait_for_selector("#chart-2 .scatterlayer .trace", state="attached")
        titles = page.locator("h2").all_inner_texts()
        assert "Convergence" in titles
        assert (f"Price of {NAME}" if study == "game" else f"Load of {NAME}/{NAME}") in titles
        assert (page.locator("img").count(), faults) == (0, [])
