import gzip
import json
import logging
import time
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from urllib.parse import unquote

import pandas as pd
import pytest

import hubtariff
from hubtariff import InputError, NotAvailableError
from hubtariff.data.common import limits
from hubtariff.data.inputs.inputs import read_inputs
from hubtariff.data.series.web import download
from hubtariff.flows.week import week

from prefect_rig import free_port
from support import command, demand, scenario, summary_in, write_scenario
from web_rig import serving

TOKEN = "s3cr3t/t0ken+42"
FROM_ENV = {"env": "HUBTARIFF_TEST_TOKEN"}


def table(start="2026-01-12", hours=72, value=None):
    """Each hour's value is its day of the month, unless one is given."""
    times = pd.date_range(start, periods=hours, freq="h")
    rows = "".join(f"{time:%Y-%m-%dT%H:%M:%SZ},{value or time.day}\n" for time in times)
    return f"time,load\n{rows}".encode()


@pytest.fixture
def web():
    yield from serving((200, {}, table()))


@pytest.fixture
def other_web():
    yield from serving((200, {}, table()))


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    monkeypatch.setenv(FROM_ENV["env"], TOKEN)
    monkeypatch.setattr(download, "sleep", (waited := []).append)
    return waited


def fetch(url, more=None, **keys):
    checked = scenario({"load": demand("x")}, series={"x": {"url": url, **keys}}, **(more or {}))
    return read_inputs(checked, closed_loop=True)


def test_placeholders_span_the_period_and_its_look_ahead(web):
    web.answers = [(200, {}, table("2026-03-28"))]
    query = (
        "a={start}&b={end:%d.%m.%Y}&c={start_utc}&d={end_utc:%Y%m%d%H%M}&e={start:%s}&f={end:%z}"
    )
    fetch(f"{web.url}/?{query}", {"start": "2026-03-29", "timezone": "Europe/Zurich"})
    midnight = int(datetime(2026, 3, 28, 23, tzinfo=UTC).timestamp())
    assert web.paths() == [
        f"/?a=2026-03-29&b=31.03.2026&c=2026-03-28T23:00:00Z&d=202603302200&e={midnight}&f=%2B0200"
    ]


def test_a_file_for_each_day_is_joined_and_the_look_ahead_may_be_absent(web):
    web.answers = [lambda path: (404, {}, b"") if "14" in path else (200, {}, table(path[1:], 24))]
    inputs = fetch(web.url + "/{date}", {"days": 2})
    assert web.paths() == ["/2026-01-12", "/2026-01-13", "/2026-01-14"]
    assert list(inputs.series["x"]) == [12] * 24 + [13] * 48
    assert list(inputs.hashes) == [f"{web.url}/2026-01-12", f"{web.url}/2026-01-13"]
    assert "the look-ahead repeats a day" in inputs.notes[-1]
    with pytest.raises(InputError, match="/2026-01-14: answered 404 Not Found"):
        fetch(web.url + "/{date}", {"days": 3})


def test_of_answers_that_overlap_the_later_stands(web):
    web.answers = [(200, {}, table(value=1)), (200, {}, table("2026-01-13", 12, value=2))]
    assert list(fetch(web.url + "/{date}").series["x"]) == [1] * 24 + [2] * 12 + [1] * 12


def test_a_file_for_each_month_is_fetched_once(web):
    fetch(web.url + "/{date:%Y/%m}.csv", {"days": 2})
    assert web.paths() == ["/2026/01.csv"]


def page(day, **more):
    rows = [{"time": f"2026-01-{day:02}T{hour:02}:00Z", "load": day} for hour in range(24)]
    return 200, {}, json.dumps({"results": rows, **more}).encode()


@pytest.mark.parametrize(("first", "turn", "pages"), [(10, 1, 4), (15, -1, 4), (12, -1, 2)])
def test_pages_are_followed_as_far_as_they_are_needed(web, first, turn, pages):
    def answer(path):
        day = int(path[1:3])
        return page(day, next=f"{web.url}/{day + turn}{path[3:]}")

    web.answers = [answer]
    values = fetch(f"{web.url}/{first}?key={{token}}", token=FROM_ENV).series["x"]
    assert list(values) == [12] * 24 + [12 if (first, turn) == (12, -1) else 13] * 24
    days = range(first, first + turn * pages, turn)
    assert web.paths() == [f"/{day}?key=s3cr3t%2Ft0ken%2B42" for day in days]


