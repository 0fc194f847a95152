import json
import string

import pandas as pd
import pytest
from typer.testing import CliRunner

import hubtariff
from hubtariff import InputError, NotAvailableError
from hubtariff.cli import cli
from hubtariff.data.inputs.inputs import read_inputs
from hubtariff.data.schema.series import SeriesSpec
from hubtariff.data.schema.services import BIDDING_ZONES
from hubtariff.data.series.web import download, services

from reading_support import inputs_for
from service_rig import DAY, NO_DATA, TOKEN, Services, value
from support import demand, scenario, write_scenario
from web_rig import serving

KEY = {"env": "HUBTARIFF_TEST_TOKEN"}
# The keys, the field that takes the series, and the base units in one of `value`.
CASES = [
    ({"source": "entsoe", "zone": "DE-LU", "token": KEY}, "price", 1e-3),
    ({"source": "energy_charts", "zone": "CH"}, "price", 1e-3),
    ({"source": "energy_charts", "zone": "DE"}, "carbon", 1e-3),
    ({"source": "open_meteo", "at": [47.4, 8.5]}, "temperature", 1 / 40),
    ({"source": "open_meteo", "at": [47.4, 8.5]}, "irradiance", 1),
    ({"source": "electricity_maps", "zone": "DK-DK1", "token": KEY}, "carbon", 1e-3),
    ({"source": "uk_carbon_intensity"}, "carbon", 1e-3),
    ({"source": "energinet", "zone": "DK1"}, "price", 1e-3),
    ({"source": "energinet", "zone": "dk_2"}, "carbon", 1e-3),
    (
        {"source": "octopus", "product": "AGILE-24-10-01", "zone": "C", "exchange_rate": 2},
        "price",
        2e-3,
    ),
]
each_service = pytest.mark.parametrize(
    ("keys", "use", "factor"), CASES, ids=[f"{keys['source']} {use}" for keys, use, _ in CASES]
)


@pytest.fixture
def web(monkeypatch):
    monkeypatch.setenv(KEY["env"], TOKEN)
    monkeypatch.setattr(download, "sleep", lambda _: None)
    for web in serving():
        web.answers = [Services(web)]
        yield web


def fetch(web, keys, use, start, days=1, **more):
    more = {"start": str(start)[:10], "days": days, "timezone": "Europe/Zurich", **more}
    return inputs_for({**keys, "base_url": web.url}, use, **more)


def expected(inputs, factor):
    return pytest.approx([factor * value(time) for time in inputs.edges[:-1].tz_convert("UTC")])


@pytest.mark.slow
@each_service
def test_a_long_period_is_whole_across_limits_a_clock_change_and_new_year(web, keys, use, factor):
    inputs = fetch(web, keys, use, "2025-09-29", days=96)
    assert list(inputs.series["x"]) == expected(inputs, factor)
    assert inputs.notes == ()
    assert len(inputs.hashes) == len(web.asked)
    assert TOKEN not in str(inputs.hashes)


@each_service
def test_measurements_go_before_forecasts_which_cover_tomorrow(web, keys, use, factor):
    inputs = fetch(web, keys, use, web.answers[0].now - 9 * DAY, days=11)
    assert list(inputs.series["x"]) == expected(inputs, factor)


@each_service
@pytest.mark.parametrize("hours_known", [-2, 12])
def test_a_day_that_is_not_all_there_may_come_later(web, keys, use, factor, hours_known):
    tomorrow = web.answers[0].now.floor("D") + DAY
    web.answers[0].until = tomorrow + pd.Timedelta(hours=hours_known)
    with pytest.raises(NotAvailableError, match=r"yet|later"):
        fetch(web, keys, use, tomorrow)


@each_service
@pytest.mark.parametrize("answer", [(503, {}, b""), (200, {}, b""), (200, {}, b"<p>Back soon</p>")])
def test_an_outage_may_pass(web, keys, use, factor, answer):
    web.answers = [answer]
    with pytest.raises(NotAvailableError):
        fetch(web, keys, use, "2026-01-12")


