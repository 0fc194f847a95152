"""From a scenario file and overrides to a checked Scenario, with faults named by line and key."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from hubtariff.data.common.errors import InputError, refuse
from hubtariff.data.common.limits import SCENARIO_FILE_BYTES
from hubtariff.data.common.text import decode, read_bytes
from hubtariff.data.inputs.yaml_text import Document, parse_yaml
from hubtariff.data.schema.scenario import Scenario
from hubtariff.data.schema.section import KeyPath, dotted
from hubtariff.data.schema.series import SeriesSpec

_PLAIN_WORDS = {
    "missing": "is missing",
    "dict_type": "needs keys and values, as in {key: value}",
    "model_type": "needs keys and values, as in {key: value}",
    "model_attributes_type": "needs keys and values, as in {key: value}",
    "tuple_type": "needs a list, as in [a, b]",
    "too_short": "must not be empty",
}


def load_scenario(path: Path, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Read a scenario. Each override replaces all that stood at its dotted key."""
    document = parse_yaml(decode(read_bytes(path, SCENARIO_FILE_BYTES)), str(path))
    if not isinstance(document.value, dict):
        raise InputError(f"{path}: not a scenario; it needs the keys format, start, days and hubs")
    # A key with nothing under it, such as `links:` with every link commented out, is absent.
    tree = {key: value for key, value in document.value.items() if value is not None}
    tree.setdefault("name", path.stem)
    changed = []
    for key, value in (overrides or {}).items():
        parts = _parts(key)
        tree = _replaced(tree, parts, value, key)
        changed.append(".".join(parts))
    try:
        return Scenario.model_validate(tree, context={"folder": path.parent})
    except ValidationError as invalid:
        errors = invalid.errors()
    refuse(_describe(error, path, document, changed) for error in _causes(errors))
    raise AssertionError("a failed validation has at least one cause")


def parse_overrides(settings: Iterable[str]) -> dict[str, Any]:
    """Read `KEY=VALUE` settings, whose values are YAML."""
    overrides: dict[str, Any] = {}
    for setting in settings:
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not key or not equals:
            raise InputError(f"--set {setting}: write it as KEY=VALUE, as in tariff.alpha=0.3")
        overrides.pop(key, None)  # a repeated key applies at its last place in the order
        overrides[key] = parse_yaml(text, f"--set {key}", tuple(_parts(key))).value
    return overrides


def series_from_options(keys: Mapping[str, Any]) -> SeriesSpec:
    """The keys of one series, given outside a scenario."""
    try:
        return SeriesSpec.model_validate(keys)
    except ValidationError as invalid:
        lines = (f"`{error['loc'][0]}`: {_cause(error)}" for error in invalid.errors())
        raise InputError("\n".join(lines)) from None


def _parts(key: str) -> list[str]:
    return key.replace("[", ".").replace("]", "").split(".")


def _replaced(node: Any, parts: list[str], value: Any, key: str) -> Any:
    """A copy with one value replaced. Copying keeps what a YAML alias shares unchanged."""
    if not parts:
        return value
    if isinstance(node, list):
        if not parts[0].isdecimal() or int(parts[0]) >= len(node):
            raise InputError(f"--set {key}: the list has the positions 0 to {len(node) - 1}")
        at = int(parts[0])
        return [*node[:at], _replaced(node[at], parts[1:], value, key), *node[at + 1 :]]
    if node is None:
        node = {}
    if not isinstance(node, dict):
        raise InputError(f"--set {key}: '{parts[0]}' cannot stand below the single value {node}")
    # A name may hold dots itself, so the longest one that exists wins.
    used = next((n for n in range(len(parts), 1, -1) if ".".join(parts[:n]) in node), 1)
    name = ".".join(parts[:used])
    return {**node, name: _replaced(node.get(name), parts[used:], value, key)}


def _causes(errors: list[ErrorDetails]) -> Iterator[ErrorDetails]:
    """Leave out "too short" where it only follows from a refused item."""
    parents = {error["loc"][:n] for error in errors for n in range(len(error["loc"]))}
    return (e for e in errors if e["type"] != "too_short" or e["loc"] not in parents)


def _cause(error: ErrorDetails) -> str:
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    if error["type"] in _PLAIN_WORDS:
        return _PLAIN_WORDS[error["type"]]
    return error["msg"].replace("Input should", "must") + f" (got {error['input']!r:.60})"


def _describe(error: ErrorDetails, file: Path, document: Document, changed: list[str]) -> str:
    path: KeyPath = tuple(part for part in error["loc"] if part != "[key]")
    key, cause = dotted(path), _cause(error)
    if any(f"{key}.".startswith(f"{other}.") for other in changed) or (
        path not in document.lines and any(other.startswith(f"{key}.") for other in changed)
    ):
        return f"{file} with --set: {key}: {cause}"
    line = document.line_of(path)
    return f"{file}{f', line {line}' if line else ''}: {key}: {cause}"
