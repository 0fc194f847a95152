import io
import json
from datetime import datetime, timedelta
from functools import cache
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from jsonschema import Draft7Validator, FormatChecker
from ruamel.yaml import YAML

import hubtariff
from hubtariff import InputError
from hubtariff.cli.publish import publish as publish_command

from support import command, demand, store, write_scenario, write_series

FORMATS = ("csv", "vse1", "vse2", "openadr", "evcc", "emhass")
DAYS = {"2026-03-29": 23, "2026-06-15": 24, "2026-10-25": 25}
ZURICH = {"timezone": "Europe/Zurich", "currency": "CHF"}


def publish(file, day, form="evcc", *settings, state=None, omit=False):
    out, state = file.with_name("published"), state and str(state)
    publish_command(file, day, form, str(out), state, omit, list(settings), direct=True)
    return pd.read_csv(out) if form == "csv" else json.loads(out.read_text())


def prices(*args, **more):
    return [row["value"] for row in publish(*args, **more)]


def given_tariff(folder, day, **more):
    """The tariff is 0.03 in the day's first hour and rises by 0.01. Energy costs 0.1."""
    midnight = pd.Timestamp(day, tz="Europe/Zurich").tz_convert(None)
    series = write_series(folder / "x.csv", midnight, x=0.03 + 0.01 * np.arange(DAYS[day]))
    return write_scenario(
        folder,
        {"load": demand(1)},
        {"price": 0.1, "feed_in": 0.05},
        series=series,
        name="Zürich / Nord",
        **{**ZURICH, "tariff": {"method": "given", "prices": "x"}, **more},
    )


def intervals(content, form):
    """Start, end, price and feed-in rate, as a reader of the format takes them."""
    when = datetime.fromisoformat
    if form == "csv":
        return [(when(x.start), when(x.end), x.tariff, x.feed_in) for x in content.itertuples()]
    if form == "evcc":
        return [(when(x["start"]), when(x["end"]), x["value"], None) for x in content]
    if form == "emhass":
        costs, paid = content["load_cost_forecast"], content["prod_price_forecast"]
        step = when(list(costs)[1]) - when(next(iter(costs)))
        return [(when(x), when(x) + step, costs[x], paid[x]) for x in costs]
    if form == "openadr":
        start, step = content["intervalPeriod"].values()
        edges = pd.date_range(start, periods=101, freq=pd.Timedelta(step)).to_pydatetime()
        values = [{y["type"]: y["values"][0] for y in x["payloads"]} for x in content["intervals"]]
        return [(*edges[n : n + 2], x["PRICE"], x["EXPORT_PRICE"]) for n, x in enumerate(values)]
    return [
        (when(x["start_timestamp"]), when(x["end_timestamp"]), *vse(x, "integrated", "feed_in"))
        for x in content["prices"]
    ]


def vse(item, *parts):
    values = [item[part] for part in parts]
    return [(x[0] if isinstance(x, list) else x["energy"])["value"] for x in values]


@pytest.mark.slow
@pytest.mark.parametrize("step", ["1h", "15min"])
@pytest.mark.parametrize("day", DAYS)
@pytest.mark.parametrize("form", FORMATS)
def test_intervals_cover_the_day_and_each_ends_where_the_next_starts(tmp_path, form, day, step):
    rows = intervals(publish(given_tariff(tmp_path, day, step=step), day, form), form)
    per_hour = 4 if form.startswith("vse") or step == "15min" else 1
    midnight = datetime.fromisoformat(day).replace(tzinfo=ZoneInfo("Europe/Zurich"))
    assert (rows[0][0], rows[-1][1]) == (midnight, midnight + timedelta(days=1))
    assert all(earlier[1] == later[0] for earlier, later in pairwise(rows))
    assert {end - start for start, end, _, _ in rows} == {timedelta(hours=1) / per_hour}
    tariff = np.repeat(0.03 + 0.01 * np.arange(DAYS[day]), per_hour)
    assert [row[2] for row in rows] == pytest.approx(tariff)
    if form != "evcc":
        assert [row[3] for row in rows] == pytest.approx(np.minimum(tariff, 0.05))


read_schema = cache(YAML(typ="safe").load)


def validate(content, file, *inside):
    schema = read_schema(file)
    if inside:
        schema = {"$ref": "/".join(["#", *inside]), inside[0]: schema[inside[0]]}
    assert "date-time" in FormatChecker.checkers
    Draft7Validator(schema, format_checker=FormatChecker()).validate(content)


