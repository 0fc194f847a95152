"""Hubs from templates and a customer table, and loads from one meter file."""

import jsonschema
import numpy as np
import pandas as pd
import pytest

import hubtariff
from hubtariff import InputError
from hubtariff.data.inputs.inputs import read_inputs
from hubtariff.data.inputs.yaml_text import parse_yaml
from hubtariff.data.schema.json_schema import scenario_schema

HEAD = "format: 1\nstart: 2026-01-12\ndays: 1\nmarkets: {electricity: {price: 0.2}}\n"
HOMES = f"""{HEAD}templates:
  home:
    defaults: {{share: 0.5}}
    devices:
      load: {{type: demand, power_kw: $load_kw}}
      pv: {{when: $pv_kw, type: pv, peak_kw: $pv_kw, availability: $share}}
customers: {{file: customers.csv}}
"""
TABLE = "name,group,load_kw,pv_kw\n007,flats,1.5,\nSommer,houses,2,3\n"
METERED = f"""{HEAD}templates:
  home:
    series: {{load: SOURCE}}
    devices: {{load: {{type: demand, power_kw: load}}}}
customers: {{file: customers.csv}}
"""


@pytest.fixture
def load(tmp_path):
    def load(text=HOMES, table=TABLE, **overrides):
        (tmp_path / "customers.csv").write_bytes(table if type(table) is bytes else table.encode())
        (tmp_path / "s.yaml").write_text(text)
        return hubtariff.load(tmp_path / "s.yaml", overrides)

    return load


def faults(load, *args, **overrides):
    with pytest.raises(InputError) as raised:
        read_inputs(load(*args, **overrides), closed_loop=False)
    return str(raised.value).splitlines()


def test_each_row_is_the_hub_that_one_would_have_written(load):
    written = f"""{HEAD}hubs:
  007: {{group: flats, devices: {{load: {{type: demand, power_kw: 1.5}}}}}}
  Sommer:
    group: houses
    devices:
      load: {{type: demand, power_kw: 2}}
      pv: {{type: pv, peak_kw: 3, availability: 0.5}}
"""
    assert load() == load(written)
    assert hubtariff.dispatch(load()).hubs["bill"].to_dict() == pytest.approx(
        {"007": 1.5 * 24 * 0.2, "Sommer": 0.5 * 24 * 0.2}
    )


@pytest.mark.parametrize(
    "table",
    [
        b"Name;Group;Load [kW];PV (kW)\r\n007;flats;1,5;0\r\n;;;\r\nSommer;houses;2,0;3\r\n",
        "Our customers\n\nid\tpv_kw\tload_kw\tgroup\n007\tn/a\t1.5\tflats\nSommer\t3\t2\thouses\n"
        "Total\t3\t3.5\t\n".encode("utf-16"),
        '[{"name": "007", "group": "flats", "load_kw": 1.5, "pv_kw": null},'
        ' {"name": "Sommer", "group": "houses", "load_kw": 2, "pv_kw": 3}]',
        TABLE.replace("pv_kw\n", "pv_kw\n,-,kW,kW\n"),
    ],
    ids=["spreadsheet", "title and total", "json", "row of units"],
)
def test_a_table_as_people_save_it(load, table):
    assert load(table=table) == load()


def test_columns_with_other_names_and_rows_of_other_feeders(load):
    table = "Kunde,group,Last,pv_kw,net\n007,flats,1.5,,a\nx,,9,9,b\nSommer,houses,2,3,a\n"
    keys = {"customers.columns": {"name": "Kunde", "load_kw": "Last"}, "customers.where.net": "a"}
    assert load(table=table, **keys) == load()


def test_a_column_is_never_taken_for_one_that_it_begins_like(load):
    [fault] = faults(load, table=TABLE.replace("pv_kw", "pv_kwh"))
    assert "line 10: templates.home.devices.pv.when" in fault
    assert "has no column 'pv_kw' (did you mean 'pv_kwh'?)" in fault


def test_a_spreadsheet_error_is_not_an_empty_cell(load):
    [fault] = faults(load, table=TABLE.replace("2,3", "2,#REF!"))
    assert "line 3: 'pv_kw'" in fault


def test_a_column_that_nothing_uses_gets_a_note(load):
    inputs = read_inputs(load(table="name,load_kw,pv_kw,shar\na,1,1,0.9\n"), closed_loop=False)
    assert inputs.notes == ("customers.csv: no template uses 'shar'",)
    assert [file.rpartition("/")[2] for file in inputs.hashes] == ["customers.csv"]


def test_all_faulty_rows_are_named_at_once(load):
    table = "name,template,load_kw,pv_kw\na,,,-1\nb,hom,1,\na,,1,\n,,1,\nc/d,,1,\ne,,,\n"
    assert [line.partition("customers.csv, ")[2] for line in faults(load, table=table)] == [
        "line 2: 'pv_kw': must be at least 0, not -1 (as templates.home.devices.pv.peak_kw)",
        "lines 2, 7: has no value under 'load_kw'; templates.home.devices.load.power_kw needs it",
        "line 3: no template is called 'hom'; did you mean 'home'?",
        "line 4: 'a' is the name in line 2 already",
        "line 5: has no value under 'name'",
        "line 6: 'c/d' cannot be a name: it needs printable text with no '/'",
    ]


