"""Fetching one address: bounded in time and size, and tried again where that can help.

No message quotes the HTTP library, which may repeat the token. A server's words are blanked first.
"""

import html
import json
import os
import re
from collections.abc import Mapping
from contextlib import closing, suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from functools import cache
from importlib.metadata import version
from ssl import SSLContext
from time import monotonic, sleep
from urllib.parse import quote

import httpx

from hubtariff.data.common import limits
from hubtariff.data.common.errors import InputError, NotAvailableError, about
from hubtariff.data.schema.address import TOKEN
from hubtariff.data.schema.series import SeriesSpec
from hubtariff.data.series.web.download_memory import Answer, remembered
from hubtariff.data.series.web.tokens import blanked, find_token, kept_from_logs

_PAUSES = (1, 2, 4, 8)
_LONGEST_PAUSE = 300
_SECONDS = 60
_MOST_REDIRECTS = 5
_REASON = re.compile(r'<(?:text|Message)>([^<]+)|"(?:message|reason|detail)": ?"((?:[^"\\]|\\.)+)"')


class NotThereError(NotAvailableError):
    """The server has nothing at this address, or not yet."""


class _MayPassError(Exception):
    def __init__(self, cause: str, seconds: float = 0) -> None:
        self.cause, self.seconds = cause, seconds


def download(url: str, spec: SeriesSpec) -> Answer:
    """`url` has its dates filled in, and its token not. Faults begin with it."""
    key = json.dumps([url, spec.model_dump(include={"token", "headers", "timeout"})])
    with about(url):
        return remembered(key, lambda: _download(url, spec))


def _download(url: str, spec: SeriesSpec) -> Answer:
    token = find_token(spec.token) if spec.token else ""
    headers = dict(spec.headers)
    if token and not any(TOKEN in text for text in (url, *headers.values())):
        headers["Authorization"] = f"Bearer {TOKEN}"
    headers = {name: value.replace(TOKEN, token).strip() for name, value in headers.items()}
    address, seconds = url.replace(TOKEN, quote(token, safe="")), spec.timeout or _SECONDS
    agent = {"User-Agent": f"hubtariff/{version('hubtariff')}"}
    trusted = _certificates(*map(os.environ.get, ("SSL_CERT_FILE", "SSL_CERT_DIR")))
    client = httpx.Client(timeout=seconds, headers=agent, verify=trusted)
    with kept_from_logs(token), client:
        for pause in (*_PAUSES, None):
            try:
                return _attempt(client, address, headers, seconds, token)
            except _MayPassError as error:
                cause, asked = error.cause, error.seconds
            if asked > _LONGEST_PAUSE:
                raise NotAvailableError(f"{cause}, and asks to wait {asked:.0f} s; try again then")
            if pause is not None:
                sleep(max(pause, asked))
    raise NotAvailableError(f"{cause} (tried {len(_PAUSES) + 1} times)")


@cache
def _certificates(*_settings: str | None) -> SSLContext:
    """httpx reads these settings itself. It takes a tenth of a second to load what they name."""
    return httpx.create_ssl_context()


def _attempt(
    client: httpx.Client, url: str, headers: Mapping[str, str], seconds: float, token: str
) -> Answer:
    deadline = monotonic() + seconds
    try:
        address = httpx.URL(url)
        for _ in range(_MOST_REDIRECTS + 1):
            request = client.build_request("GET", address, headers=headers)
            with closing(client.send(request, stream=True)) as answer:
                if answer.next_request is None:
                    content = blanked(_content(answer, deadline), token)
                    _refuse_status(answer, content)
                    return Answer(content, "next" in answer.links)
                before, address = address, answer.next_request.url
            if address.scheme not in (before.scheme, "https"):
                raise InputError("redirects to an address that is not https")
            if address.netloc != before.netloc:
                headers = {}  # they were meant for the first server
        raise InputError(f"redirects more than {_MOST_REDIRECTS} times")
    except httpx.TimeoutException:
        raise _MayPassError(f"gave no whole answer within the `timeout` of {seconds:g} s") from None
    except (httpx.InvalidURL, httpx.UnsupportedProtocol, UnicodeError):
        raise InputError("is not a valid address") from None
    except httpx.HTTPError as error:
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            raise InputError("has a certificate that is not trusted; see SSL_CERT_FILE") from None
        stage = "cannot be reached" if isinstance(error, httpx.ConnectError) else "broke off"
        raise _MayPassError(f"{stage} ({type(error).__name__})") from None


def _refuse_status(answer: httpx.Response, content: bytes) -> None:
    status = answer.status_code
    cause = f"answered {status} {httpx.codes.get_reason_phrase(status)}".strip()
    if status in (408, 425, 429) or status >= 500:
        raise _MayPassError(cause, _asked_pause(answer.headers.get("Retry-After", "")))
    if status in (204, 404) or (status == 400 and b"No matching data" in content):  # ENTSO-E
        raise NotThereError(f"{cause}{quoted(content)}; the data is not there, or not yet")
    if status in (401, 403):  # these replies may show a part of the token, which blanking misses
        raise InputError(f"{cause}; check `token`")
    if status != 200:
        raise InputError(cause + quoted(content))


def quoted(content: bytes) -> str:
    """A server's own message on one short line, to end a sentence with."""
    text = content[:20_000].decode(errors="replace")
    if reason := _REASON.search(text):
        text = reason[1] or reason[2]
    text = html.unescape(re.sub(r"(?is)<(head|script|style)\b.*?</\1>|<[^<>]*>", " ", text))
    text = "".join(filter(str.isprintable, " ".join(text.split())))
    return f" ({text[:300]}{'...' * (len(text) > 300)})" if text else ""


def _asked_pause(retry_after: str) -> float:
    """It is a number of seconds, or a date."""
    if retry_after.isdecimal():
        return float(retry_after)
    with suppress(ValueError, TypeError):
        return (parsedate_to_datetime(retry_after) - datetime.now(UTC)).total_seconds()
    return 0


def _content(answer: httpx.Response, deadline: float) -> bytes:
    most, content = limits.SERIES_FILE_BYTES, bytearray()
    too_large = InputError(f"is larger than the limit of {most // limits.MB} MB")
    if int(answer.headers.get("Content-Length", 0)) > most:
        raise too_large
    for chunk in answer.iter_bytes():  # unpacked, so the limit holds for what compression hides
        content += chunk
        if len(content) > most:
            raise too_large
        if monotonic() > deadline:
            raise httpx.ReadTimeout("too slow")
    return bytes(content)