@pytest.mark.slow
@pytest.mark.parametrize("day", DAYS)
def test_files_meet_their_schemas_with_a_warning_in_them_too(shared, tmp_path, day):
    folder, file = shared / "formats", given_tariff(tmp_path, day)
    for peak in ([], ["tariff.peak_limit_kw=5", "tariff.peak_surcharge=0.4"]):
        one, two, event = (publish(file, day, x, *peak, omit=True) for x in FORMATS[1:4])
        validate(one, folder / "dynamic_tariff_vse_schema_v1.json")
        api = folder / "dynamic_tariff_vse_openapi_v1.yaml"
        validate(one, api, "components", "schemas", "TariffResponse")
        for item in (one["prices"][0], one["prices"][-1]):  # the response's anyOf lets much pass
            for part in ("electricity", "grid", "integrated", "feed_in"):
                validate(item[part], api, "components", "schemas", "PriceComponentArray")
        validate(two, folder / "dynamic_tariff_vse_tariffresponse_schema_v2.json")
        validate(event, folder / "openadr3_3.1.0.yaml", "components", "schemas", "eventRequest")
    kinds = read_schema(folder / "event-interval-payloads.schema.yaml")["definitions"]
    for payload in (x for interval in event["intervals"] for x in interval["payloads"]):
        Draft7Validator(kinds[payload["type"]]).validate(payload["values"])
    for descriptor in event["payloadDescriptors"]:
        validate(descriptor["units"], folder / "units.schema.yaml")
    assert [x["payloadType"] for x in event["payloadDescriptors"]] == ["PRICE", "EXPORT_PRICE"]


@pytest.mark.parametrize("form", ["vse1", "vse2"])
def test_vse_splits_the_tariff_into_energy_and_grid_and_takes_only_francs(tmp_path, form):
    file = given_tariff(tmp_path, "2026-06-15")
    first = publish(file, "2026-06-15", form)["prices"][0]
    assert vse(first, "electricity", "grid", "integrated") == [0.1, -0.07, 0.03]
    assert first["start_timestamp"] == "2026-06-15T00:00:00+02:00"
    with pytest.raises(InputError, match="carries only CHF, and the scenario is in EUR"):
        publish(file, "2026-06-15", form, "currency=EUR")


@pytest.mark.parametrize("form", FORMATS)
def test_a_peak_surcharge_is_written_refused_or_flagged(tmp_path, capsys, form):
    peak = ("tariff.peak_limit_kw=5", "tariff.peak_surcharge=0.4")
    asked = (given_tariff(tmp_path, "2026-06-15"), "2026-06-15", form, *peak)
    if form == "csv":
        assert (
            publish(*asked)[["peak_limit_kw", "peak_surcharge"]].values.tolist() == [[5, 0.4]] * 24
        )
        return
    with pytest.raises(InputError, match=f"{form} cannot express a peak surcharge"):
        publish(*asked)
    assert not (tmp_path / "published").exists()
    warning = "leave out a peak surcharge of 0.4 CHF/kWh on the summed import above 5 kW"
    assert (warning in str(publish(*asked, omit=True))) == (form not in ("evcc", "emhass"))
    assert warning in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize(
    "tariff", ["{method: blend}", "{method: planned, carbon_price: 0.3, true_up: true}"]
)
def test_from_a_run_s_state_the_tariff_is_that_of_the_longer_run(zurich, tmp_path, tariff, capsys):
    keys = YAML(typ="safe").load(zurich)
    for series in keys["series"].values():
        series["file"] = str(zurich.parent / series["file"])
    keys["series"]["labs"]["forecast"] = {"lag": "7d"}
    keys["markets"]["electricity"]["network_charge"] = [0.1, 0.12, 0.14, 0.16, 0.18]
    keys["tariff"], file = YAML(typ="safe").load(tariff), tmp_path / "scenario.yaml"
    file.write_text(json.dumps(keys, default=str))
    hubtariff.save(hubtariff.simulate(hubtariff.load(file, {"days": 1})), tmp_path)
    run = hubtariff.simulate(hubtariff.load(file, {"days": 2})).dataset["tariff"].values
    state = tmp_path / "state.json"
    for period in ("days=7", "days=1"):
        published = prices(file, "2018-01-16", "evcc", period, state=state)
        assert published == pytest.approx(run[24:], abs=1e-6)
    assert "the state" not in capsys.readouterr().err
    assert prices(file, "2018-01-15") == pytest.approx(run[:24], abs=1e-6)
    assert prices(file, "2018-01-16") != pytest.approx(run[24:], abs=1e-6)
    prices(file, "2018-01-17", state=tmp_path)
    assert "the state is that of 2018-01-16 00:00+01:00" in capsys.readouterr().err


