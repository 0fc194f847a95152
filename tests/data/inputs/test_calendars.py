"""Values by clock time, day and month, and the warning on lists that slip against the clock."""

import math
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

import hubtariff
from hubtariff.data.inputs.inputs import read_inputs
from hubtariff.data.inputs.yaml_text import parse_yaml

from support import demand, generator, scenario, simulate, store

EVENING = {"default": 0.1, "rules": [{"hours": ["18:00", "20:00"], "value": 0.4}]}
BY_HOUR = [0.1] * 18 + [0.4] * 2 + [0.1] * 4
DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


def inputs(power, **more):
    return read_inputs(scenario({"load": demand(power)}, **more), closed_loop=False)


def values(power, **more):
    period = inputs(power, **more).period()
    field = period.scenario.hubs["home"].devices["load"].power_kw
    return pd.Series(period.values(field), period.edges[:-1])


def calendar(**rule):
    return {"default": 0, "rules": [{**rule, "value": 1}]}


@pytest.mark.parametrize("step", ["1h", "30min", "15min"])
def test_clock_prices_keep_to_the_clock_at_any_step(shared, step):
    """Three evenings of 5 kWh at 0.40. The list slips in the second night, and gives 3.00."""
    changes = {"markets.electricity.price": EVENING, "step": step}
    result = hubtariff.simulate(hubtariff.load(shared / "cases/faults/clock_prices.yaml", changes))
    assert result.summary["bill"] == pytest.approx(6)


@pytest.mark.parametrize(
    ("day", "hours"), [("2026-03-29", 1), ("2026-10-25", 3), ("2026-06-01", 2)]
)
def test_a_night_rule_lasts_as_long_as_the_clock_shows_it(day, hours):
    night = calendar(hours=["01:00", "03:00"])
    assert values(night, start=day, timezone="Europe/Berlin", step="15min").sum() == 4 * hours


def test_a_rule_that_begins_inside_a_step_counts_by_its_share():
    assert values(calendar(hours=["17:45", "19:30"])).iloc[16:21].tolist() == [0, 0.25, 1, 0.5, 0]


def test_public_holidays_and_own_dates():
    """In 2018 Good Friday was on 30 March and Easter Monday on 2 April."""
    period = {"start": "2018-03-28", "days": 7, "holidays": ["ch-zh", "2018-03-28"]}
    assert values(calendar(days="holiday"), **period).iloc[::24].tolist() == [1, 0, 1, 0, 0, 1, 0]
    assert values(calendar(days="workday"), **period).iloc[::24].tolist() == [0, 1, 0, 0, 0, 0, 1]


RULES = st.fixed_dictionaries(
    {
        "hours": st.tuples(st.integers(0, 23), st.integers(0, 24)),
        "days": st.sets(st.sampled_from(DAYS), min_size=1).map(sorted),
        "months": st.sets(st.sampled_from([3, 4, 10, 11]), min_size=1).map(sorted),
    }
)


@settings(max_examples=25)
@given(st.lists(RULES, max_size=4), st.sampled_from(["2026-03-27", "2026-10-24"]))
def test_the_first_rule_that_fits_counts(rules, start):
    def fits(rule, time):
        first, last = rule["hours"]
        in_hours = first <= time.hour < last if first < last else not last <= time.hour < first
        return in_hours and DAYS[time.day_of_week] in rule["days"] and time.month in rule["months"]

    written = [
        {**rule, "hours": [f"{hour}:00" for hour in rule["hours"]], "value": number}
        for number, rule in enumerate(rules)
    ]
    found = values({"default": 9, "rules": written}, start=start, days=10, timezone="Europe/Oslo")
    expected = [next((n for n, x in enumerate(rules) if fits(x, t)), 9) for t in found.index]
    assert found.tolist() == expected


SUNDAY_IS_CHEAP = {"default": 0.3, "rules": [{"days": "Sunday", "value": 0.1}]}