@each_service
def test_without_a_base_url_a_service_is_asked_over_https(monkeypatch, keys, use, factor):
    def unsent(address, spec):
        raise InputError(address)

    monkeypatch.setattr(services, "download", unsent)
    host = {"entsoe": "web-api.tp.entsoe.eu", "open_meteo": "archive-api.open-meteo.com"}
    with pytest.raises(InputError, match=rf"https://{host.get(keys['source'], 'api.')}"):
        inputs_for(keys, use)


def test_entsoe_is_asked_for_a_zones_day_ahead_prices_in_utc(web):
    fetch(web, {"source": "ENTSO-E", "zone": "ch", "token": KEY}, "price", "2026-07-01")
    assert web.paths() == [
        "/api?documentType=A44&contract_MarketAgreement.type=A01&in_Domain=10YCH-SWISSGRIDZ"
        "&out_Domain=10YCH-SWISSGRIDZ&periodStart=202606302200&periodEnd=202607012200"
        f"&securityToken={TOKEN}"
    ]


@pytest.mark.parametrize("status", [200, 400])
def test_entsoes_acknowledgement_is_late_data_with_either_status(web, status):
    web.answers = [(status, {}, NO_DATA.encode())]
    with pytest.raises(NotAvailableError, match="No matching data found"):
        fetch(web, *CASES[0][:2], "2026-01-12")


def test_a_wrong_token_or_product_is_not_waited_for(web, monkeypatch):
    monkeypatch.setenv(KEY["env"], "another-token")
    with pytest.raises(InputError, match="check `token`") as token:
        fetch(web, *CASES[0][:2], "2026-01-12")
    web.answers = [(404, {}, b'{"detail": "Not found."}')]
    with pytest.raises(InputError, match="check `product`") as product:
        fetch(web, *CASES[-1][:2], "2026-01-12")
    assert token.type is product.type is InputError


def test_each_zones_code_has_the_check_character_of_an_eic():
    signs = string.digits + string.ascii_uppercase + "-"
    for eic, _ in BIDDING_ZONES.values():
        total = sum(signs.index(sign) * (16 - at) for at, sign in enumerate(eic[:15]))
        assert eic[15] == signs[36 - (total - 1) % 37], eic
    assert len({zone.eic for zone in BIDDING_ZONES.values()}) == len(BIDDING_ZONES)


def test_energinet_gives_kroner_to_a_scenario_in_kroner(web):
    inputs = fetch(web, *CASES[7][:2], "2026-01-12", currency="DKK")
    assert list(inputs.series["x"]) == expected(inputs, 7.5e-3)


def test_an_octopus_rate_with_no_end_holds_and_direct_debit_counts(web):
    rates = [
        {"value_exc_vat": pence, "valid_from": start, "valid_to": end, "payment_method": method}
        for pence, start, end, method in [
            (25, "2026-01-12T11:00:00Z", None, "DIRECT_DEBIT"),
            (27, "2026-01-12T11:00:00Z", None, "NON_DIRECT_DEBIT"),
            (20, "2025-10-01T00:00:00Z", "2026-01-12T11:00:00Z", "DIRECT_DEBIT"),
        ]
    ]
    web.answers = [(200, {}, json.dumps({"results": rates}).encode())]
    keys = {"source": "octopus", "product": "VAR-22-11-01", "zone": "C"}
    inputs = fetch(web, keys, "price", "2026-01-12", currency="GBP")
    assert list(inputs.series["x"]) == [0.2] * 12 + [0.25] * 12


def test_temperature_and_irradiance_share_one_request(web):
    place = {"source": "open_meteo", "at": [47.4, 8.5], "base_url": web.url}
    weather = {"temperature": "t", "irradiance": "g"}
    checked = scenario({"load": demand(1)}, series={"t": place, "g": place}, weather=weather)
    series = read_inputs(checked, closed_loop=True).series
    assert list(series["g"]) == pytest.approx(list(40 * series["t"]))
    assert len(web.asked) == 1