@pytest.mark.parametrize("method", ["blend", "planned"])
def test_it_needs_no_meter_reading_and_nothing_of_another_day(tmp_path, method):
    series = write_series(tmp_path / "x.csv", "2026-02-03", spot=[0.1, 0.3] * 12, guess=2)
    series["load"] = {"file": "not yet metered.csv", "forecast": "guess"}
    tariff = {"method": method, "alpha": 0, "carbon_price": 0}
    devices = {"load": demand("load"), "battery": store(4, 1)}
    file = write_scenario(tmp_path, devices, {"price": "spot"}, series=series, tariff=tariff)
    assert prices(file, "2026-02-03") == pytest.approx([0.1, 0.3] * 12)
    with pytest.raises(InputError, match=r"series\.spot: .*no value from 2026-02-04 00:00"):
        prices(file, "2026-02-04")


def test_a_tariff_that_asks_no_hub_reads_no_load_and_a_list_keeps_to_the_clock(tmp_path):
    week = [0.1] * 7 + [0.3] * 17 + [0.2] * 144
    series = {"load": {"file": "absent.csv"}}
    file = write_scenario(
        tmp_path, {"load": demand("load")}, {"price": week}, series=series, **ZURICH
    )
    assert prices(file, "2026-06-15") == prices(file, "2026-01-05") == week[:24]
    assert prices(file, "2026-06-16") == [0.2] * 24


def saved_state(level=1.0, name="home/battery", **more):
    state = {"devices": {name: {"level_kwh": [level]}}, "dso_balance": 0}
    keys = {"format": 1, "time": "2026-01-12T00:00:00Z", "currency": "EUR", "state": state}
    return json.dumps(keys | more)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (saved_state(-0.1), "home/battery holds -0.1 kWh, outside 0 to 4"),
        (saved_state("full"), "devices.home/battery.level_kwh.0"),
        (saved_state(name="home/batery"), "did you mean 'home/battery'"),
        (saved_state(state={}), "home/battery needs 1 finite value"),
        (saved_state(format=2), "state format 2"),
        (saved_state(time="2026-01-12T00:00:00"), "time: .*timezone"),
        (saved_state()[:40], "is not a state"),
        (None, "cannot be read as a state"),
    ],
)
def test_a_state_that_does_not_fit_is_refused(tmp_path, content, cause):
    file = write_scenario(tmp_path, {"battery": store(4, 1)}, tariff={"method": "blend"})
    state = tmp_path / "state.json"
    state.write_text(saved_state(-1e-9))
    assert prices(file, "2026-01-12", state=state) == [0.2] * 24
    state.write_text(content) if content else state.unlink()
    with pytest.raises(InputError, match=f"state.json: .*{cause}"):
        prices(file, "2026-01-12", state=state)


def test_the_command_prints_the_tariff_alone_through_prefect(server, tmp_path):
    file = given_tariff(tmp_path, "2026-10-25")
    arguments = ["--day", "2026-10-25", "--cache", tmp_path / "cache"]
    done = command("publish", file, *arguments, env=server.env, cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert pd.read_csv(io.StringIO(done.stdout)).equals(publish(file, "2026-10-25", "csv"))
    assert not (tmp_path / "results").exists()
    shown = server.find("artifacts", sort="CREATED_DESC", limit=1)[0]["data"]
    assert "| 02:00 | 0.0500 |\n| 02:00 again | 0.0600 |" in shown


@pytest.mark.slow
@pytest.mark.parametrize("method", ["blend", "planned"])
def test_a_state_carries_unfinished_loads_and_emission_budgets(tmp_path, method):
    night = {"window": ["21:00", "09:00"]}
    devices = {
        "load": demand(1),
        "car": {"type": "flexible_load", "energy_kwh": 20, "max_kw": 4, **night},
        "oven": {"type": "block_load", "pattern_kw": [1, 2, 3, 4], **night},
    }
    market = {"price": [0.2] * 3 + [0.3] * 19 + [0.1] * 2, "carbon": [0.1, 0.2, 0.4]}
    tariff = {"method": method, "carbon_price": 0.5}
    caps = [{"kg": 100, "per": "run"}]
    file = write_scenario(tmp_path, devices, market, days=2, tariff=tariff, emission_caps=caps)
    hubtariff.save(hubtariff.simulate(hubtariff.load(file, {"days": 1})), tmp_path)
    second_day = hubtariff.simulate(hubtariff.load(file)).dataset["tariff"].values[24:]
    assert prices(file, "2026-01-13", state=tmp_path) == pytest.approx(second_day, abs=1e-6)
    assert prices(file, "2026-01-13") != pytest.approx(second_day, abs=1e-6)
