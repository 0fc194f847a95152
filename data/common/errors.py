"""The faults that reach users as a few plain lines."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import TypeVar

_A = TypeVar("_A")
_B = TypeVar("_B")


class HubtariffError(Exception):
    """Base of every fault that hubtariff explains."""


class InputError(HubtariffError, ValueError):
    """A scenario, a series, a state or an option is wrong. Exit status 2."""


class NotAvailableError(InputError):
    """A service does not have the data yet, or is down, so a later attempt may pass."""


class NoSolutionError(HubtariffError):
    """The study gave no result that can be trusted. Exit status 3."""


class SolverError(NoSolutionError):
    """HiGHS stopped without a verdict, so another attempt may pass."""


def refuse(faults: Iterable[str], most: int = 12, kind: type[InputError] = InputError) -> None:
    """Raise one InputError for all the faults, if there are any."""
    if lines := at_most(most, dict.fromkeys(faults)):
        raise kind("\n".join(lines))


@contextmanager
def about(subject: object) -> Iterator[None]:
    """Each line of an InputError from this context begins with the subject, such as a file."""
    try:
        yield
    except InputError as error:
        raise type(error)("\n".join(f"{subject}: {x}" for x in str(error).splitlines())) from None


def at_most(most: int, lines: Iterable[str], noun: str = "") -> list[str]:
    every = list(lines)
    return every[:most] + [f"... and {len(every) - most} more {noun}".strip()] * (len(every) > most)


def some(names: Iterable[str], most: int = 5) -> str:
    every = list(names)
    return ", ".join(every[:most]) + f" and {len(every) - most} more" * (len(every) > most)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * int(count != 1)}"


def both(first: Callable[[], _A], second: Callable[[], _B]) -> tuple[_A, _B]:
    """Two results, or one InputError with the faults of both."""
    try:
        one = first()
    except InputError as error:
        try:
            second()
        except InputError as other:
            raise InputError(f"{error}\n{other}") from None
        raise
    return one, second()


def gathered(remarks: Iterable[tuple[str, str]], most: int = 3) -> list[str]:
    """A line for each subject and its text, but one for all where many have the same text."""
    pairs = list(dict.fromkeys(remarks))
    subjects = defaultdict(list)
    for subject, text in pairs:
        subjects[text].append(subject)
    many = {text: some(alike, 2) for text, alike in subjects.items() if len(alike) > most}
    lines = (f"{many.get(text, subject)}: {text}" for subject, text in pairs)
    return list(dict.fromkeys(lines))


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The nearest choice, or else the choices, as the end of a message."""
    names = {choice.casefold(): choice for choice in choices}
    if near := get_close_matches(word.casefold(), names, n=1):
        return f"did you mean '{names[near[0]]}'?"
    listed = list(names.values())
    if not listed:
        return "there are none"
    return "choose from " + ", ".join(listed[:20]) + (", ..." if listed[20:] else "")
