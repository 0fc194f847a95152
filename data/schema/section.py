"""The base of every part of a scenario: frozen, and strict about its keys."""

from collections.abc import Iterator
from typing import Any, ClassVar, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import InitErrorDetails

from hubtariff.data.common.errors import suggestion

KeyPath = tuple[str | int, ...]
Fault = tuple[KeyPath, str]
_T = TypeVar("_T")
_PLAIN = {type(None), bool, int, float, str}


def dotted(path: KeyPath) -> str:
    return ".".join(map(str, path))


def raise_faults(faults: list[Fault]) -> None:
    """Inside a validator: refuse each key, by its path from the section being validated."""
    details = [
        InitErrorDetails(type="value_error", loc=path, input=None, ctx={"error": ValueError(text)})
        for path, text in faults
    ]
    if details:
        raise ValidationError.from_exception_data("scenario", details)


class Section(BaseModel):
    """A mapping in the scenario file."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    place: ClassVar[str] = ""
    """Where the section stands, to tell users where a misplaced key belongs."""
    written_out: ClassVar[tuple[str, ...]] = ()
    """Keys of a file that `hubtariff.load` turns into others before the section is checked."""

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, dict):
            unknown = [str(key) for key in given if key not in cls.model_fields]
            raise_faults([((key,), cls._explain_unknown(key)) for key in unknown])
        return given

    @classmethod
    def _explain_unknown(cls, key: str) -> str:
        if key in cls.written_out:
            return "is read only by hubtariff.load, and not from within a template"
        homes = [other.place for other in _sections(Section) if key in other.model_fields]
        homes = list(dict.fromkeys(filter(None, homes)))
        elsewhere = f" here (it belongs {' or '.join(homes[:3])})" if homes else ""
        return f"unknown key{elsewhere}; {suggestion(key, [*cls.model_fields, *cls.written_out])}"


def _sections(base: type[Section]) -> Iterator[type[Section]]:
    for section in base.__subclasses__():
        yield section
        yield from _sections(section)


def found_in(value: Any, kind: type[_T], path: KeyPath = ()) -> Iterator[tuple[KeyPath, _T]]:
    """Every key or value of one kind at or below `value`."""
    if isinstance(value, kind):
        yield path, value
    elif isinstance(value, dict | Section) or type(value) is tuple:
        items = vars(value) if isinstance(value, Section) else value
        for key, item in items.items() if isinstance(items, dict) else enumerate(items):
            if isinstance(key, kind):
                yield (*path, str(key)), key
            if type(item) not in _PLAIN:
                yield from found_in(item, kind, (*path, key))
