"""The keys of a series that is fetched. They name a token, and never hold one."""

import re
from string import Formatter
from typing import Annotated, Self
from urllib.parse import parse_qsl, urlsplit

from pydantic import AfterValidator, model_validator

from hubtariff.data.common.errors import suggestion
from hubtariff.data.schema.fields import Text
from hubtariff.data.schema.section import Section

TOKEN = "{token}"
_PLACEHOLDERS = ("start", "end", "start_utc", "end_utc", "date", "date_utc", "token")
_SECRET_NAME = re.compile(r"(?i)token|api[-_]?key|^key$|appid|secret|password|authorization|cookie")
_BRACES = 'write a brace itself twice, as in filter={{"PriceArea":["DK1"]}}'
_INSTEAD = "write {token} in its place, and say under `token` where to find it"


class TokenSpec(Section):
    """The prefixes keep someone else's scenario from sending off any other secret of yours."""

    place = "under series.NAME.token"
    env: Text | None = None
    """An environment variable whose name begins with `HUBTARIFF_`. For a deployment, set it for
    `serve` or the worker."""
    secret: Text | None = None
    """A Secret block whose name begins with `hubtariff-`, on the server at `PREFECT_API_URL`."""

    @model_validator(mode="before")
    @classmethod
    def _is_not_the_token(cls, given: object) -> object:
        if not isinstance(given, dict | cls):
            raise ValueError("takes {env: NAME} or {secret: NAME}, and not the token itself")
        return given

    @model_validator(mode="after")
    def _names_one_place(self) -> Self:
        if (self.env is None) == (self.secret is None):
            raise ValueError("needs one of env and secret")
        if self.env is not None and not re.fullmatch(r"HUBTARIFF_\w+", self.env):
            raise ValueError("env must name a variable that begins with HUBTARIFF_")
        if self.secret is not None and not re.fullmatch(r"hubtariff-[a-z0-9-]+", self.secret):
            raise ValueError("secret must name a Prefect secret that begins with hubtariff-")
        return self


def placeholders(url: str) -> set[str]:
    return {name for _, name, _, _ in Formatter().parse(url) if name is not None}


def _url(url: str) -> str:
    try:
        names, parts = placeholders(url), urlsplit(url)
    except ValueError:
        raise ValueError(f"is not a valid address; {_BRACES}") from None
    if "@" in parts.netloc:
        raise ValueError("must not hold a user or a password; use `token` and `headers`")
    if parts.scheme not in ("http", "https") or not parts.hostname or not url.isprintable():
        raise ValueError("needs an address that begins with http:// or https://")
    if "{" in parts.netloc:
        raise ValueError("takes placeholders only after the host")
    for key, value in parse_qsl(parts.query):
        if _SECRET_NAME.search(key) and TOKEN not in value:
            raise ValueError(f"holds a secret under '{key}', which results would keep; {_INSTEAD}")
    for name in sorted(names - set(_PLACEHOLDERS)):
        hint = suggestion(name, _PLACEHOLDERS) if name.isidentifier() else _BRACES
        raise ValueError(f"has the unknown placeholder {{{name}}}; {hint}")
    return url


def _base_url(url: str) -> str:
    if re.search(r"[{}?#]", url):
        raise ValueError("takes a server's address alone, such as https://proxy.example.org/prices")
    return _url(url).rstrip("/")


def _headers(headers: dict[str, str]) -> dict[str, str]:
    for name, value in headers.items():
        if not re.fullmatch(r"[\w-]+", name, re.ASCII) or not re.fullmatch(r"[ -~]*", value):
            raise ValueError("need names and values in plain ASCII, each on one line")
        if _SECRET_NAME.search(name) and TOKEN not in value:
            raise ValueError(f"hold a secret under '{name}', which results would keep; {_INSTEAD}")
    return headers


Url = Annotated[Text, AfterValidator(_url)]
BaseUrl = Annotated[Text, AfterValidator(_base_url)]
Headers = Annotated[dict[Text, Text], AfterValidator(_headers)]
