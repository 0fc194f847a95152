"""Where tokens come from, and how they are kept out of logs."""

import logging
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from urllib.parse import quote

from hubtariff.data.common.errors import InputError
from hubtariff.data.schema.address import TokenSpec

read_secret: Callable[[str], str] | None = None
"""Gives a Prefect secret by its name. The tasks set it, since this layer knows no Prefect."""

_LOGGERS = ("httpx", "httpcore.http11", "httpcore.proxy")
_SHORTEST = 8


def find_token(spec: TokenSpec) -> str:
    if spec.secret is None:
        source, token = f"the environment variable {spec.env}", os.environ.get(str(spec.env), "")
    elif read_secret is None:
        raise InputError("`token`: Prefect secrets serve commands and flows; in Python, use env")
    else:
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
    for form in {token, quote(token, safe=""), token.replace("/", "\\/")} - {""}:
        content = content.replace(form.encode(), b"*" * len(form))
    return content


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