@pytest.mark.parametrize(
    ("more", "sign"),
    [
        ({"total": 72}, "it has 24 of 72 records"),
        ({"meta": {"next_cursor": "abc"}}, "its 'next_cursor' is no address"),
        ({"links": {"next": "OTHER/2"}}, "its 'next' is no address on the same server"),
    ],
)
def test_a_page_that_cannot_be_followed_is_named_where_it_falls_short(web, other_web, more, sign):
    web.answers = [page(12, **json.loads(json.dumps(more).replace("OTHER", other_web.url)))]
    assert fetch(web.url).series["x"][0] == 12
    with pytest.raises(InputError, match=f"one page of several .{sign}") as refused:
        fetch(web.url, {"days": 2})
    assert not isinstance(refused.value, NotAvailableError)
    assert other_web.asked == []


def test_paging_by_a_link_header_is_named_where_the_page_falls_short(web):
    web.answers = [
        (200, {"Link": '</?page=9>; rel="last", </?page=2>; rel="next"'}, table(hours=24))
    ]
    assert fetch(web.url).series["x"][0] == 12
    with pytest.raises(InputError, match=r"one page of several \(its Link header"):
        fetch(web.url, {"days": 2})


def test_doubled_braces_are_sent_as_one(web):
    fetch(web.url + '/?filter={{"PriceArea":["DK1"]}}')
    assert unquote(web.paths()[0]) == '/?filter={"PriceArea":["DK1"]}'


def test_429_and_5xx_are_retried_with_back_off_and_retry_after(web, pauses):
    later = format_datetime(datetime.now(UTC) + timedelta(seconds=100), usegmt=True)
    web.answers = [
        (500, {}, b""),
        (503, {"Retry-After": "soon"}, b""),
        (429, {"Retry-After": "37"}, b""),
        (503, {"Retry-After": later}, b""),
        (200, {}, table()),
    ]
    assert fetch(web.url).series["x"][0] == 12
    assert pauses[:3] == [1, 2, 37]
    assert 60 < pauses[3] <= 100


def test_an_answer_that_breaks_off_is_fetched_again(web):
    whole = {"Content-Length": str(len(table()))}
    web.answers = [(200, whole, table()[:700]), (200, whole, table())]
    assert fetch(web.url).series["x"][-1] == 13


@pytest.mark.parametrize(
    ("answer", "requests", "cause"),
    [
        ((400, {}, b""), 1, "answered 400 Bad Request"),
        ((403, {"Retry-After": "1"}, b""), 1, "403 Forbidden; check `token`"),
        ((404, {}, b""), 1, "404 Not Found"),
        ((502, {}, b""), 5, r"502 Bad Gateway \(tried 5 times\)"),
        ((429, {"Retry-After": "86400"}, b""), 1, "asks to wait 86400 s"),
        ((302, {"Location": "/again"}, b""), 6, "redirects more than 5 times"),
        ((200, {}, b"<html>Sign in</html>"), 1, "is a web page"),
    ],
)
def test_a_fetch_gives_up_with_its_cause(web, answer, requests, cause):
    web.answers = [answer]
    with pytest.raises(InputError, match=f"series.x: {web.url}: .*{cause}"):
        fetch(web.url)
    assert len(web.asked) == requests


EMPTY = [b"", b"\n", b"time,load\n", b"[]", b"{}", b"null", b'{"total": 0, "records": []}']


@pytest.mark.parametrize("body", [*EMPTY, table("2026-01-13", 24, value=" ")])
def test_an_empty_answer_is_late_data_which_the_look_ahead_does_without(web, body):
    web.answers = [lambda path: (200, {}, body if "13" in path else table(path[1:], 24))]
    assert list(fetch(web.url + "/{date}").series["x"]) == [12] * 48
    with pytest.raises(NotAvailableError, match=r"/2026-01-13: answered with no data.* not yet"):
        fetch(web.url + "/{date}", {"days": 2})


