"""Reading and changing one number of a checked scenario, by its dotted key."""

from math import isfinite
from typing import Any, TypeVar

from hubtariff.data.common.errors import suggestion
from hubtariff.data.schema.section import Section

_S = TypeVar("_S", bound=Section)


def key_parts(key: str) -> list[str]:
    return key.replace("[", ".").replace("]", "").split(".")


def _place(root: Section, key: str) -> tuple[list[Any], Any]:
    """The path to a key, and its value."""
    node: Any = root
    path, parts = [], key_parts(key)
    while parts:
        items = dict(enumerate(node)) if isinstance(node, tuple) else node
        names = {str(x): x for x in dict(items)} if isinstance(items, dict | Section) else {}
        # A name may hold dots itself, so the longest one that exists wins.
        used = next((n for n in range(len(parts), 0, -1) if ".".join(parts[:n]) in names), 0)
        if not used:
            raise ValueError(f"'{key}' has no '{parts[0]}'; {suggestion(parts[0], names)}")
        path.append(names[".".join(parts[:used])])
        node, parts = dict(items)[path[-1]], parts[used:]
    return path, node


def value_at(root: Section, key: str) -> float:
    value = _place(root, key)[1]
    if not isinstance(value, float) or not isfinite(value):
        raise ValueError(f"'{key}' must be set to one number, from which the search can start")
    return value


def with_value(root: _S, key: str, value: float) -> _S:
    """A copy that is checked anew."""
    path = _place(root, key)[0]
    node = keys = _as_lists(root.model_dump(include={first := path[0]}))
    for part in path[:-1]:
        node = node[part]
    node[path[-1]] = value
    checked = type(root).model_validate({**dict(root), **keys})
    return root.model_copy(update={first: getattr(checked, first)})


def _as_lists(node: Any) -> Any:
    if isinstance(node, dict):
        return {key: _as_lists(item) for key, item in node.items()}
    return [_as_lists(item) for item in node] if isinstance(node, list | tuple) else node