def test_a_slip_in_a_template_is_named_once_at_its_own_line(load):
    table = "name,load_kw,pv_kw\n" + "".join(f"h{n},1,1\n" for n in range(50))
    [fault] = faults(load, HOMES.replace("availability", "availabilty"), table)
    assert "s.yaml, line 10: templates.home.devices.pv.availabilty: unknown key" in fault
    assert fault.endswith("lines 2, 3, 4, 5, 6, 7, 8, 9 and 42 more)")


@pytest.mark.parametrize(
    ("hub", "fault"),
    [
        ("{template: home}", "hubs.x.with.load_kw: is missing; templates.home.devices.load"),
        ("{template: home, with: {load_kw: -1}}", "hubs.x.with.load_kw: must be at least 0"),
        ("{template: home, with: {load_kw: 1, pv_k: 1}}", "has no $pv_k; did you mean 'pv_kw'?"),
        ("{template: hom}", "hubs.x.template: no template is called 'hom'"),
        ("{with: {load_kw: 1}}", "hubs.x.template: is missing"),
        ("{template: home, with: [1]}", "hubs.x.with: needs keys and values"),
        ("{template: home, with: {load_kw: 1}, devices: {load: {power_kw: -1}}}", "hubs.x.devices"),
    ],
)
def test_a_hub_that_names_a_template_is_checked_at_its_own_line(load, hub, fault):
    [line] = faults(load, f"{HOMES}hubs: {{x: {hub}}}")
    assert "line 12: " in line
    assert fault in line


def test_overrides_reach_templates_cells_and_single_devices(load):
    changes = {
        "templates.home.defaults.share": 0.9,
        "hubs.007.with.pv_kw": 4,
        "hubs.007.devices.load.power_kw": 7,
        "hubs.Sommer.devices.pv": None,
    }
    hubs = load(**changes).hubs
    pv, demand = hubs["007"].devices["pv"], hubs["007"].devices["load"]
    assert (pv.peak_kw, pv.availability, demand.power_kw) == (4, 0.9, 7)
    assert list(hubs["Sommer"].devices) == ["load"]


def test_a_default_of_null_leaves_the_key_out(load):
    text = HOMES.replace("0.5}", "0.5, may: null}").replace("$share}", "$share, curtailable: $may}")
    hubs = load(text, "name,load_kw,pv_kw,may\na,1,1,\nb,1,1,FALSCH\n").hubs
    assert [hub.devices["pv"].curtailable for hub in hubs.values()] == [True, False]


def test_a_series_of_the_template_may_be_called_like_a_carrier(load):
    text = METERED.replace("load: SOURCE", "heat: {profile: h0, annual_kwh: $kwh}")
    scenario = load(text.replace("power_kw: load", "carrier: heat, power_kw: heat"), "id;kwh\na;9")
    demand = scenario.hubs["a"].devices["load"]
    assert (demand.carrier, demand.power_kw) == ("heat", "a.heat")
    assert scenario.series["a.heat"].annual_kwh == 9


def test_a_series_is_filled_in_only_for_the_hubs_that_use_it(load):
    series = "    series: {demand: {profile: h0, annual_kwh: $pv_kw}}\n    devices:"
    text = HOMES.replace("    devices:", series).replace("peak_kw: $pv_kw", "peak_kw: demand")
    assert list(load(text).series) == ["Sommer.demand"]


@pytest.fixture
def meters(tmp_path):
    times = pd.date_range("2026-01-12", periods=24, freq="h", name="time")
    wide = pd.DataFrame({"m01": np.arange(24.0), "m1": 2.0, "m10": 3.0}, times)
    wide.to_csv(tmp_path / "wide.csv")
    wide.melt(ignore_index=False, var_name="meter", value_name="kW").to_csv(tmp_path / "long.csv")


WIDE = "{file: wide.csv, column: m$meter, unit: kW}"
LONG = "{file: long.csv, where: {meter: m$meter}}"


@pytest.mark.parametrize("source", [WIDE, LONG])
def test_a_meter_file_gives_each_customer_its_load(load, meters, source):
    scenario = load(METERED.replace("SOURCE", source), "name,meter\na,01\nb,1\nc,10\n")
    assert hubtariff.dispatch(scenario).hubs["bill"].to_dict() == pytest.approx(
        {"a": 276 * 0.2, "b": 48 * 0.2, "c": 72 * 0.2}
    )


@pytest.mark.parametrize("source", [WIDE, LONG])
def test_meters_that_are_not_there_are_named_with_their_rows(load, meters, source):
    first, second = faults(load, METERED.replace("SOURCE", source), "name,meter\na,7\nb,1\nc,8\n")
    assert first.startswith("series.a.load (customers.csv, line 2): ")
    assert second.startswith("series.c.load (customers.csv, line 4): ")
    assert "'m8'" in second


def test_editors_accept_templates():
    text = HOMES + "hubs: {x: {template: home, with: {load_kw: 1}}}"
    for scenario in (HOMES, text):
        jsonschema.Draft202012Validator(scenario_schema()).validate(parse_yaml(scenario, "").value)
