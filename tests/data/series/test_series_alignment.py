import pytest

from hubtariff import InputError

from support import bought, demand, dispatch, simulate, store, write_series

NAN = float("nan")


def served(tmp_path, values, file_step="1h", spec=None, **more):
    series = write_series(tmp_path / "load.csv", step=file_step, load=values)
    series["load"] |= spec or {}
    return dispatch({"load": demand("load")}, series=series, **more)


def test_a_coarser_series_is_held_over_its_interval(tmp_path):
    assert bought(served(tmp_path, [1, 3], step="30min", steps=4)) == pytest.approx([1, 1, 3, 3])


def test_a_finer_series_keeps_its_energy(tmp_path):
    assert bought(served(tmp_path, [1, 2, 3, 6, 0, 0, 0, 4], "15min", steps=2)) == pytest.approx(
        [3, 1]
    )


def test_unit_and_scale_both_apply(tmp_path):
    result = served(tmp_path, [1000, 3000], spec={"unit": "W", "scale": 0.5}, steps=2)
    assert bought(result) == pytest.approx([0.5, 1.5])


def test_a_short_gap_is_interpolated_and_listed(tmp_path):
    result = served(tmp_path, [1, NAN, NAN, 7], steps=4)
    assert bought(result) == pytest.approx([1, 3, 5, 7])
    assert any("2026-01-12 01:00" in note for note in result.summary["notes"])


def test_a_long_gap_is_refused_with_its_times(tmp_path):
    with pytest.raises(InputError, match=r"load\.csv.*2026-01-12 01:00.*2026-01-12 04:00"):
        served(tmp_path, [1, NAN, NAN, NAN, 7], steps=5)


def test_a_series_that_ends_within_the_period_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"series\.load.*2026-01-12 03:00"):
        served(tmp_path, [1, 2, 3], steps=4)


def test_a_missing_price_is_an_error_and_never_zero(tmp_path):
    series = write_series(tmp_path / "spot.csv", spot=[0.1] * 5 + [NAN] * 6 + [0.1] * 13)
    with pytest.raises(InputError, match=r"series\.spot.*05:00"):
        simulate({"load": demand(1)}, {"price": "spot"}, series=series)


def test_a_value_outside_its_fields_range_is_refused_with_key_and_time(tmp_path):
    with pytest.raises(InputError, match=r"devices\.load\.power_kw.*-2.*2026-01-12 01:00"):
        served(tmp_path, [1, -2, 3], steps=3)


def test_a_series_of_the_wrong_kind_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"power.*price"):
        served(tmp_path, [10, 20], spec={"unit": "EUR/MWh"}, steps=2)


def test_a_cell_that_is_no_number_is_refused_with_its_line(tmp_path):
    with pytest.raises(InputError, match=r"load\.csv.*3.*twelve"):
        served(tmp_path, [1, "twelve", 3], steps=3)


@pytest.mark.parametrize(
    ("tomorrow", "evening_kwh"),
    [([5] + [0] * 23, 5), ([], 2), ([NAN] * 10 + [0] * 14, 2)],
    ids=["read past the end", "ended", "long gap"],
)
def test_the_look_ahead_reads_on_or_repeats_the_last_day(tmp_path, tomorrow, evening_kwh):
    """Power is cheap at 23:00, so the store then buys what it expects to need at midnight."""
    series = write_series(tmp_path / "load.csv", load=[2] + [0] * 23 + tomorrow)
    devices = {"load": demand("load"), "battery": store(10, 10, initial=0)}
    result = simulate(devices, {"price": [0.3] * 23 + [0.1]}, series=series)
    assert bought(result)[-1] == pytest.approx(evening_kwh)
