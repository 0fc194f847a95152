"""Publishing day after day into one folder."""

import asyncio
import json
import logging
from datetime import date, datetime, timedelta
from importlib.resources import files
from importlib.util import find_spec

import numpy as np
import pandas as pd
import pytest

import hubtariff
from hubtariff import InputError, NotAvailableError
from hubtariff.data.publish import FORMATS
from hubtariff.data.publish.day import fallback_day
from hubtariff.data.publish.formats import render
from hubtariff.data.publish.request import open_request
from hubtariff.models.closed_loop.publication import design, prepare

from publishing import publish_into, rates
from support import demand, heat_pump, require, room, store, write_scenario, write_series

MONDAY, DAY = date(2026, 1, 12), timedelta(days=1)
TRUE_UP = {"method": "planned", "carbon_price": 0.1, "true_up": True}
HOURS = np.arange(24 * 9)
SPOT = 0.1 + 0.01 * (7 * HOURS % 23)


def alone(file, day, state=None):
    with open_request(file, [], day, ["evcc"], state, False) as request:
        return design(prepare(request))[0]


def site(folder, tariff, forecast, now=None):
    """With the data that exists `now` hours after Monday's start: prices to tomorrow's end.

    The load exceeds its forecast each evening, so that the operator has a balance to settle.
    """
    read, priced = (None, None) if now is None else (48 + now, 24 * (-(-now // 24) + 3))
    hours, start = np.arange(-48, 24 * 10), MONDAY - 2 * DAY
    load = 2 + 3 * (hours % 24 > 16) + 0.1 * (hours % 5)
    series = write_series(folder / "guess.csv", start, guess=np.full(len(hours), 2))
    series |= write_series(folder / "spot.csv", start, spot=np.resize(SPOT, len(hours))[:priced])
    series |= write_series(folder / "meter.csv", start, load=load[:read])
    series["load"]["forecast"] = forecast
    devices = {"load": demand("load"), "battery": store(30, 1.5, efficiency=0.95)}
    devices |= {"pump": heat_pump(30, 3), "room": room()}
    market = {"price": "spot", "carbon": [0.1, 0.5, 0.2, 0.3, 0.4]}
    keys = {"series": series, "tariff": tariff, "days": 7, "weather": {"temperature": 5}}
    return write_scenario(folder, devices, market, **keys)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tariff", "hour", "forecast"),
    [
        (TRUE_UP, 15, "guess"),
        pytest.param({"method": "blend"}, 13, {"lag": "1d"}, marks=pytest.mark.slow),
        pytest.param(TRUE_UP, 24, "guess", marks=pytest.mark.slow),
    ],
)
def test_a_week_of_daily_publishing_equals_the_run(tmp_path, tariff, hour, forecast):
    keys = (tmp_path, tariff | {"published": f"{hour}:00"}, forecast)
    run = hubtariff.simulate(hubtariff.load(site(*keys))).dataset["tariff"].values
    without_history = alone(site(*keys), MONDAY + 6 * DAY).tariff
    assert without_history != pytest.approx(run[-24:], abs=1e-4)
    for day in range(7):
        file = site(*keys, now=max(24 * (day - 1) + hour, 0))
        record = publish_into(tmp_path / "out", file, MONDAY + day * DAY)
        assert record.tariff == pytest.approx(run[24 * day :][:24], abs=1e-9), day
        assert "series.spot" not in str(record.notes)


def test_readings_that_come_days_late_are_settled_when_they_come(tmp_path):
    """On Tuesday 2 kWh more than planned pay 0.1 x (0.4 - 0.2) each, which the operator owes."""
    series = write_series(tmp_path / "guess.csv", guess=np.ones(24 * 8))
    series["load"] = {"file": str(tmp_path / "meter.csv"), "forecast": "guess"}
    market = {"price": 0.2, "carbon": [0.4, 0.0]}
    file = write_scenario(tmp_path, {"load": demand("load")}, market, series=series, tariff=TRUE_UP)
    means = []
    for day in range(7):
        if day == 4:
            write_series(tmp_path / "meter.csv", load=1 + 2 * (HOURS == 24))
        record = publish_into(tmp_path / "out", file, MONDAY + day * DAY)
        means.append(record.tariff.mean())
        assert ("lacks values from 2026-01-12 on" in str(record.notes)) == (day in (2, 3))
    assert means == pytest.approx([0.2] * 4 + [0.2 - 0.04 / 24] + [0.2] * 2, abs=1e-7)


def balances(tmp_path, publish):
    """Each day publishes tomorrow from last midnight's state. 1 kW is drawn at a cost of 0.2."""
    file = write_scenario(tmp_path, {"load": demand(1)}, {"carbon": 0.2}, tariff=TRUE_UP)
    state, history, today_s = tmp_path / "state.json", [0.48], 0.2
    for day in range(9):
        time = f"{MONDAY + day * DAY}T00:00:00Z"
        keys = {"format": 1, "time": time, "currency": "EUR"}
        state.write_text(json.dumps(keys | {"state": {"dso_balance": history[-1]}}))
        tomorrow_s = publish(file, MONDAY + (day + 1) * DAY, state=state).tariff.mean()
        history.append(history[-1] + 24 * (today_s - 0.2))
        today_s = tomorrow_s
    return history


def test_a_balance_is_settled_once(tmp_path):
    history = balances(tmp_path, lambda *x, state: publish_into(tmp_path / "out", *x, state=state))
    assert history == pytest.approx([0.48] * 2 + [0] * 8, abs=1e-5)


def test_with_no_record_of_today_s_tariff_a_balance_dies_away_without_a_swing(tmp_path):
    """b[n+1] = b[n] - b[n-1] / 4 from b[0] = b[1] has the solution (1 + n) / 2^n."""
    expected = [0.48 * (1 + n) / 2**n for n in range(10)]
    assert balances(tmp_path, alone) == pytest.approx(expected, abs=1e-5)


def test_a_file_that_holds_only_tomorrow_gives_the_tariffs_of_a_whole_one(tmp_path):
    def tariffs(name, span):
        for day in range(4):
            first, last = span(day)
            start = MONDAY + first * DAY
            series = write_series(tmp_path / "x.csv", start, spot=SPOT[24 * first : 24 * last])
            devices = {"load": demand(2), "battery": store(30, 1.5, efficiency=0.95)}
            market = {"price": "spot", "carbon": [0.1, 0.5, 0.2]}
            file = write_scenario(tmp_path, devices, market, series=series, tariff=TRUE_UP)
            yield from publish_into(tmp_path / name, file, MONDAY + day * DAY).tariff

    whole = list(tariffs("whole", lambda day: (0, day + 1)))
    assert list(tariffs("single", lambda day: (day, day + 1))) == pytest.approx(whole, abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("published", ["24:00", "15:00", "ahead"])
def test_it_goes_on_after_a_pause_and_with_other_devices_and_steps(tmp_path, published):
    out, tariff = tmp_path / "out", {"method": "blend", "published": published}
    file = write_scenario(tmp_path, {"load": demand(1), "old": store(4, 1)}, tariff=tariff)
    publish_into(out, file, MONDAY - DAY * 2)
    publish_into(out, file, MONDAY - DAY)
    write_scenario(tmp_path, {"load": demand(1), "new": store(4, 1)}, tariff=tariff)
    notes = publish_into(out, file, MONDAY + 3 * DAY).notes
    assert "the scenario's initial state is taken for the new home/new" in notes
    assert "the state skips 3 days with no published tariff" in notes
    assert len(rates(out)) == 24
    publish_into(out, file, MONDAY + 4 * DAY, "step=15min", formats=["evcc", "openadr"])
    assert len(rates(out)) == 24 + 96
    event = json.loads((out / "tariff-current-openadr.json").read_text())
    assert (event["intervalPeriod"]["duration"], len(event["intervals"])) == ("PT15M", 2 * 96)


def rising(folder, zone="Europe/Zurich", start="2026-10-23", hours=120, **more):
    """The price is 0.1 in the first hour from midnight UTC, and rises by 0.001 an hour."""
    series = write_series(folder / "x.csv", start, spot=0.1 + 0.001 * np.arange(hours))
    market = {"price": "spot", "feed_in": 0.05}
    return write_scenario(folder, {"load": demand(1)}, market, series=series, timezone=zone, **more)


def test_the_file_of_fixed_name_holds_the_last_two_days_whatever_is_published_before_them(tmp_path):
    file, out = rising(tmp_path), tmp_path / "out"
    for day in (25, 26, 24):
        publish_into(out, file, date(2026, 10, day))
    table = rates(out)
    assert (str(table.index[0]), len(table)) == ("2026-10-24 22:00:00+00:00", 25 + 24)
    assert list(table["end"][:-1]) == list(table.index[1:])
    assert list(table["value"]) == pytest.approx(0.146 + 0.001 * np.arange(49))


def emhass_plan(monkeypatch, content, now):
    """The buying prices that EMHASS plans with, by its default settings: 24 hours by halves."""
    require(find_spec("emhass"), "EMHASS is not installed")
    from emhass import utils

    monkeypatch.setattr(utils, "_get_now", lambda: datetime.fromisoformat(now))
    data, log = files("emhass") / "data", logging.getLogger("emhass")
    paths = {"associations_path": data / "associations.csv", "data_path": data}

    async def parse():
        config = await utils.build_config(paths, log, data / "config_defaults.json")
        params = await utils.build_params(paths, {"time_zone": "Europe/Zurich"}, config, log)
        parts = utils.get_yaml_parse(json.dumps(params), log)
        asked = (content, json.dumps(params), *parts, "dayahead-optim", log, paths)
        return json.loads((await utils.treat_runtimeparams(*asked))[0])["passed_data"]

    passed = asyncio.run(parse())
    assert set(passed["prod_price_forecast"]) == {0.05}
    return passed["load_cost_forecast"]


@pytest.mark.slow
def test_emhass_prices_every_step_of_its_plan_from_the_file_of_fixed_name(tmp_path, monkeypatch):
    file = rising(tmp_path, start="2026-01-11")
    today, _ = (publish_into(tmp_path, file, x, formats=["emhass"]) for x in (MONDAY, MONDAY + DAY))
    right = np.repeat(0.138 + 0.001 * np.arange(24), 2)  # 15:00 is 38 hours into the file

    def plan(content):
        return emhass_plan(monkeypatch, content, "2026-01-12T14:05:00Z")

    assert plan((tmp_path / "tariff-current-emhass.json").read_text()) == pytest.approx(right)
    one_day = plan((tmp_path / "tariff-2026-01-13-emhass.json").read_text())
    assert np.count_nonzero(~np.isclose(one_day, right)) == 18
    scenario = hubtariff.load(file)
    marked = render([today, fallback_day(scenario, MONDAY + DAY, today)], "emhass", scenario)
    assert plan(marked.decode()) == pytest.approx(right - 0.024 * (np.arange(48) >= 18))


@pytest.mark.parametrize("form", FORMATS)
def test_a_fallback_repeats_the_last_day_by_the_clock_and_each_format_says_so(tmp_path, form):
    file = rising(tmp_path, currency="CHF")
    scenario, last = hubtariff.load(file), alone(file, date(2026, 10, 24))
    long_day = fallback_day(scenario, date(2026, 10, 25), last)
    assert long_day.tariff == pytest.approx(0.122 + 0.001 * np.r_[0:3, 2:24])
    assert b"fallback" in render([last, long_day], form, scenario)
    assert b"fallback" not in render([last], form, scenario)


def test_a_stated_fallback_price_needs_no_earlier_day(tmp_path):
    file = rising(tmp_path)
    assert fallback_day(hubtariff.load(file), MONDAY, None) is None
    stated = hubtariff.load(file, {"publish.fallback_price": 0.25})
    assert list(fallback_day(stated, MONDAY, None).tariff) == [0.25] * 24


@pytest.mark.parametrize(
    ("zone", "day", "hours", "step"),
    [("Europe/London", "2026-01-12", 47, "1h"), ("Europe/Lisbon", "2026-07-12", 46, "15min")],
)
def test_the_hour_after_the_auction_s_day_repeats_the_one_before(tmp_path, zone, day, hours, step):
    day = date.fromisoformat(day)
    record = alone(rising(tmp_path, zone, day - DAY, hours, step=step), day)
    last_two = record.tariff[-2 * (pd.Timedelta("1h") // pd.Timedelta(step)) :]
    assert last_two == pytest.approx(0.1 + 0.001 * (hours - 1))
    assert "the last hour repeats the one before" in str(record.notes)
    with pytest.raises(NotAvailableError, match=f"no value from {day} 22:00"):
        alone(rising(tmp_path, zone, day - DAY, hours - 1, step=step), day)


def test_elsewhere_a_missing_last_hour_is_late_data(tmp_path):
    with pytest.raises(NotAvailableError, match="no value from 2026-01-12 23:00"):
        alone(rising(tmp_path, "Europe/Zurich", MONDAY - DAY, 46), MONDAY)


def test_the_program_id_is_a_setting(tmp_path):
    file = rising(tmp_path, start="2026-01-11", publish={"program_id": 4711})
    assert not publish_into(tmp_path, file, MONDAY, formats=["openadr"]).notes
    assert json.loads((tmp_path / "tariff-current-openadr.json").read_text())["programID"] == "4711"
    with pytest.raises(InputError, match=r"publish\.program_id.*no OpenADR id"):
        hubtariff.load(file, {"publish.program_id": "a/b"})
