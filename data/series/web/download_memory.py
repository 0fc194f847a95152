"""One download of each address for a whole command, so that all its parts see the same data."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from hubtariff.data.common.errors import InputError


class Answer(NamedTuple):
    content: bytes
    links_to_next: bool
    """Whether its Link header names a next page."""


_kept: ContextVar[dict[str, Answer | InputError] | None] = ContextVar("downloads", default=None)


@contextmanager
def downloading_once() -> Iterator[None]:
    """Within the outermost such context, an address gives what it gave the first time."""
    outer = _kept.get()
    mark = _kept.set({} if outer is None else outer)
    try:
        yield
    finally:
        _kept.reset(mark)


def remembered(key: str, download: Callable[[], Answer]) -> Answer:
    kept = _kept.get()
    if kept is None:
        return download()
    if key not in kept:
        try:
            kept[key] = download()
        except InputError as error:
            kept[key] = error
    outcome = kept[key]
    if isinstance(outcome, InputError):
        raise outcome
    return outcome
