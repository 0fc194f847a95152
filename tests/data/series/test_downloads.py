"""Real downloads, read in place and unedited, against answers that were worked out apart."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

import hubtariff
from hubtariff import InputError
from hubtariff.data.inputs.inputs import read_inputs

from reading_support import read, read_csv_command

# From the file's unit to the base unit, by hand.
FACTORS = {"EUR/MWh": 1e-3, "gCO2eq/kWh": 1e-3, "gCO2/kWh": 1e-3, "kWh per 15 min": 4}
FURTHER_KEYS = {
    "bruttolastgang": {"unit": "kWh"},
    "Taux de Co2": {"unit": "g/kWh"},
    "Energija A+": {"unit": "kWh", "stamp": "end"},
    "P+ Prejeta delovna moč": {"stamp": "end"},
}
# Where a file leaves a choice: what the refusal says, and the options that follow from it.
CHOICES = {
    "two_tables_side_by_side": ("'VALUE #1', 'VALUE #2'", ["--column", "VALUE #1"]),
    "same_name_twice": ("'Usage #1', 'Usage #2'", ["--column", "Usage #2"]),
    "green_button_two_blocks": ("--where block=1", ["--where", "block=2"]),
}
ANSWERS = 21


@pytest.fixture(scope="module")
def answers(shared):
    table = pd.read_csv(shared / "downloads" / "answers.csv")
    assert len(table) == ANSWERS
    return table


@pytest.mark.slow
@pytest.mark.parametrize("options", ["none but the zone of the meter", "also the unit"])
@pytest.mark.parametrize("number", range(ANSWERS))
def test_each_answer_is_met(shared, answers, number, options):
    answer = answers.iloc[number]
    column, _, where = answer["column"].partition(" where ")
    args = ["--column", column, *(["--where", where] if where else [])]
    args += ["--timezone", "Europe/Zurich"] if answer["file"].startswith("aew") else []
    args += ["--unit", answer["unit"]] if options == "also the unit" else []
    values = read_csv_command(shared / "downloads" / answer["file"], *args)
    values /= FACTORS.get(answer["unit"], 1)
    times = pd.to_datetime(values.index)
    assert (len(values), values.isna().sum()) == (answer["intervals"], answer["missing"])
    assert [times[0], times[-1]] == list(pd.to_datetime([answer["first_utc"], answer["last_utc"]]))
    assert values.iloc[0] == pytest.approx(answer["first_value"])
    assert values.mean() == pytest.approx(answer["mean"], abs=5e-5)
    steps = {pd.Timedelta(step) for step in re.findall(r"\d+ min", answer["step_minutes"])}
    assert set(times[1:] - times[:-1]) == steps


@pytest.mark.slow
def test_each_further_answer_is_met(shared):
    folder = shared / "downloads" / "more"
    for answer in pd.read_csv(folder / "answers.csv").itertuples():
        column = answer.column.removeprefix("hourly.").partition(" x ")[0]
        reading = read(folder / answer.file, column=column, **FURTHER_KEYS.get(column, {}))
        values = reading.values / FACTORS.get(answer.unit, 1)
        found = (len(values), np.isnan(values).sum(), reading.starts[0], reading.starts[-1])
        times = pd.to_datetime([answer.first_utc, answer.last_utc])
        assert found == (answer.intervals, answer.missing, *times), answer
        assert values[0] == pytest.approx(answer.first_value), answer
        assert np.nanmean(values) == pytest.approx(answer.mean, abs=5e-5), answer


@pytest.mark.parametrize("number", range(13))
def test_each_small_export_is_met(shared, number):
    folder = shared / "downloads" / "small"
    answer = pd.read_csv(folder / "answers.csv").iloc[number]
    path, args = folder / answer["file"], shlex.split(answer["args"])
    if path.stem in CHOICES:
        advice, choice = CHOICES[path.stem]
        with pytest.raises(InputError, match=advice):
            read_csv_command(path, *args)
        args += choice
    values = read_csv_command(path, *args)
    step = f"{answer['step_minutes']}min"
    starts = pd.date_range(answer["first_utc"], periods=answer["count"], freq=step)
    assert list(pd.to_datetime(values.index)) == list(starts)
    assert values.iloc[0] == pytest.approx(answer["first_value"])
    assert values.mean(skipna=False) == pytest.approx(answer["mean"], abs=5e-7)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "keys", "advice"),
    [
        ("smard_de_2024-10.csv", {}, "choose one with `column`"),
        ("smard_en_2018-01.csv", {"column": "Germany"}, "fits several columns"),
        ("smard_en_2018-01.csv", {"column": "Germany/Luxembourg"}, "has no values"),
        ("smard_en_2018-01.csv", {"column": "France", "unit": "EUR/kWh"}, "contradicts"),
        ("energinet_elspot_2024-03.csv", {"column": "SpotPriceEUR"}, "where: {PriceArea: DK1}"),
        ("energinet_elspot_2024-03.csv", {"column": "SpotPriceDKK", "unit": "EUR/MWh"}, "DKK"),
        ("electricitymaps_CH_2023-01.csv", {"column": "Carbon intensity"}, "fits several"),
        ("aew_site_b_2019-10.csv", {"column": "Generation", "unit": "kWh"}, "contradicts"),
    ],
)
def test_what_a_download_leaves_open_is_refused(shared, file, keys, advice):
    with pytest.raises(InputError, match=re.escape(advice)):
        read(shared / "downloads" / file, **keys)


def test_the_clock_change_shows_end_stamps_even_in_a_column_of_zeros_at_night(shared):
    reading = read(shared / "downloads" / "aew_site_b_2019-10.csv", column="Generation")
    assert (reading.starts[0], len(reading.starts)) == (pd.Timestamp("2019-10-13 22:00Z"), 2020)


@pytest.mark.slow
def test_the_week_on_smards_download_equals_the_week_on_the_tidy_file(shared, zurich):
    spot = {"file": shared / "downloads" / "smard_en_2018-01.csv", "column": "Switzerland"}
    tidy, download = (
        hubtariff.simulate(hubtariff.load(zurich, {"tariff.method": "spot", **more}))
        for more in ({}, {"series.spot": spot})
    )
    assert download.dataset.equals(tidy.dataset)
    assert download.summary["bill"] == tidy.summary["bill"]


def test_the_year_has_its_nine_gaps_listed(shared, zurich):
    table = pd.read_csv(shared / "series" / "zurich_2018.csv", index_col=0, parse_dates=True)
    empty = table.index[table.isna().any(axis=1)].tz_convert("Europe/Zurich")
    year = hubtariff.load(zurich, {"start": "2018-01-02", "days": 363})
    listed = re.findall(r"from (\S+ \S+) to", " ".join(read_inputs(year, closed_loop=True).notes))
    assert len(empty) == 9
    assert {pd.Timestamp(time) for time in listed} == set(empty)
