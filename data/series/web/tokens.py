"""Where tokens come from, and how they are kept out of logs."""

import logging
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from hubtariff.data.common.errors import InputError

if TYPE_CHECKING:  # `--help` imports this module, and should not wait for pydantic
    from hubtariff.data.schema.address import TokenSpec

read_secret: Callable[[str], str] | None = None
"""Gives a Prefect secret by its name. `hubtariff` sets it, since this layer knows no Prefect."""

_LOGGERS = ("httpx", "httpcore.http11", "httpcore.proxy")
_SHORTEST = 8
BLANK = "********"


def find_token(spec: "TokenSpec") -> str:
    if spec.secret is None:
        source, token = f"the environment variable {spec.env}", os.environ.get(str(spec.env), "")
    else:
        assert read_secret
        source, token = f"the Prefect secret {spec.secret}", read_secret(spec.secret)
    token = token.strip()
    if not token:
        raise InputError(f"`token`: {source} is not set")
    # A shorter one could not be blanked in an answer without blanking data too.
    if len(token) < _SHORTEST or not re.fullmatch(r"[ -~]+", token):
        raise InputError(f"`token`: {source} must be one line of {_SHORTEST} or more ASCII signs")
    return token


def blanked(content: bytes, token: str) -> bytes:
    """Servers echo requests, and the reader's messages quote what it cannot read."""
    if not token:
        return content
    # Each sign as it is, or as an address, JSON or HTML escapes it.
    signs = (
        sign
        if sign.isalnum()
        else rf"(?:\\?{re.escape(sign)}|%(?:25)?{ord(sign):x}|\\u00{ord(sign):x}|&#?\w+;|\+)"
        for sign in token
    )
    return re.sub("".join(signs).encode(), BLANK.encode(), content, flags=re.IGNORECASE)


@contextmanager
def kept_from_logs(token: str) -> Iterator[None]:
    """httpx logs each address that it asks for, and the headers of each answer."""

    def blank(record: logging.LogRecord) -> bool:
        record.msg, record.args = blanked(record.getMessage().encode(), token).decode(), ()
        return True

    loggers = [logging.getLogger(name) for name in _LOGGERS if token]
    for logger in loggers:
        logger.addFilter(blank)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(blank)
