import numpy as np
import pytest

import hubtariff
from hubtariff import InputError
from hubtariff.data.inputs.inputs import read_inputs
from hubtariff.flows.week import week

from support import (
    bought,
    demand,
    dispatch,
    scenario,
    simulate,
    store,
    write_scenario,
    write_series,
)


def at(hour, value):
    """Three days of zeros, but for one hour."""
    return [value * (step == hour) for step in range(72)]


def surprised(folder):
    """Power costs 0.1 at 00:00 and 0.5 after. 4 kWh are expected at 18:00, and 10 are taken."""
    columns = write_series(folder / "load.csv", load=at(18, 10), expected=at(18, 4))
    devices = {"load": demand("load"), "battery": store(20, 20, initial=0)}
    series = {"load": {**columns["load"], "forecast": {"column": "expected"}}}
    return (devices, {"price": [0.1] + [0.5] * 23}), {"series": series}


def test_the_look_ahead_sees_the_forecast_and_the_step_what_happened(tmp_path):
    given, more = surprised(tmp_path)
    result = simulate(*given, **more)
    assert bought(result)[[0, 18]] == pytest.approx([4, 6])
    assert result.summary["bill"] == pytest.approx(4 * 0.1 + 6 * 0.5)
    error = result.summary["forecast_error"]
    assert error["perfect"]["bill"] == pytest.approx(10 * 0.1)
    assert error["extra"]["cost_adjusted"] == pytest.approx(6 * (0.5 - 0.1))
    expected = {"mean": 10 / 24, "bias": -6 / 24, "mean_absolute_error": 6 / 24, "unit": "kW"}
    assert error["series"] == {"load": pytest.approx(expected)}


def test_the_tariff_follows_the_forecast_and_the_accounts_what_happened(tmp_path):
    series = write_series(tmp_path / "x.csv", spot=[0.3] * 24, guess=0.2, co2=0.5, co2_guess=0.1)
    series["spot"]["forecast"], series["co2"]["forecast"] = "guess", "co2_guess"
    result = simulate({"load": demand(1)}, {"price": "spot", "carbon": "co2"}, series=series)
    assert result.dataset["tariff"].values == pytest.approx([0.2] * 24)
    figures = [result.summary[key] for key in ("bill", "dso_balance", "emissions_kg")]
    assert figures == pytest.approx([4.8, -2.4, 12])
    assert result.state["state"]["dso_balance"] == pytest.approx(-2.4)


def test_the_flexibility_is_reported_on_the_forecast(tmp_path):
    given, more = surprised(tmp_path)
    assert simulate(*given, **more).dataset["baseline_kw"].values == pytest.approx(at(18, 4)[:24])


@pytest.mark.slow
def test_a_forecast_that_comes_true_costs_nothing(zurich):
    plain = hubtariff.simulate(hubtariff.load(zurich, {"days": 1}))
    true = {f"series.{name}.forecast": name for name in ("spot", "outdoor", "sun", "labs")}
    foreseen = hubtariff.simulate(hubtariff.load(zurich, {"days": 1, **true}))
    assert plain.summary["forecast_error"] is None
    assert foreseen.summary["bill"] == pytest.approx(plain.summary["bill"], rel=1e-9)
    assert np.abs(list(foreseen.summary["forecast_error"]["extra"].values())).max() < 1e-6


def test_dispatch_has_foresight_and_reads_no_forecast(tmp_path):
    given, more = surprised(tmp_path)
    more["series"]["load"]["forecast"] = {"file": str(tmp_path / "absent.csv")}
    assert dispatch(*given, **more).summary["bill"] == pytest.approx(1)


def days_with(tmp_path, forecast, **more):
    """The load is the day of the month, from 10 January on."""
    load = np.repeat(np.arange(10, 18), 24)
    series = write_series(tmp_path / "load.csv", "2026-01-10", load=load, other=2 * load)
    series["load"] |= {"forecast": forecast, "scale": 10}
    checked = scenario({"load": demand("load")}, series=series, days=2, **more)
    return read_inputs(checked, closed_loop=True).days()


@pytest.mark.parametrize(
    ("forecast", "second_day"),
    [
        ({"lag": "1d"}, [120, 120, 120]),
        ({"lag": "2d"}, [110, 120, 110]),
        ({"column": "other"}, [260, 280, 300]),
        ({"scale": 1}, [13, 14, 15]),
        ("other", [26, 28, 30]),
    ],
)
def test_a_forecast_inherits_keys_and_a_lag_sees_nothing_of_the_day(tmp_path, forecast, second_day):
    day = days_with(tmp_path, forecast, control={"horizon": "48h"})[1]
    assert list(day.expected().values("load")[::24]) == second_day
    assert list(day.values("load")[::24]) == [130, *second_day[1:]]
    again = hubtariff.Scenario.model_validate(day.scenario.model_dump(mode="json"))
    assert again == day.scenario


@pytest.mark.parametrize(
    ("forecast", "cause"),
    [
        ("othre", "series.load.forecast: no series is called 'othre'; did you mean 'other'"),
        ({"colum": "other"}, "did you mean 'column'"),
        ({"lag": "7d"}, "series.load.forecast: .*no value from 2026-01-05"),
        ({"lag": "3h"}, "whole number of days"),
        (3, "needs the name of a series"),
    ],
)
def test_a_wrong_forecast_is_named(tmp_path, forecast, cause):
    with pytest.raises((InputError, ValueError), match=cause):
        days_with(tmp_path, forecast)


def test_the_flow_gives_the_same_error_and_keeps_a_tariff_when_the_facts_change(server, tmp_path):
    given, more = surprised(tmp_path)
    file, out, cache = (
        write_scenario(tmp_path, *given, **more),
        tmp_path / "out",
        tmp_path / "cache",
    )
    summary = week(file, out, None, cache)
    assert summary["forecast_error"] == simulate(*given, **more).summary["forecast_error"]
    write_series(tmp_path / "load.csv", load=at(18, 12), expected=at(18, 4))
    assert week(file, out, None, cache)["bill"] == pytest.approx(4 * 0.1 + 8 * 0.5)
    tasks = server.last_tasks(8)
    states = [tasks[f"{x}-2026-01-12"]["state_name"] for x in ("tariff", "mpc", "perfect-mpc")]
    assert states == ["Cached", "Completed", "Completed"]
    write_series(tmp_path / "load.csv", load=at(18, 12), expected=at(18, 5))
    assert week(file, out, None, cache)["bill"] == pytest.approx(5 * 0.1 + 7 * 0.5)


def test_the_report_shows_what_the_error_cost(tmp_path, browser):
    given, more = surprised(tmp_path)
    hubtariff.save(simulate(*given, **more), tmp_path)
    with browser() as page:
        page.goto((tmp_path / "report.html").as_uri())
        rows = [row.split("\t") for row in page.locator("#forecast-error tr").all_inner_texts()]
    assert ["Cost, adjusted (EUR)", "3.40", "1.00", "+2.40"] in rows
    assert ["load (kW)", "0.42", "0.25", "-0.25"] in rows