@pytest.mark.parametrize(
    ("answer", "is_late", "cause"),
    [
        ((404, {}, b""), True, "404 Not Found; the data is not there, or not yet"),
        ((503, {}, b""), True, "503 Service Unavailable"),
        ((429, {"Retry-After": "900"}, b""), True, "asks to wait"),
        ((200, {}, table("2026-01-11", 24)), True, "does not have these values yet"),
        ((200, {}, table(hours=20)), True, "from 2026-01-12 20:00.* does not have these"),
        ((200, {}, table("2026-01-12 06:00")), False, "covers only"),
        ((200, {}, b"when,load\n" + b"noon,12\n" * 24), False, "needs a column of times"),
        ((401, {}, b""), False, "check `token`"),
        ((400, {}, b'{"error": true, "reason": "No zone XX"}'), False, r"Request \(No zone XX\)"),
        ((400, {}, b"<h1>Too\n long\x07</h1>"), False, r"Request \(Too long\)"),
    ],
)
def test_data_that_may_come_later_has_an_error_of_its_own(web, answer, is_late, cause):
    web.answers = [answer]
    with pytest.raises(InputError, match=cause) as refused:
        fetch(web.url)
    assert isinstance(refused.value, NotAvailableError) == is_late


def test_late_data_beside_a_wrong_file_is_bad_input(web, tmp_path):
    web.answers = [(404, {}, b"")]
    series = {"x": {"url": web.url}, "y": {"file": tmp_path / "absent.csv"}}
    checked = scenario({"one": demand("x"), "two": demand("y")}, series=series)
    with pytest.raises(InputError, match=r"(?s)404.*absent") as refused:
        read_inputs(checked, closed_loop=True)
    assert not isinstance(refused.value, NotAvailableError)


def test_a_server_that_is_down_is_tried_again_and_named(pauses):
    with pytest.raises(NotAvailableError, match="cannot be reached"):
        fetch(f"http://127.0.0.1:{free_port()}/")
    assert pauses == [1, 2, 4, 8]


@pytest.mark.slow
@pytest.mark.parametrize("pause", [0.02, 1], ids=["trickling", "silent"])
def test_a_slow_answer_times_out(web, pause):
    web.answers = [lambda _: (200, {}, (time.sleep(pause) or b"x" for _ in range(10_000)))]
    with pytest.raises(InputError, match=r"within the `timeout` of 0\.2 s"):
        fetch(web.url, timeout=0.2)


@pytest.mark.parametrize(
    "answer",
    [
        (200, {"Content-Length": str(2**30)}, b""),
        (200, {}, b"x" * 2**21),
        (200, {"Content-Encoding": "gzip"}, gzip.compress(b"x" * 2**21)),
    ],
    ids=["announced", "unannounced", "packed"],
)
def test_an_answer_beyond_the_size_limit_is_refused_at_once(web, monkeypatch, answer):
    monkeypatch.setattr(limits, "SERIES_FILE_BYTES", 2**20)
    web.answers = [answer]
    with pytest.raises(InputError, match="larger than the limit of 1 MB"):
        fetch(web.url)
    assert len(web.asked) == 1


def test_a_token_is_a_bearer_unless_it_has_a_place(web):
    fetch(web.url, token=FROM_ENV)
    fetch(web.url, token=FROM_ENV, headers={"auth-token": "{token}"})
    fetch(web.url + "/?key={token}", token=FROM_ENV)
    assert [(path, x["Authorization"], x["auth-token"]) for path, x in web.asked] == [
        ("/", f"Bearer {TOKEN}", None),
        ("/", None, TOKEN),
        ("/?key=s3cr3t%2Ft0ken%2B42", None, None),
    ]


def test_a_token_follows_a_redirect_only_on_its_own_server(web, other_web):
    web.answers = [(302, {"Location": "/moved"}, b""), (302, {"Location": other_web.url}, b"")]
    fetch(web.url, token=FROM_ENV, headers={"auth-token": "{token}"})
    assert [x["auth-token"] for _, x in web.asked + other_web.asked] == [TOKEN, TOKEN, None]


