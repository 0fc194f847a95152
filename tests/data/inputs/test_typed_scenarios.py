"""Scenario files as people type them, their limits, and the JSON Schema."""

import json
from pathlib import Path

import jsonschema
import pytest

import hubtariff
from hubtariff import InputError
from hubtariff.data.common import limits
from hubtariff.data.examples import write_example
from hubtariff.data.inputs.yaml_text import parse_yaml
from hubtariff.data.schema.json_schema import scenario_schema

from reading_support import saved

PERIOD = "format: 1\nstart: 2026-01-12\ndays: 1\n"
TYPED = f"""{PERIOD}weather: {{temperature: 0, irradiance: 0}}
series:
  größe: {{file: data\\a.csv, column: 1.10, where: {{meter: 007, valid: true}}, max_gap: 0}}
hubs:
  no:
    devices:
      house: {{type: building, floor_area_m2: 1e3, construction: light,
              comfort: {{occupied: [6:30, 21:00]}}}}
  1: {{}}
  01: {{}}
  true: {{}}
  Zürich: {{}}
links:
  - {{hubs: [no, 1]}}
  - {{hubs: [01, true]}}
  - {{hubs: [1, Zu\u0308rich]}}
"""
SCHEMA = Path(__file__).parents[3] / "docs" / "scenario.schema.json"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_scenario_as_people_type_it(tmp_path, encoding):
    text = TYPED.replace("u\u0308", "ü") if encoding == "cp1252" else TYPED
    scenario = hubtariff.load(saved(tmp_path, text.replace("\n", "\r\n"), encoding))
    house, series = scenario.hubs["no"].devices["house"], scenario.series["größe"]
    assert [link.hubs for link in scenario.links] == [("no", "1"), ("01", "true"), ("1", "Zürich")]
    assert (house.floor_area_m2, house.comfort.occupied) == (1000, ("06:30", "21:00"))
    assert (series.column, series.where) == ("1.10", {"meter": "007", "valid": "true"})
    assert series.file == tmp_path / "data" / "a.csv"


def test_a_series_that_is_named_like_a_number_is_not_read_as_that_number(tmp_path):
    text = (
        PERIOD
        + "series: {2018: {file: a}}\nhubs: {a: {devices: {b: {type: demand, power_kw: 2018}}}}"
    )
    with pytest.raises(InputError, match="'2018' as this series"):
        hubtariff.load(saved(tmp_path, text))


@pytest.mark.parametrize(("space", "name"), [("\n\t", "tab"), ("\xa0", "no-break space")])
def test_a_space_that_is_none_is_named(tmp_path, space, name):
    with pytest.raises(InputError, match=f"has a {name} where"):
        hubtariff.load(saved(tmp_path, f"{PERIOD}name:{space}x\nstep: 1h"))


def laughs(levels):
    lists = (f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 10)}]" for n in range(levels))
    return "\n".join(["a0: &a0 1", *lists])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a: " + "[" * 50 + "]" * 50, "limit of 40 levels"),
        ("a: " + "[" * 5000 + "]" * 5000, "limit of 40 levels"),
        (laughs(12), "limit of 5,000,000 values"),
        ("hubs: &a {b: *a}", "inside its own anchor"),
        ("#" * (limits.SCENARIO_FILE_BYTES + 1), "limit of 8 MB"),
        (PERIOD + "hubs:\n" + "".join(f" h{n}: 0\n" for n in range(2001)), "limit is 2000"),
        (PERIOD.replace("days: 1", "days: 3661"), "days: .* 3660"),
        (PERIOD + "tariff: {alpha: " + "9" * 400 + "}", "alpha: must lie between"),
        ("days: !!int one", "not valid YAML"),
    ],
    ids=range(9),
)
def test_a_scenario_beyond_a_limit_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        hubtariff.load(saved(tmp_path, text))


def test_the_limit_on_hubs_also_holds_for_overrides(tmp_path):
    hubs = {f"h{number}": {} for number in range(limits.HUBS + 1)}
    with pytest.raises(InputError, match="has 20001 hubs, and the limit is 20000"):
        hubtariff.load(saved(tmp_path, PERIOD), {"hubs": hubs})


def test_the_published_schema_is_current():
    """Rewrite it with: make keys"""
    assert json.loads(SCHEMA.read_text()) == json.loads(
        json.dumps(scenario_schema(), allow_nan=False)
    )


def schema_faults(text):
    validator = jsonschema.Draft202012Validator(scenario_schema())
    validator.check_schema(validator.schema)
    return [error.json_path for error in validator.iter_errors(parse_yaml(text, "").value)]


def test_the_schema_accepts_the_reference_week(zurich):
    assert schema_faults(zurich.read_text()) == []


@pytest.mark.slow
def test_the_schema_accepts_what_load_accepts_and_finds_mistakes(tmp_path):
    example = write_example(tmp_path).read_text()
    assert schema_faults(example) == schema_faults(TYPED) == []
    assert schema_faults(example.replace("alpha: 0.6", "alfa: 0.6")) == ["$.tariff"]
    assert schema_faults(example.replace("alpha: 0.6", "alpha: 6")) == ["$.tariff.alpha"]
    assert schema_faults(TYPED.replace("construction: light,", "")) == ["$.hubs.no.devices.house"]
