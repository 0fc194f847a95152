import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hubtariff import InputError

from reading_support import hourly, inputs_for, lines, read, regular, rows, saved

START = "2026-01-12 00:00"
ENERGY = [1, 3, 2, 5, 4, 1, 2, 6, 3, 1, 4, 2, 5, 3]


def counted(folder, counts, header="time,meter (kWh)"):
    return read(saved(folder, hourly(header, counts)), counter=True)


@pytest.mark.parametrize(
    ("counts", "energy", "note"),
    [
        ([500, 501, 503, 506, 510], [1, 2, 3, 4], None),
        ([500, 501, 0, 505, 510], [1, 2, 2, 5], "02:00 UTC: a reading is out of line"),
        ([500, 501, 0, 0, 507, 510, 512], [1, 2, 2, 2, 3, 2], "and 1 more times: a reading"),
        ([500, 501, 9000, 505, 510], [1, 2, 2, 5], "02:00 UTC: a reading is out of line"),
        ([500, 501, 552, 553, 507, 510], [1, 2, 2, 2, 3], "and 1 more times: a reading"),
        ([0, 2, 5, 5, 0, 0, 1], [2, 3, 0, 0, 0, 1], "04:00 UTC: the count starts again"),
        ([*np.arange(20) / 1000, 11.019], [0.001] * 19 + [11], None),
        ([500, 502, 501, 506, 510], [0.5, 0.5, 5, 4], "01:00 UTC: a reading is out of line"),
        ([500, 502, 505, 1, 4], [2, 3, 1, 3], "03:00 UTC: the count starts again"),
        ([500, 502, 505, 0, 4], [2, 3, None, 4], "the energy just before is unknown"),
        ([500, 502, 505, 120, 124], [2, 3, None, 4], "the energy just before is unknown"),
        ([500, 502, 505, 90000, 90004], [2, 3, None, 4], "the energy just before is unknown"),
        ([500, 501, 502, "", "unavailable", 508, 509], [1, 1, 2, 2, 2, 1], "spread evenly"),
        ([2, 5, 9, 1, 4, 8, 11, 2, 3], [3, 4, 1, 3, 4, 3, 2, 1], "and 1 more times: the count"),
    ],
    ids=[
        "plain", "zero once", "zero twice", "spike", "long spike", "reset at rest",
        "a charger starts", "small dip", "reset", "reset at the reading",
        "another meter", "a higher meter", "absent", "reset each day",
    ],
)  # fmt: skip
def test_readings_give_the_energy_between_them(tmp_path, counts, energy, note):
    reading = counted(tmp_path, counts)
    assert rows(reading) == regular(START, 60, energy)
    assert [note in text for text in reading.notes] == [True] * bool(note)


def test_readings_at_uneven_times_are_shared_out_over_steps(tmp_path):
    minutes = [0, 20, 50, 70, 90, 120]
    stamps = [f"{pd.Timestamp(START) + pd.Timedelta(minutes=m):%FT%TZ}" for m in minutes]
    file = saved(tmp_path, lines("time,Wh", stamps, [0, 1000, 1500, 2500, 2500, 5500]))
    assert rows(read(file, counter=True)) == regular(
        START, 10, [3, 3, 1, 1, 1, 3, 3, 0, 0, 6, 6, 6]
    )


@pytest.mark.slow
@settings(max_examples=40, deadline=None)
@given(st.lists(st.integers(5, 3000), min_size=20, max_size=60), st.randoms())
def test_a_steady_load_comes_back_from_readings_at_any_times(tmp_path_factory, gaps, random):
    seconds = np.cumsum([0, *gaps, 3600])
    stamps = pd.Timestamp(START) + pd.to_timedelta(seconds, unit="s")
    pairs = [*zip(stamps.strftime("%FT%TZ"), 5000 + seconds / 1000, strict=True)]
    random.shuffle(pairs)
    file = saved(tmp_path_factory.mktemp("meter"), lines("time,kWh", *zip(*pairs, strict=True)))
    # A reading may be moved by a twentieth of a step at either end.
    assert read(file, counter=True).values == pytest.approx(3.6, rel=0.11)


def test_two_readings_within_a_second_are_no_conflict(tmp_path):
    times = [f"2026-01-12T0{clock}Z" for clock in ("0:00:00", "1:00:00.1", "1:00:00.3", "2:00:00")]
    file = saved(tmp_path, lines("time,kWh", times, [5, 7, 7.001, 10]))
    assert rows(read(file, counter=True)) == regular(START, 60, [2, 3])


def test_daily_readings_follow_the_clock_change(tmp_path):
    file = saved(
        tmp_path, lines("date,kWh", ["2026-03-28", "2026-03-29", "2026-03-30"], [0, 24, 70])
    )
    days = [("2026-03-27 23:00", 1440, 1), ("2026-03-28 23:00", 1380, 2)]
    assert rows(read(file, counter=True)) == days


@pytest.mark.parametrize(
    ("header", "counts", "cause"),
    [
        ("time,meter", [1, 2, 3], "needs a unit of energy"),
        ("time,meter (kW)", [1, 2, 3], "needs a unit of energy"),
        ("time,meter (kWh)", [1, ""], "only one reading"),
        ("time,meter (kWh)", [9, 4], "no two readings in a row"),
        ("time,meter (kWh)", ENERGY, "falls too often"),
    ],
)
def test_what_is_no_counter_is_refused_as_one(tmp_path, header, counts, cause):
    with pytest.raises(InputError, match=cause):
        counted(tmp_path, counts, header)


@pytest.mark.parametrize("header", ["time,meter (kWh)", "time,meter"])
@pytest.mark.parametrize("flaws", [{}, {5: 0}, {5: 0, 20: 9000}], ids=["none", "dip", "two"])
def test_a_counter_is_refused_as_a_load_whatever_its_flaws(tmp_path, header, flaws):
    counts = [flaws.get(n, count) for n, count in enumerate(5000 + np.cumsum(ENERGY * 2))]
    with pytest.raises(InputError, match="set `counter: true`"):
        inputs_for({"file": saved(tmp_path, hourly(header, counts))})


def test_a_counter_that_is_reset_each_day_is_questioned(tmp_path):
    file = saved(tmp_path, hourly("time,today (kWh)", [*np.cumsum(ENERGY + ENERGY[:10])] * 3))
    assert "like a count that is reset" in inputs_for({"file": file}).notes[0]


@pytest.mark.parametrize(
    ("counts", "start", "is_assumed"),
    [
        (500 + np.cumsum(ENERGY), "2026-01-11 23:00", False),
        (1000 * (500 + np.cumsum(ENERGY)), "2026-01-11 23:00", False),
        (500 + np.cumsum([0, *ENERGY[:-1]]), START, False),
        (np.cumsum(ENERGY), START, True),
        (500 + np.cumsum(ENERGY[::-1]), START, True),
    ],
    ids=["up to the row", "in Wh", "from the row on", "a running total", "another meter"],
)
@pytest.mark.parametrize("order", [1, -1])
def test_a_counter_beside_the_values_shows_what_a_stamp_is(
    tmp_path, counts, start, is_assumed, order
):
    cells = [f"{count},{energy}" for count, energy in zip(counts, ENERGY, strict=True)]
    header, *body = hourly("time,count,use (kWh)", cells).splitlines()
    reading = read(saved(tmp_path, "\n".join([header, *body[::order]])), column="use")
    assert (rows(reading), reading.assumes_starts) == (regular(start, 60, ENERGY), is_assumed)
