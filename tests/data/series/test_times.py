"""Stamps, zones, clock changes and steps. Zürich is UTC+1 in winter and UTC+2 in summer."""

import pandas as pd
import pytest

from hubtariff import InputError

from reading_support import lines, read, regular, rows, saved

SPRING, AUTUMN = "2026-03-29", "2026-10-25"


@pytest.fixture
def of(tmp_path):
    """The rows of a file with these stamps, whose values count from 1."""

    def of(stamps, header="time,x", values=None, **keys):
        return rows(read(saved(tmp_path, lines(header, stamps, values)), **keys))

    return of


def on(day, clocks):
    return [f"{day} {clock}" for clock in clocks.split()]


@pytest.mark.parametrize(
    "form",
    [
        "2026-03-14T{H}:00:00.000+01:00", "2026-03-14 {H}:00 +0100", "2026/3/14 {H}:00",
        "14.03.2026 {H}:00", "14.3.26 {H}.00", "14/03/2026 {H}:00:00", "3/14/2026 {I}:00 PM",
        "14-Mar-2026 {I} p.m.", "14. März 2026 {H}:00 Uhr", "Sat 14 Mar 2026 {H}:00 GMT+1",
        '"March 14th, 2026 {I}:00\u202fPM"', "14 de marzo de 2026 {H}:00", "14 marca 2026 {H}:00",
        "14 марта 2026 {H}:00", "2026年3月14日 {H}:00", "2026. 03. 14. {H}:00", "20260314{H}",
        "20260314T{H}0000", "2026-03-14,{H}:00", "14.03.2026,{H}:00-{N}:00",
        "14.03.2026 {H}:00-{N}:00", "14.03.2026 {H}:00 \u2013 {H}:59", "14.03.2026,{H} - {N}",
        "2026-03-14T{H}:00+01:00/2026-03-14T{N}:00+01:00", "2026-03-14 {H}:00:02",
        "2026-03-14 {H}:00:00 +0100 CET", "Sat Mar 14 {H}:00:00 CET 2026", "14MAR2026:{H}:00:00",
        "Sat Mar 14 2026 {H}:00:00 GMT+0100 (Mitteleuropäische Normalzeit)", "{H}:00 14.03.2026",
        '="14.03.2026 {H}:00"', "'14.03.2026 {H}:00", "2026-03-14 오후 {I}:00:00",
        "14/3/2026 {I}:00 μμ",
    ],
)  # fmt: skip
def test_a_stamp_is_read_in_each_usual_form(of, form):
    stamps = [form.format(H=hour, I=hour - 12, N=hour + 1) for hour in (13, 14, 15)]
    header = "date,time,x" if ",{H}" in form else "time,x"
    assert of(stamps, header) == regular("2026-03-14 12:00", 60, [1, 2, 3])


def test_noon_and_midnight_on_a_12_hour_clock(of):
    stamps = ["1/15/2026 12:00 AM", "1/15/2026 12:00 PM", "1/16/2026 12:00 AM"]
    assert of(stamps) == regular("2026-01-14 23:00", 720, [1, 2, 3])


def test_unix_times_are_utc_and_spreadsheet_days_are_local(of):
    assert of([1767225600, 1767229200]) == regular("2026-01-01 00:00", 60, [1, 2])
    assert of([46023, 46023.0416666667]) == regular("2025-12-31 23:00", 60, [1, 2])


def test_day_and_month_that_could_be_swapped_need_date_order(of):
    stamps = on("01/02/2026", "05:00 06:00")
    with pytest.raises(InputError, match=r"01/02/2026.*ambiguous.*date_order: dmy.*mdy"):
        of(stamps)
    assert of(stamps, date_order="dmy")[0][0] == "2026-02-01 04:00"
    assert of(stamps, date_order="mdy")[0][0] == "2026-01-02 04:00"
    assert of(stamps, "time (MM/DD/YYYY),x")[0][0] == "2026-01-02 04:00"


@pytest.mark.parametrize("form", ["%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M"])
def test_days_that_follow_each_other_show_their_order(of, form):
    stamps = pd.date_range("2026-02-03 22:00", periods=4, freq="h").strftime(form)
    assert of(stamps) == regular("2026-02-03 21:00", 60, [1, 2, 3, 4])


