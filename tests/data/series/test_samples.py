"""Synthetic files in the layouts of real publishers."""

import pytest

from reading_support import SAMPLES, read, regular, rows

COUNT = [10, 20, 30, 40]
PER_1000 = [0.01, 0.02, 0.03, 0.04]
# The zone that would be wrong for all the files that state theirs, or whose publisher is known.
ELSEWHERE = "Asia/Tokyo"
ZURICH = {"timezone": "Europe/Zurich"}

CASES = [
    ("entsoe_old_spring.csv", {}, "2026-03-28 23:00", 60, PER_1000),
    ("entsoe_old_summer.csv", {}, "2026-06-30 22:00", 60, PER_1000),
    ("entsoe_new_autumn.csv", {"column": "Day-ahead"}, "2026-10-24 23:00", 60, PER_1000),
    ("smard_german.csv", {"column": "sudland"}, "2026-10-24 23:00", 60, PER_1000),
    ("smard_english.csv", {"column": "Southland"}, "2026-01-05 22:00", 60, PER_1000),
    ("energy_charts.csv", {"column": "day ahead"}, "2026-06-30 22:00", 60, PER_1000),
    (
        "electricity_maps.csv",
        {"column": "Carbon intensity gCO2eq/kWh (life"},
        "2026-01-05",
        60,
        PER_1000,
    ),
    ("carbon_api.json", {"column": "actual"}, "2026-01-05 11:30", 30, PER_1000),
    (
        "energinet.csv",
        {"column": "SpotPriceEUR", "where": {"PriceArea": "dk2"}},
        "2026-01-05",
        60,
        PER_1000,
    ),
    ("open_meteo.csv", {"column": "temperature_2m"}, "2026-01-05 08:00", 60, COUNT),
    ("open_meteo.csv", {"column": "shortwave"}, "2026-01-05 07:00", 60, COUNT),
    ("open_meteo.json", {}, "2026-01-05 09:00", 60, COUNT),
    ("pvgis.csv", {"column": "G(h)"}, "2011-01-05 09:00", 60, COUNT),
    ("weather.epw", {"column": "dry bulb"}, "1991-07-01 21:00", 60, COUNT),
    ("weather.epw", {"column": "ghi", "unit": "W/m2"}, "1991-07-01 21:00", 60, [10, None, 30, 40]),
    ("meteoswiss.csv", {"column": "tre200h0"}, "2026-01-04 23:00", 60, COUNT),
    ("dwd.txt", {"column": "TT_TU"}, "2026-01-05 00:00", 60, COUNT),
    ("dwd.txt", {"column": "RF_TU"}, "2026-01-05 00:00", 60, [None, 90, 91, 92]),
    ("dwd_solar.txt", {"column": "GS_10"}, "2026-01-05 10:50", 10, [50, 100, 150, 200]),
    ("renewables_ninja.csv", {}, "2026-01-05 11:00", 60, COUNT),
    ("meter_end_stamps.csv", {"column": "consumption", **ZURICH}, "2026-03-29 00:30", 15, COUNT),
    ("portal_french.csv", ZURICH, "2026-02-03 22:00", 30, COUNT),
    ("zone_columns.csv", {}, "2026-10-24 23:00", 60, PER_1000),
    ("epoch_records.json", {}, "2026-01-01 00:00", 60, PER_1000),
    ("tmy3.csv", {"column": "dry-bulb"}, "1988-01-02 02:00", 60, COUNT),
    ("calendar_columns.csv", {}, "2026-01-05 17:00", 30, COUNT),
]


@pytest.mark.parametrize(("file", "keys", "start", "minutes", "values"), CASES)
def test_a_sample_gives_its_series(file, keys, start, minutes, values):
    assert rows(read(SAMPLES / file, ELSEWHERE, **keys)) == regular(start, minutes, values)
