import re

import pytest

from hubtariff import InputError

from reading_support import read, regular, rows, saved
from service_rig import price_document, time_series

OLD, NEW = ("2024-01-01 00:00", "2024-01-01 04:00"), ("2026-01-01 00:00", "2026-01-01 01:00")


@pytest.mark.parametrize(
    ("series", "start", "minutes", "values"),
    [
        ([time_series(*OLD, {1: 10, 3: -30})], OLD[0], 60, [0.01, 0.01, -0.03, -0.03]),
        ([time_series(*OLD, {1: 10, 3: 30}, curve="A01")], OLD[0], 60, [0.01, None, 0.03, None]),
        ([time_series(*OLD, {1: 10})] * 2, OLD[0], 60, [0.01] * 4),
        ([time_series(*OLD, {1: 10}), time_series(*OLD, {1: 9}, 15)], OLD[0], 60, [0.01] * 4),
        ([time_series(*NEW, {1: 9}), time_series(*NEW, {1: 10}, 15)], NEW[0], 15, [0.01] * 4),
        (
            [time_series(*NEW, {1: 10}, 15), time_series(*NEW, {1: 9}, 15, contract="A07")],
            NEW[0],
            15,
            [0.01] * 4,
        ),
    ],
    ids=["held", "missing", "sent twice", "hours then", "quarter hours now", "intraday"],
)
def test_a_document_gives_the_coupled_auctions_prices(tmp_path, series, start, minutes, values):
    assert rows(read(saved(tmp_path, price_document(*series)))) == regular(start, minutes, values)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (price_document(time_series(*NEW, {1: 9}, sequence=2)), "no prices of the coupled auction"),
        (price_document(time_series(*NEW, {1: 9}))[:-40], "damaged"),
        (price_document(time_series(*NEW, {1: "nine"})), "damaged"),
        (price_document(time_series(NEW[0], "2200-01-01", {1: 9}, 1)), "limit"),
        (price_document().replace("\n", "<!DOCTYPE a>"), "DOCTYPE"),
    ],
)
def test_a_document_without_such_prices_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(saved(tmp_path, text))


@pytest.mark.parametrize(
    ("name", "steps"),
    [("BE_60M_15M_mix", [15] * 192 + [60] * 24), ("DE_60M_15M_overlap", [60] * 48)],
)
def test_a_real_document_has_each_period_at_its_own_step(shared, name, steps):
    path = shared / "downloads" / "entsoe_api" / f"{name}.xml"
    found = rows(read(path))
    assert (found[0][0], [minutes for _, minutes, _ in found]) == ("2024-10-05 22:00", steps)
    first_day = path.read_text().partition("</Period>")[0]
    written = re.findall(r"<position>(\d+)</position>\s*<price.amount>([^<]+)", first_day)
    assert len(written) == 23  # an hour that repeats the one before is left out
    assert [found[int(at) - 1][2] for at, _ in written] == pytest.approx(
        [float(price) / 1000 for _, price in written]
    )
    assert None not in [price for _, _, price in found]