@pytest.mark.parametrize(
    "answer",
    [
        lambda path: (401, {"X-Asked": path}, f"bad token {TOKEN}".encode()),
        lambda path: (500, {}, path.encode()),
        lambda path: (400, {}, f"{path} {path.lower()} {TOKEN.replace('+', '&#43;')}".encode()),
        lambda path: (200, {}, f'{{"asked": "{path}"}}'.encode()),
        lambda path: (302, {"Location": path}, b""),
        (200, {}, table().replace(b"load", b"load,x " + TOKEN.encode()).replace(b"Z,", b"Z,1,")),
    ],
)
def test_a_token_reaches_no_message_and_no_log(web, caplog, answer):
    web.answers = [answer]
    for name in ("httpx", "httpcore"):
        caplog.set_level(logging.DEBUG, name)
    with pytest.raises(InputError) as refused:
        fetch(web.url + "/?key={token}", token=FROM_ENV)
    assert "HTTP Request" in caplog.text
    assert "s3cr3t" not in caplog.text + str(refused.value)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"url": "{web}/?api_key=s3cr3t"}, "holds a secret under 'api_key'"),
        ({"url": "http://me:s3cr3t@127.0.0.1:{port}/"}, "must not hold a user or a password"),
        ({"headers": {"Authorization": "Bearer s3cr3t"}}, "hold a secret under 'Authorization'"),
        ({"token": "s3cr3t"}, "not the token itself"),
        ({"token": {"env": "HOME"}}, "begins with HUBTARIFF_"),
        ({"token": {"env": "HUBTARIFF_ABSENT"}}, "HUBTARIFF_ABSENT is not set"),
        ({"url": "{web}/{{token}}"}, "token: is missing"),
        ({"url": "{web}/{{strat}}"}, "did you mean 'start'"),
        ({"url": '{web}/?filter={{"PriceArea":["DK1"]}}'}, "write a brace itself twice"),
        ({"url": "prices.csv"}, "begins with http"),
        ({"file": "prices.csv"}, "a file or a url, but not both"),
    ],
)
def test_wrong_keys_are_refused_unsent_and_unquoted(web, tmp_path, keys, cause):
    keys = {**keys, "url": keys.get("url", "{web}").format(web=web.url, port=web.server_port)}
    file = write_scenario(tmp_path, {"load": demand("x")}, series={"x": keys})
    with pytest.raises(InputError, match=cause) as refused:
        hubtariff.simulate(hubtariff.load(file))
    assert "s3cr3t" not in str(refused.value)
    assert web.asked == []


def test_a_command_fetches_once_with_a_prefect_secret_that_nothing_keeps(web, server, tmp_path):
    from prefect.blocks.system import Secret

    Secret(value=TOKEN).save("hubtariff-prices", overwrite=True)
    source = {"url": web.url + "/?key={token}", "token": {"secret": "hubtariff-prices"}}
    devices = {"one": demand("x"), "two": demand("y")}
    file = write_scenario(tmp_path, devices, series={"x": source, "y": source})
    out, cache = tmp_path / "out", tmp_path / "cache"
    loud = {"PREFECT_LOGGING_EXTRA_LOGGERS": "httpx", "PREFECT_LOGGING_LEVEL": "DEBUG"}
    loud["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = "DEBUG"
    done = command("run", file, "--out", out, "--cache", cache, env=server.env | loud)
    assert web.paths() == ["/?key=s3cr3t%2Ft0ken%2B42"]
    assert summary_in(out)["import_kwh"] == pytest.approx(2 * 12 * 24)
    kept = [server.find(x) for x in ("logs", "artifacts", "flow_runs", "task_runs")]
    kept += [file.read_bytes() for file in (*out.iterdir(), *cache.iterdir())]
    assert "s3cr3t" not in f"{kept} {done.stdout} {done.stderr}"
    hubtariff.check(hubtariff.load(file))
    assert web.paths()[1:] == web.paths()[:1], "Python reads the secret too"
    with pytest.raises(InputError, match="has no secret called hubtariff-other"):
        week(file, out, ["series.x.token.secret=hubtariff-other"], cache)