def test_a_forecast_takes_no_keys_of_another_kind_of_source():
    service = {"source": "energy_charts", "zone": "CH", "column": "carbon"}
    file = {"file": "carbon.csv", "column": "grams", "unit": "g/kWh", "scale": 2}
    assert SeriesSpec(**service, forecast={"file": "a.csv"}).forecast.column is None
    forecast = SeriesSpec(**file, forecast={"source": "uk_carbon_intensity"}).forecast
    assert (forecast.unit, forecast.column, forecast.scale) == (None, None, 2)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"source": "entsoe", "zone": "CH"}, "token: is missing; entsoe needs it"),
        ({"source": "energy_charts", "zone": "NO"}, "choose from NO1, NO2"),
        ({"source": "energy_charts", "zone": "CH", "unit": "EUR/kWh"}, "unit: does not go with"),
        ({"source": "energy_charts", "zone": "CH", "file": "a.csv"}, "file: does not go with"),
        ({"source": "energy_charts", "zone": "CH"}, "price or carbon; choose with `column`"),
        ({"source": "energinet", "zone": "DK1", "column": "load"}, "gives price or carbon"),
        ({"source": "open_meteo", "at": [147.4, 8.5]}, r"at\.0: must .*90"),
        ({"source": "open_meteo", "at": "Zurich"}, "needs a latitude and a longitude"),
        ({"source": "octopus", "zone": "C", "product": "Agile Octopus"}, "a product's code"),
        ({"source": "nordpool"}, "'entsoe'"),
        ({"file": "a.csv", "zone": "CH", "base_url": None}, "zone: goes with a source"),
    ],
)
def test_wrong_keys_are_refused_unsent(web, tmp_path, keys, cause):
    file = write_scenario(
        tmp_path, {"load": demand("x")}, series={"x": {"base_url": web.url, **keys}}
    )
    with pytest.raises(InputError, match=cause):
        read_inputs(hubtariff.load(file), closed_loop=True)
    assert web.asked == []


def init(folder, *options):
    return CliRunner().invoke(cli, ["init", str(folder), *options], catch_exceptions=False)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("zone", "timezone"),
    [("CH", "Zurich"), ("DK1", "Copenhagen"), ("GB", "London"), ("IE", "Dublin")],
)
def test_init_writes_a_study_on_live_data(web, tmp_path, monkeypatch, zone, timezone):
    for name in ("ENTSOE", "ELECTRICITY_MAPS"):
        monkeypatch.setenv(f"HUBTARIFF_{name}_TOKEN", TOKEN)
    init(tmp_path, "--zone", zone, "--at", "53.4,-2.5")
    assert [file.name for file in tmp_path.iterdir()] == ["scenario.yaml"]
    written = hubtariff.load(tmp_path / "scenario.yaml")
    local = {f"series.{name}.base_url": web.url for name, x in written.series.items() if x.source}
    study = hubtariff.load(tmp_path / "scenario.yaml", {**local, "days": 1})
    assert (study.timezone, study.series["sun"].at) == (f"Europe/{timezone}", (53.4, -2.5))
    inputs = read_inputs(study, closed_loop=False)
    assert list(inputs.series["spot"]) == expected(inputs, 1e-3)
    assert list(inputs.series["carbon"]) == expected(inputs, 1e-3)
    if zone == "CH":
        assert hubtariff.simulate(study).summary["import_kwh"] > 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--zone", "CH"], "go together"),
        (["--zone", "SE", "--at", "59,18"], "SE1, SE2"),
        (["--zone", "CH", "--at", "47,4,8,5"], "no latitude and longitude"),
    ],
)
def test_init_refuses_a_wrong_place_and_writes_nothing(tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        init(tmp_path / "study", *options)
    assert not (tmp_path / "study").exists()