def test_the_firsts_of_months_are_not_taken_for_days_of_january(of):
    with pytest.raises(InputError, match="date_order"):
        of(["01/01/2026", "01/02/2026", "01/03/2026"])


@pytest.mark.parametrize("stamp", ["2026-02-30 01:00", "2026-02-03 25:00", "soon", ""])
def test_a_wrong_stamp_is_refused_with_its_line(of, stamp):
    with pytest.raises(InputError, match=f"line 3: '{stamp}' is not a time"):
        of(["2026-02-03 00:00", stamp, "2026-02-03 02:00", "2026-02-03 03:00"])


@pytest.mark.parametrize(
    ("day", "clocks", "keys", "start", "minutes"),
    [
        (SPRING, "00:00 01:00 03:00 04:00", {}, "2026-03-28 23:00", 60),
        (AUTUMN, "01:00 02:00 02:00 03:00", {}, "2026-10-24 23:00", 60),
        (AUTUMN, "01:00 2A:00 2B:00 03:00", {}, "2026-10-24 23:00", 60),
        (AUTUMN, "01:00 02:00 02:00* 03:00", {}, "2026-10-24 23:00", 60),
        (AUTUMN, "01:30 02:00 02:30 02:00 02:30 03:00", {}, "2026-10-24 23:30", 30),
        # Ends as instants, and ends on the clock of their own interval.
        (SPRING, "01:00 03:00 04:00", {"stamp": "end"}, "2026-03-28 23:00", 60),
        (SPRING, "01:00 02:00 04:00", {}, "2026-03-28 23:00", 60),
        (AUTUMN, "01:00 02:00 02:00 03:00", {"stamp": "end"}, "2026-10-24 22:00", 60),
        (AUTUMN, "02:00 02:30 03:00 02:30 03:00 03:30", {}, "2026-10-24 23:30", 30),
        (SPRING, "00:00-01:00 01:00-03:00 03:00-04:00", {}, "2026-03-28 23:00", 60),
        (AUTUMN, "01:00-02:00 02:00-02:00 02:00-03:00 03:00-04:00", {}, "2026-10-24 23:00", 60),
        (AUTUMN, "01:00-02:00 02:00-03:00 02:00-03:00 03:00-04:00", {}, "2026-10-24 23:00", 60),
    ],
)
@pytest.mark.parametrize("order", [1, -1], ids=["oldest first", "newest first"])
def test_unmarked_clock_changes(of, day, clocks, keys, start, minutes, order):
    stamps = on(day, clocks)
    values = list(range(1, len(stamps) + 1))
    assert of(stamps[::order], values=values[::order], **keys) == regular(start, minutes, values)


def test_a_repeated_hour_that_was_sorted_by_its_stamps(of):
    stamps = on(AUTUMN, "01:30 02:00 02:00 02:30 02:30 03:00")
    expected = regular("2026-10-24 23:30", 30, [1, 2, 3, 4, 5, 6])
    assert of(stamps, values=[1, 2, 4, 3, 5, 6]) == expected


def test_a_repeated_hour_among_shuffled_rows_is_refused(of):
    with pytest.raises(InputError, match="no order"):
        of(on(AUTUMN, "03:00 02:00 00:00 04:00 02:00 01:00"))


@pytest.mark.parametrize("day", [SPRING, AUTUMN])
def test_a_clock_that_does_not_change_is_not_taken_for_the_local_one(of, day):
    stamps = on(day, "01:00 02:00 03:00 04:00")
    with pytest.raises(InputError, match="`timezone`"):
        of(stamps)
    assert of(stamps, timezone="UTC+1") == regular(f"{day} 00:00", 60, [1, 2, 3, 4])


@pytest.mark.parametrize(
    ("day", "hours", "start"),
    [
        (SPRING, 23, "2026-03-28 23:00"),
        (AUTUMN, 25, "2026-10-24 22:00"),
        ("2026-01-05", 24, "2026-01-04 23:00"),
    ],
)
def test_market_hours_count_from_midnight(of, day, hours, start):
    numbers = list(range(1, hours + 1))
    assert of([f"{day},{n}" for n in numbers], "Data,Ora,x") == regular(start, 60, numbers)