@pytest.mark.parametrize(
    ("market", "tariff"),
    [(0.2, {"method": "given", "prices": SUNDAY_IS_CHEAP}), (SUNDAY_IS_CHEAP, {"method": "spot"})],
)
def test_controllers_know_a_calendar_in_advance(market, tariff):
    """The battery takes 12.5 kWh on Sunday for 10 on Monday. Unforeseen, the bill is 9.60."""
    battery = {**store(10, 5, initial=0), "charge_efficiency": 0.8}
    period = {"start": "2026-01-11", "days": 2, "control": {"horizon": "48h"}}
    result = simulate({"load": demand(1), "b": battery}, {"price": market}, tariff=tariff, **period)
    assert result.summary["bill"] == pytest.approx(36.5 * 0.1 + 14 * 0.3)


def test_a_calendar_survives_the_stored_form_also_with_no_limit():
    limit = {"default": math.inf, "rules": [{"months": "Jan", "value": 3}]}
    first = scenario({"load": demand(1), "diesel": generator(limit)}, holidays="NO")
    assert hubtariff.Scenario.model_validate_json(first.model_dump_json()) == first


@pytest.mark.parametrize(
    ("power", "more", "fault"),
    [
        (calendar(days="holiday"), {}, "holidays\n.*is missing; hubs.home.devices.load.power_kw"),
        (calendar(days=["mon-fri"]), {}, "rules.0.days.0\n.*'mon-fri' is not a day"),
        (calendar(months=[13]), {}, "'13' is not a month"),
        (calendar(hours="17:00-21:00"), {}, "needs a start and an end"),
        (calendar(hours=[17, 21]), {}, "'17' is not a clock time"),
        (calendar(), {}, "needs hours, days or months"),
        ({"rules": []}, {}, "power_kw.default\n"),
        ({"default": 1, "rules": [{"days": "sun", "value": -1}]}, {}, "must be at least 0"),
        (1, {"holidays": "CH-ZU"}, "no holidays are known for 'CH-ZU'; did you mean 'CH-Z"),
        (1, {"holidays": "Schweiz"}, "no holidays are known for 'Schweiz'"),
        (1, {"holidays": "24.12.2018"}, "is not a date"),
    ],
)
def test_a_faulty_calendar_is_refused(power, more, fault):
    with pytest.raises(ValidationError, match=fault):
        inputs(power, **more)


BY_WEEK = BY_HOUR * 5 + [0.2] * 48
AUTUMN = {"start": "2026-10-19", "days": 14, "timezone": "Europe/Berlin"}


@pytest.mark.parametrize(
    ("listed", "period", "cause"),
    [
        (BY_HOUR, {"step": "15min"}, "repeat every 6h"),
        (BY_HOUR, AUTUMN, "slips when the clock changes on 2026-10-25"),
        (BY_WEEK, AUTUMN, "slips when the clock changes on 2026-10-25"),
        (BY_WEEK, {"step": "30min", "days": 7}, "repeat every 84h"),
    ],
)
def test_a_list_of_clock_hours_gets_the_calendar_to_write(listed, period, cause):
    [note] = inputs(listed, **period).notes
    assert re.match(f"hubs.home.devices.load.power_kw: .*{cause}; ", note)
    mended = values(parse_yaml(note.partition("write ")[2], "").value, **period)
    hours = (24 * mended.index.day_of_week + mended.index.hour) % len(listed)  # from a Monday
    assert mended.tolist() == np.array(listed)[hours].tolist()


@pytest.mark.parametrize(
    ("listed", "period"),
    [(BY_HOUR, {"days": 9}), (BY_HOUR, {"step": "15min", "steps": 24}), ([1] * 24, AUTUMN)],
)
def test_a_list_that_does_what_it_seems_to_gets_no_warning(listed, period):
    assert inputs(listed, **period).notes == ()


@pytest.mark.filterwarnings("error")
def test_a_cop_and_an_efficiency_can_be_calendars():
    """4 kW of heat takes 2 kW for 12 hours, and 1 kW for the other 12."""
    ratio = {"default": 2, "rules": [{"hours": ["06:00", "18:00"], "value": 4}]}
    for supply in (
        {"type": "heat_pump", "heat_kw": 9, "cop": ratio},
        {"type": "converter", "input": "electricity", "outputs": {"heat": ratio}},
    ):
        summary = simulate({"load": {**demand(4), "carrier": "heat"}, "supply": supply}).summary
        assert summary["import_kwh"] == pytest.approx(36)
        assert "06:00" in str(summary["scenario"]["hubs"]["home"]["devices"]["supply"])
