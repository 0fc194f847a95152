"""Charging sessions: listed, from an operator's export, or drawn from a mileage."""

import numpy as np
import pandas as pd
import pytest

import hubtariff
from hubtariff import InputError
from hubtariff.data.inputs.inputs import read_inputs

from support import scenario, write_scenario

ZONE = "Europe/Zurich"
CLEAN = """car,arrive,depart,energy_kwh
a,2026-01-12 18:05,2026-01-13 07:00,10.5
b,2026-01-12 19:00,2026-01-13 08:00,3
a,2026-01-13 17:00,2026-01-13 22:30,4
"""


def car(sessions):
    return {"car": {"type": "ev", "charge_kw": 11, "sessions": sessions}}


def inputs(sessions, **more):
    keys = {"timezone": ZONE, "days": 3, **more}
    return read_inputs(scenario(car(sessions), **keys), closed_loop=True)


def row(arrive, depart, energy_kwh):
    return [pd.Timestamp(arrive).timestamp(), pd.Timestamp(depart).timestamp(), energy_kwh]


def stay(arrive, depart, energy_kwh=5):
    return {"arrive": f"2026-01-{arrive}", "depart": f"2026-01-{depart}", "energy_kwh": energy_kwh}


OF_A = [
    row("2026-01-12 17:05Z", "2026-01-13 06:00Z", 10.5),
    row("2026-01-13 16:00Z", "2026-01-13 21:30Z", 4),
]


@pytest.fixture
def exported(tmp_path):
    def exported(text, **keys):
        (tmp_path / "log.csv").write_text(text)
        return {"file": str(tmp_path / "log.csv"), **keys}

    return exported


def test_listed_times_are_local_unless_they_say_otherwise():
    listed = [stay("13 16:00Z", "13T22:30", 4), stay("12 18:05", "13 7:00", 10.5)]
    assert inputs(listed).sessions["home/car"].tolist() == OF_A


def test_faulty_listed_sessions_are_named_at_once(tmp_path):
    listed = [
        stay("12 18:00", "13 07:00"),
        stay("13 06:00", "13 09:00"),
        stay("14 9:00", "14 8:00"),
    ]
    with pytest.raises(InputError, match=r"line \d+: .*sessions.1.arrive: .* overlaps") as raised:
        hubtariff.load(write_scenario(tmp_path, car(listed)))
    assert "sessions.2.depart: 2026-01-14 08:00:00 is not after the arrival" in str(raised.value)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        "Ladevorgänge\n\ncar;Startdatum;Startzeit;Enddatum;Endzeit;Energie (Wh);Kosten (EUR)\n"
        "a;13.01.2026;17:00;13.01.2026;22:30;4000;1,20\n"
        "a;12.01.2026;18:05;13.01.2026;07:00;10500;3,15\n",
        "car,connectionTime,doneChargingTime,disconnectTime,kWhDelivered\n"
        "a,2026-01-12T17:05:00Z,2026-01-12T19:00:00Z,2026-01-13T06:00:00Z,10.5\n"
        "a,2026-01-13T16:00:00Z,2026-01-13T17:00:00Z,2026-01-13T21:30:00Z,4\n",
        "car,Start Date,End Date,Energy\n"
        "a,1/12/2026 6:05 PM,1/13/2026 7:00 AM,10.5 kWh\n"
        "a,1/13/2026 5:00 PM,1/13/2026 10:30 PM,4 kWh\n",
    ],
    ids=["clean", "German", "UTC", "American"],
)
def test_exports_as_operators_write_them(exported, text):
    assert inputs(exported(text, where={"car": "a"})).sessions["home/car"].tolist() == OF_A


@pytest.mark.slow
def test_the_norwegian_reports_work_unedited(shared):
    file = shared / "feeders" / "norway_charging_reports.csv"
    keys = {"file": str(file), "where": {"user_id": "ASK_Plass15"}}
    found = inputs(keys, start="2019-11-01", days=60).sessions["home/car"]
    table = pd.read_csv(file, sep=";", decimal=",").query("user_id == 'ASK_Plass15'")
    table = table.query("plugout_time > '2019-10-04' and plugin_time < '2019-12-31'")
    arrivals = pd.to_datetime(table["plugin_time"]).dt.tz_localize(ZONE).sort_values()
    assert found[:, 0].tolist() == [arrival.timestamp() for arrival in arrivals]
    assert found[:, 2].sum() == pytest.approx(table["energy_session"].sum())