def test_a_header_that_says_cet_is_settled_by_the_rows_or_by_timezone(of):
    header = "time (CET),x"
    assert of(on("2026-01-05", "05:00 06:00"), header, zone="UTC")[0][0] == "2026-01-05 04:00"
    assert of(on(SPRING, "01:00 03:00 04:00"), header)[-1][0] == f"{SPRING} 02:00"
    assert of(on(SPRING, "02:00 03:00 04:00"), header)[-1][0] == f"{SPRING} 03:00"
    july = on("2026-07-01", "05:00 06:00")
    with pytest.raises(InputError, match=r"'CET' is ambiguous.*timezone"):
        of(july, header)
    assert of(july, header, timezone="Europe/Zurich")[0][0] == "2026-07-01 03:00"
    assert of(july, header, timezone="UTC+01:00")[0][0] == "2026-07-01 04:00"


@pytest.mark.parametrize(
    ("header", "hour"),
    [
        ("time_utc,x", 12),
        ("DATETIMEUTC,x", 12),
        ("Time (UTC-05:00),x", 17),
        ("time [America/New_York],x", 17),
        ("time,x\nUTC,kW", 12),
        ("Time zone: Europe/Helsinki\ntime,x", 10),
        ("All times in UTC\ntime,x", 12),
        ("Exported 2026-02-01 09:12 UTC\ntime,x", 11),
        ("NORTH WEST substation\ntime,x", 11),
        ("time,x", 11),
        ("Time (UTC +2h),x", 10),
        ("Time (UTC\u221205:00),x", 17),
        ("Times in UTC\u221205:00\ntime,x", 17),
        ("Zeit (Weltzeit),x", 12),
        ("Heure TU,x", 12),
        ("# Time reference: Universal time (UT)\ntime,x", 12),
        ("time (europe/helsinki),x", 10),
        ("Radiation database: PVGIS-SARAH3\ntime,x", 12),
    ],
)
def test_the_zone_is_taken_from_the_file_or_else_from_the_scenario(of, header, hour):
    assert of(on("2026-01-05", "12:00 13:00"), header)[0][0] == f"2026-01-05 {hour}:00"


def test_timezone_does_not_overrule_the_header_and_a_note_says_so(tmp_path):
    file = saved(tmp_path, lines("time (UTC),x", on("2026-01-05", "12:00 13:00")))
    reading = read(file, timezone="Europe/Zurich")
    assert reading.starts[0].hour == 12
    assert reading.notes == ("the file states UTC, so Europe/Zurich is not used",)


@pytest.mark.parametrize(
    "header",
    [
        "time (MSK),x",
        "Eastern time,x",
        "time (UTC+5.5),x",
        "time (CST),x",
        "Zeit (Winterzeit),x",
        "time_utc_plus_1,x",
        "In standard time\nt,x",
    ],
)
def test_a_zone_with_several_meanings_is_refused(of, header):
    with pytest.raises(InputError, match=r"does not name one time zone.*`timezone`"):
        of(on("2026-01-05", "12:00 13:00"), header)


def test_a_column_names_the_zone(of):
    stamps = on("2026-01-05", "12:00,America/New_York 13:00,America/New_York")
    assert of(stamps, "time,timezone,x")[0][0] == "2026-01-05 17:00"


@pytest.mark.parametrize(
    ("header", "last", "keys"),
    [
        ("time,x", "2026-01-06 00:00", {"stamp": "end"}),
        ("Interval End,x", "2026-01-06 00:00", {}),
        ("Stamps mark the end of the interval\ntime,x", "2026-01-06 00:00", {}),
        ("time,x", "2026-01-05 24:00", {}),
        ("time,x", "2026-01-05 00:00", {}),
    ],
)
def test_stamps_at_the_end(of, header, last, keys):
    stamps = [*on("2026-01-05", "23:30 23:45"), last]
    assert of(stamps, header, **keys) == regular("2026-01-05 22:15", 15, [1, 2, 3])


def test_a_file_that_begins_one_step_after_midnight_needs_stamp(of):
    stamps = pd.date_range("2026-01-05 00:15", periods=9, freq="15min")
    with pytest.raises(InputError, match="`stamp: end` or `stamp: start`"):
        of(stamps)
    assert of(stamps, stamp="start")[0][0] == "2026-01-04 23:15"


