import pytest

from hubtariff import InputError

from reading_support import SAMPLES, read_command
from support import command_here


def test_without_a_column_the_columns_are_listed():
    shown = read_command(SAMPLES / "energinet.csv").stdout
    assert "SpotPriceDKK  (in DKK/MWh)\n  SpotPriceEUR  (in EUR/MWh)" in shown
    assert "Rows differ by PriceArea: DK1, DK2" in shown


def test_what_was_understood_is_shown():
    shown = read_command(SAMPLES / "weather.epw", "--column", "global").stdout
    for fact in (
        "Column: Global Horizontal Radiation",
        "(end of each interval)",
        "Time zone: UTC+01:00",
        "Unit: Wh/m2 (stated by the file), read as W/m2",
        "4 of 1h; 1 without a value",
        "Gap: 1991-07-01T22:00:00Z to 1991-07-01T23:00:00Z",
    ):
        assert fact in shown


def test_csv_prints_only_utc_starts_and_base_units():
    args = ["--column", "cons", "--timezone", "Europe/Zurich", "--stamp", "end", "--csv"]
    done = command_here("read", SAMPLES / "meter_end_stamps.csv", *args)
    assert done.stdout == (
        "time,value\n2026-03-29T00:30:00Z,10\n2026-03-29T00:45:00Z,20\n"
        "2026-03-29T01:00:00Z,30\n2026-03-29T01:15:00Z,40\n"
    )


def test_a_refusal_names_the_option_and_exits_with_2():
    done = command_here("read", SAMPLES / "energinet.csv", "--column", "SpotPriceEUR")
    assert (done.returncode, done.stdout) == (2, "")
    assert "--where PriceArea=DK1" in done.stderr


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        (["--csv"], "has no time zone; set --timezone"),
        (["--timezone", "Zurich"], "--timezone: unknown time zone"),
        (["--stamp", "middle"], "--stamp: must be 'start' or 'end'"),
        (["--where", "DK1"], "COLUMN=VALUE"),
    ],
)
def test_a_wrong_or_missing_option_is_refused(args, cause):
    with pytest.raises(InputError, match=cause):
        read_command(SAMPLES / "portal_french.csv", *args)
