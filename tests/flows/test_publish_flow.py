"""Reruns and faults of the daily flow. test_deployments.py runs it on a worker."""

from datetime import UTC, date, datetime

import pytest

from hubtariff import InputError, NotAvailableError
from hubtariff.flows.publish import publish

from prefect_rig import Site
from publishing import rates

DAY, PAST = date(2026, 1, 12), datetime(2026, 1, 1, tzinfo=UTC)


@pytest.fixture
def site(server, tmp_path):
    site = Site(tmp_path)
    site.publish = lambda *overrides, formats=("evcc",), day=DAY, **more: publish(
        site.file, site.out, list(overrides), site.cache, day, list(formats), **more
    )
    return site


def contents(site):
    return {file.name: file.read_bytes() for file in site.out.glob("tariff-*")}


def test_a_rerun_changes_a_published_day_only_when_asked(site):
    first, before = site.publish(formats=["evcc", "csv"]), contents(site)
    site.write_data(spot=0.3)
    again = site.publish("name=other", formats=["evcc", "csv"])
    assert (contents(site), again["files"]) == (before, first["files"])
    assert "2026-01-12 was published before" in again["notes"][0]
    site.publish("tariff.method=spot", replace=True)
    assert set(rates(site.out)["value"]) == set(rates(site.out, DAY)["value"]) == {0.3}
    assert all(content != before[name] for name, content in contents(site).items())


def test_a_fallback_never_replaces_a_published_day_and_bad_input_gets_none(site):
    site.publish("publish.fallback_price=0.3")
    before = contents(site)
    site.write_data(start="2026-01-04")
    with pytest.raises(NotAvailableError, match="no value from 2026-01-12"):
        site.publish("publish.fallback_price=0.3", replace=True, deadline=PAST)
    with pytest.raises(InputError, match="no column"):
        site.publish("series.spot.column=typo", day=date(2026, 1, 13), deadline=PAST)
    assert contents(site) == before


def test_a_dated_file_with_no_record_is_not_overwritten(site):
    site.out.mkdir()
    (site.out / "tariff-2026-01-12.csv").write_text("of an earlier release")
    with pytest.raises(InputError, match="has a tariff for 2026-01-12; pass `replace`"):
        site.publish()
    assert list(contents(site).values()) == [b"of an earlier release"]
