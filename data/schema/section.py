"""The base of every part of a scenario: frozen, and strict about its keys."""

from collections.abc import Callable, Iterator
from typing import Any, ClassVar, TypeVar, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationError,
    ValidationInfo,
    model_validator,
)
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
    """A mapping in the scenario file. The docstring after each key goes into the docs."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    place: ClassVar[str] = ""
    """Where the section stands, to tell users where a misplaced key belongs."""
    written_out: ClassVar[dict[str, str]] = {}
    """Keys that `hubtariff.load` turns into others before the check, with their meanings."""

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


def by_type(union: Any) -> dict[str, Any]:
    """Each section of a union, by the value of its key `type`."""
    return {get_args(spec.model_fields["type"].annotation)[0]: spec for spec in get_args(union)}


def tagged(union: Any, noun: str) -> Callable[[Any, ValidationInfo], Any]:
    """Picks the section itself: pydantic's own tagged union puts the tag into each error's path."""
    specs = by_type(union)

    def validate(given: Any, info: ValidationInfo) -> Any:
        if not isinstance(given, dict):
            return given
        name = given.get("type")
        if not isinstance(name, str) or name not in specs:
            cause = "is missing" if name is None else f"unknown {noun} type '{name}'"
            raise_faults([(("type",), f"{cause}; {suggestion(str(name or ''), specs)}")])
        return specs[str(name)].model_validate(given, context=info.context)

    return validate


def one_or_more(item: Any) -> Any:
    """The validator of a list, in whose place one item may stand."""
    return BeforeValidator(
        lambda value: value if isinstance(value, list | tuple) else [value],
        json_schema_input_type=item | list[item],
    )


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