def test_two_time_columns_that_disagree_need_time_column(of):
    stamps = [f"2026-01-04 0{hour}:00,2026-01-05 0{hour}:00" for hour in range(3)]
    with pytest.raises(InputError, match="time_column"):
        of(stamps, "traded,delivered,x")
    assert of(stamps, "traded,delivered,x", time_column="delivered")[0][0] == "2026-01-04 23:00"


def test_a_local_time_beside_an_unnamed_one_is_not_taken_for_its_end(of):
    stamps = [f"2026-01-05 0{hour}:00,2026-01-05 0{hour + 1}:00" for hour in range(3)]
    with pytest.raises(InputError, match="time_column"):
        of(stamps, "time,local_time,x")


def test_a_repeated_hour_in_utc_is_not_blamed_on_a_column_of_values(of):
    local = pd.date_range(AUTUMN, periods=100, freq="15min", tz="Europe/Zurich").tz_localize(None)
    values = [f"{n % 21},{n % 11}" for n in range(100)]
    with pytest.raises(InputError, match="if the clock goes back there, set `timezone`"):
        of(local, "time,x,y", values, column="x", zone="UTC")


def test_a_row_may_be_repeated_but_not_disputed(of):
    stamps = on("2026-01-05", "01:00 02:00 02:00 03:00")
    assert of(stamps, values=[1, 2, 2, 3]) == regular("2026-01-05 00:00", 60, [1, 2, 3])
    with pytest.raises(InputError, match=r"line 4.*also the time of line 3"):
        of(stamps)


@pytest.mark.parametrize(
    ("minutes", "lengths"),
    [
        ([0, 60, 120, 135, 150], [60, 60, 15, 15, 15]),
        ([0, 15, 30, 45, 60, 120, 180], [15, 15, 15, 15, 60, 60, 60]),
        ([0, 60, 180, 300, 360], [60] * 5),
        ([0, 15, 45, 75, 90], [15] * 5),
    ],
    ids=["finer", "coarser", "two rows missing", "two quarters missing"],
)
def test_a_change_of_step_is_told_from_missing_rows(of, minutes, lengths):
    stamps = pd.Timestamp("2026-01-05") + pd.to_timedelta(minutes, unit="min")
    assert [length for _, length, _ in of(stamps)] == lengths


def test_an_hourly_column_among_quarter_hours_has_no_gaps(of):
    stamps = pd.date_range("2026-01-05", periods=96, freq="15min")
    values = [cell for hour in range(24) for cell in (hour, "", "", "")]
    assert of(stamps, values=values) == regular("2026-01-04 23:00", 60, list(range(24)))


def test_days_and_months_have_their_calendar_length(of):
    assert [row[1] / 60 for row in of(["2026-03-28", SPRING, "2026-03-30"])] == [24, 23, 24]
    assert [row[1] / 60 for row in of(["2026-10-24", AUTUMN])] == [24, 25]
    assert [row[1] / 60 for row in of(["2026-01", "2026-02", "2026-03"])] == [744, 672, 743]


def test_times_with_no_step_are_refused(of):
    with pytest.raises(InputError, match="no regular step"):
        of(on("2026-01-05", "00:00 00:07 00:31 00:42 01:19 01:32"))


@pytest.mark.parametrize(
    ("header", "is_end"),
    [
        *((f"{name},x", True) for name in ("Endzeitpunkt", "PERIODEND", "Einddatum", "Czas do")),
        *((f"{name},x", True) for name in ("Hora final", "Päättymisaika", "valid_to_local")),
        ("Horodatage en fin de période\ntime,x", True),
        ("Means over the preceding hour\ntime,x", True),
        ("Start date: 2026-01-05; stamps at interval end\ntime,x", True),
        ("time (rounded to the hour),x", False),
        ("Data do registo,x", False),
        ("End of period: 31.01.2026\ntime,x", False),
        ("Report for the period ending 31 January 2026\ntime,x", False),
    ],
)
def test_only_words_about_the_stamps_make_them_ends(of, header, is_end):
    start = "2026-01-05 10:00" if is_end else "2026-01-05 11:00"
    assert of(on("2026-01-05", "12:00 13:00"), header) == regular(start, 60, [1, 2])