FAULTY = (
    CLEAN
    + "a,2026-01-13 22:00,2026-01-13 23:00,1\n"
    + "a,2026-01-14 09:00,2026-01-14 08:00,1\n"
    + "a,2026-01-14 11:00,soon,1\n"
    + "a,2026-01-14 13:00,2026-01-14 14:00,-2\n"
)


def test_faulty_rows_get_file_line_and_cause_at_once(exported):
    with pytest.raises(InputError) as raised:
        inputs(exported(FAULTY, where={"car": "a"}))
    for fault in (
        "line 5: the session from '2026-01-13 22:00' overlaps that of line 4",
        "line 6: the departure '2026-01-14 08:00' is not after the arrival",
        "line 7: the departure 'soon' is not a time",
        "line 8: the energy '-2' is not a number of at least 0",
    ):
        assert f"log.csv: {fault}" in str(raised.value)


def test_rows_that_are_left_out_get_a_note(exported):
    text = FAULTY + CLEAN.splitlines()[1] + "\na,2026-01-14 20:00,,7\n"
    read = inputs(exported(text, where={"car": "a"}, skip_faulty=True))
    assert read.sessions["home/car"].tolist() == OF_A
    assert sorted(read.notes) == [
        "log.csv: 1 session is left out as repeated (10.5 kWh): line 9",
        "log.csv: 1 session is left out with no departure (7 kWh): line 10",
        "log.csv: 4 sessions are left out as faulty (3 kWh): line 5, line 6, line 7, ...",
    ]


def test_dates_with_no_clock_times_are_refused(exported):
    with pytest.raises(InputError, match="'start' has dates, and no column beside it the clock"):
        inputs(exported("start,end,energy\n2026-01-12,2026-01-13,9\n"))


def test_watt_hours_are_not_taken_for_kwh(exported):
    with pytest.raises(InputError, match="not plausible in kWh"):
        inputs(exported("start,end,energy\n2026-01-12 18:00,2026-01-12 19:00,9000\n"))


def test_a_stay_within_the_hour_that_autumn_repeats(exported):
    text = "arrive,depart,energy_kwh\n2026-10-25 02:40,2026-10-25 02:10,1\n"
    found = inputs(exported(text), start="2026-10-24").sessions["home/car"]
    assert found.tolist() == [row("2026-10-25 00:40Z", "2026-10-25 01:10Z", 1)]


def test_a_day_knows_no_later_session():
    first = stay("12 18:00", "13 07:00")
    one, other = (inputs([first, stay("13 18:00", "14 07:00", x)]).days() for x in (5, 6))
    assert [len(day.sessions["home/car"]) for day in one] == [1, 2, 2]
    assert [a.fingerprint == b.fingerprint for a, b in zip(one, other, strict=True)] == [1, 0, 0]


def test_the_synthetic_driver_drives_the_mileage_and_never_overlaps():
    read = inputs({"km_per_year": 10_000, "spread": "6h"}, days=3650, step="1h")
    sessions = read.sessions["home/car"]
    # About 1570 sessions that scatter by 58 % give a standard error of 1.5 %.
    assert sessions[:, 2].sum() == pytest.approx(2000 * (3650 + 28) / 365.25, rel=0.05)
    assert (np.diff(sessions[:, :2].ravel()) > 0).all()
    assert "synthetic" in read.notes[0]


def test_a_synthetic_week_depends_on_the_seed_and_not_on_the_period():
    def week(seed, **period):
        found = inputs({"km_per_year": 10_000, "seed": seed}, **period).sessions["home/car"]
        return found[-3:].tolist()

    assert week(1, days=14) == week(1, start="2026-01-19", days=7) != week(2, days=14)
