"""Each hub's price and bands, as they are published."""

import io
import json
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from jsonschema import Draft7Validator
from ruamel.yaml import YAML
from test_publish import ZURICH, publish, validate

import hubtariff
from hubtariff import InputError
from hubtariff.data.publish.day import fallback_day
from hubtariff.data.publish.formats import render

from grids import bus, line, write_grid
from publishing import publish_into
from support import car, demand, flexible, pv, store, write_scenario

MONDAY, DAY = date(2026, 1, 12), timedelta(days=1)
BANDED = {"method": "banded", "carbon_price": 0.6, "band_surcharge": 0.3}
MARKET = {"price": [0.3] * 2 + [0.2, 0.1] + [0.3] * 20, "feed_in": 0.05}
SEPARATE = {"coordination": "separate"}


def street(folder, *more_hubs, **keys):
    """Of 10 kW, a fixed load takes 2, and two boilers share the rest. One hub has PV too."""
    boiler = {"boiler": flexible(["00:00", "06:00"], 6)}
    devices = {"=a": boiler, "b": boiler | {"roof": pv(1, [0] * 12 + [1] + [0] * 11)}}
    devices |= {"c": {"load": demand(2)}} | dict.fromkeys(more_hubs, boiler)
    hubs = {name: {"devices": own} for name, own in devices.items()}
    keys = {"hubs": hubs, "tariff": BANDED | {"peak_limit_kw": 10}, **ZURICH, **keys}
    return write_scenario(folder, None, MARKET, control=SEPARATE, **keys)


def payloads(event, interval):
    return {x["type"]: x["values"][0] for x in event["intervals"][interval]["payloads"]}


def test_csv_has_each_hub_s_price_and_bands(tmp_path):
    table = publish(street(tmp_path), str(MONDAY), "csv")
    midnight = table[table["start"] == "2026-01-12T00:00:00+01:00"].set_index("hub")
    assert table["hub"].tolist() == ["'=a"] * 24 + ["b"] * 24 + ["c"] * 24
    assert midnight["tariff"].tolist() == [0.3] * 3
    assert midnight["import_band_kw"].tolist() == pytest.approx([4, 4, np.nan], nan_ok=True)
    assert midnight["export_band_kw"].notna().tolist() == [False, True, False]
    assert (table["band_surcharge"] == 0.3).all()


def test_openadr_has_an_event_for_each_hub_that_meets_the_schemas(tmp_path, shared):
    market = {"markets": {"electricity": {"price": 0.2, "feed_in": 0.05}}}
    events = publish(street(tmp_path, step="30min", **market), str(MONDAY), "openadr")
    assert [event["targets"] for event in events] == [["=a"], ["b"], ["c"]]
    assert payloads(events[0], 20) == {
        "PRICE": 0.2,
        "EXPORT_PRICE": 0.05,
        "IMPORT_CAPACITY_SUBSCRIPTION": pytest.approx(4, abs=1e-3),
        "IMPORT_CAPACITY_AVAILABLE_PRICE": 0.15,  # for a kW through half an hour
    }
    assert "EXPORT_CAPACITY_SUBSCRIPTION" in payloads(events[1], 0)
    assert set(payloads(events[2], 0)) == {"PRICE", "EXPORT_PRICE"}
    folder = shared / "formats"
    kinds = YAML(typ="safe").load(folder / "event-interval-payloads.schema.yaml")["definitions"]
    validate(events[1], folder / "openadr3_3.1.0.yaml", "components", "schemas", "eventRequest")
    for payload in (x for interval in events[1]["intervals"] for x in interval["payloads"]):
        Draft7Validator(kinds[payload["type"]]).validate(payload["values"])
    units = {x["payloadType"]: x["units"] for x in events[1]["payloadDescriptors"]}
    assert units == {x: "KW" if "CAPACITY" in x else "KWH" for x in payloads(events[1], 0)}


@pytest.mark.parametrize("form", ["vse1", "vse2", "evcc", "emhass"])
def test_the_other_formats_refuse_or_flag_the_bands(tmp_path, capsys, form):
    with pytest.raises(InputError, match=r"cannot express each hub's bands.*csv or openadr"):
        publish(street(tmp_path), str(MONDAY), form)
    content = publish(street(tmp_path), str(MONDAY), form, omit=True)
    said = "leave out each hub's bands, and the surcharge of 0.3 CHF/kWh"
    assert said in capsys.readouterr().err
    assert form.startswith("vse") == (said in json.dumps(content))


def test_a_lump_sum_is_named_as_left_out(tmp_path):
    table = publish(street(tmp_path), str(MONDAY), "csv", "tariff.rebate=lump_sum")
    assert "lump sum" in table["other_charges"][0]


def test_a_fallback_repeats_the_bands_with_their_prices_and_a_flat_one_has_none(tmp_path):
    file = street(tmp_path)
    last = publish_into(tmp_path / "out", file, MONDAY, formats=["csv"])
    for price, bands in ((None, [4, 4]), (0.25, [4, np.nan])):
        scenario = hubtariff.load(file, {"publish.fallback_price": price})
        days = [last, fallback_day(scenario, MONDAY + DAY, last)]
        table = pd.read_csv(io.BytesIO(render(days, "csv", scenario)))
        found = table.query("hub == 'b'")["import_band_kw"].tolist()[::24]
        assert found == pytest.approx(bands, nan_ok=True)
        event = json.loads(render(days, "openadr", scenario))[1]
        assert ("IMPORT_CAPACITY_SUBSCRIPTION" in payloads(event, 24)) == (price is None)


def test_a_new_customer_gets_bands_from_the_next_day_on(tmp_path):
    out = tmp_path / "out"
    publish_into(out, street(tmp_path), MONDAY, formats=["csv", "openadr"])
    publish_into(out, street(tmp_path, "ab"), MONDAY + DAY, formats=["csv", "openadr"])
    table = pd.read_csv(out / "tariff-current.csv").set_index("hub")["import_band_kw"]
    assert table["ab"].tolist()[10::24] == pytest.approx([np.nan, 8 / 3], nan_ok=True, abs=1e-3)
    assert table["b"].tolist()[10::24] == pytest.approx([4, 8 / 3], abs=1e-3)


@pytest.mark.slow
def test_daily_publishing_on_a_feeder_gives_the_bands_of_the_run(tmp_path):
    nights = [(f"{day:02} 19:00", f"{day + 1:02} 07:00", 9 + day % 4) for day in range(5, 15)]
    hubs = {f"car{n}": {"bus": 1, "devices": {"car": car(11, *nights[n:])}} for n in range(3)}
    hubs["home"] = {"bus": 1, "devices": {"load": demand(1), "battery": store(10, 5)}}
    grid = write_grid(tmp_path, bus=[bus("station"), bus("far")], line=[line(0, 1, length_km=2)])
    tariff = BANDED | {"published": "15:00", "rebate": "lump_sum", "true_up": True}
    keys = {"hubs": hubs, "grid": {"file": str(grid), "voltage_pu": [0.95, 1.05]}, "days": 3}
    file = write_scenario(tmp_path, None, MARKET, tariff=tariff, control=SEPARATE, **keys)
    run = hubtariff.simulate(hubtariff.load(file)).dataset["import_band_kw"].values
    assert run.min() < 11
    for day in range(3):
        record = publish_into(tmp_path / "out", file, MONDAY + day * DAY, formats=["csv"])
        assert record.by_hub["import_band_kw"] == pytest.approx(run[24 * day :][:24], abs=1e-6)