def test_a_unix_time_beside_a_local_time_gives_the_zone(of):
    stamps = ["1767225600,01.01.2026 02:00", "1767229200,01.01.2026 03:00"]
    assert of(stamps, "timestamp,Eesti aeg,x") == regular("2026-01-01 00:00", 60, [1, 2])


def test_a_power_that_looks_like_a_day_number_is_no_time(of):
    stamps = on("2026-01-05", "12:00 13:00")
    stamps = [stamp.replace(" ", ",") for stamp in stamps]
    found = of(stamps, "date,time,Export to grid [W]", [30_000, 45_000])
    assert found == regular("2026-01-05 11:00", 60, [30, 45])


def test_a_timezone_that_the_offsets_overrule_gets_a_note(tmp_path):
    file = saved(tmp_path, lines("time,x", on("2026-01-05", "12:00Z 13:00Z")))
    assert read(file, timezone="Europe/London").notes == ()
    assert "Europe/Zurich is not used" in read(file, timezone="Europe/Zurich").notes[0]


@pytest.mark.parametrize(("form", "order"), [("%m.%d.%Y %H:%M", "mdy"), ("%y.%m.%d %H:%M", "ymd")])
def test_dotted_days_that_follow_each_other_only_in_another_order_need_date_order(of, form, order):
    stamps = pd.date_range("2026-02-03 22:00", periods=4, freq="h").strftime(form)
    with pytest.raises(InputError, match=f"`date_order: {order}`"):
        of(stamps)
    assert of(stamps, date_order=order) == regular("2026-02-03 21:00", 60, [1, 2, 3, 4])


def test_dates_that_a_spreadsheet_half_converted_are_refused(of):
    # 12/02/2026 was taken for 2 December, and 13/02/2026 stayed text.
    with pytest.raises(InputError, match="swapped their day and month"):
        of([*on("2026-12-02", "22:00 23:00"), *on("13/02/2026", "00:00 01:00")])


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("date,time", lambda t: f"{t:%F},{t.hour}.{t:%M}"),
        ("date,time", lambda t: f"{t:%F},{100 * t.hour + t.minute}"),
        ("date,time", lambda t: f"{t:%F},{t.hour / 24 + t.minute / 1440}"),
        ("date,time,half", lambda t: f"{t:%F,%I:%M,%p}"),
        ("date,hour,quarter", lambda t: f"{t:%F},{t.hour + 1},{t.minute // 15 + 1}"),
        ("date,time", lambda t: (f"{t:%F}" if t == t.normalize() else "") + f",{t:%H:%M}"),
        ("Vuosi,Kuukausi,Päivä,Aika", lambda t: f"{t:%Y,%m,%d,%H:%M}"),
        ("meter,time", lambda t: f"1SAG11,{t}"),
    ],
    ids=["13.15", "1315", "share", "PM", "quarter", "date once", "Finnish", "meter"],
)
def test_a_time_is_put_together_from_its_columns(of, header, cells):
    stamps = list(map(cells, pd.date_range("2026-01-05", periods=192, freq="15min")))
    assert of(stamps, f"{header},x") == regular("2026-01-04 23:00", 15, range(1, 193))


def test_the_quarter_of_the_year_is_not_that_of_an_hour(of):
    times = pd.date_range("2026-03-31", "2026-10-02", freq="h", inclusive="left")
    stamps = [f"{t:%F},{t.hour},{t.quarter}" for t in times]
    found = of(stamps, "date,hour,quarter,x", column="x", timezone="UTC")
    assert found == regular("2026-03-31", 60, range(1, len(times) + 1))


def test_a_days_total_is_left_out(of):
    stamps = ["2026-01-05,22:00", "2026-01-05,23:00", "2026-01-05,Summe", "2026-01-06,00:00"]
    assert of(stamps, "date,time,x", [1, 2, 3, 4]) == regular("2026-01-05 21:00", 60, [1, 2, 4])


def test_numbered_hours_across_the_page_through_a_clock_change(tmp_path):
    header = "date," + ",".join(f"Hour {n}" for n in range(1, 26))
    before, after = (",".join(map(str, numbers)) for numbers in (range(24), range(24, 49)))
    file = saved(tmp_path, f"{header}\n2026-10-24,{before},\n{AUTUMN},{after}")
    assert rows(read(file)) == regular("2026-10-23 22:00", 60, range(49))
