"""YAML 1.2 with every key read as text, repeated keys refused, and the line of each key kept."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Any, NamedTuple

from ruamel.yaml import YAML
from ruamel.yaml.composer import Composer
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from hubtariff.data.common.errors import InputError, refuse
from hubtariff.data.common.limits import HUBS_IN_YAML, YAML_DEPTH, YAML_VALUES
from hubtariff.data.schema.section import KeyPath, dotted

_TAG = "tag:yaml.org,2002:"
_NOT_TEXT = {_TAG + name for name in ("int", "float", "bool")}
# Names stay as they were typed: a hub called 01 or true, a column called 1.10.
_TAKES_TEXT = re.compile(
    r"name|links\.\d+\.hubs\.\d+|(hubs|templates)\..+\.(group|template)"
    r"|customers\.(template|columns\..+)"
    r"|((templates\..+\.)?series\..+|(hubs|templates)\..+\.sessions|customers)"
    r"\.(file|column|unit|sheet|time_column|where\..+)"
)
_TOO_DEEP = f"nested deeper than the limit of {YAML_DEPTH} levels"


class _TooLarge(Exception):
    pass


class _Size(NamedTuple):
    values: int
    depth: int


@dataclass(frozen=True)
class Document:
    value: Any
    lines: dict[KeyPath, int]

    def line_of(self, path: KeyPath) -> int | None:
        """The line of a key or, if it is absent, of the nearest section around it."""
        around = (path[:length] for length in range(len(path), 0, -1))
        return next((self.lines[key] for key in around if key in self.lines), None)


def parse_yaml(text: str, source: str, at: KeyPath = ()) -> Document:
    """`at` is where in a scenario the text stands."""
    yaml = YAML(typ="safe", pure=True)
    yaml.Composer = _BoundedComposer
    try:
        root = yaml.compose(text)
        if root is None:
            return Document(None, {})
        walk = _Walk()
        walk.visit(root, at)
        refuse(f"{source}, {fault}" for fault in walk.faults)
        return Document(yaml.constructor.construct_document(root), walk.lines)
    except _TooLarge as error:
        raise InputError(f"{source}, {error}") from None
    except MarkedYAMLError as error:
        where = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        cause = error.problem or error.context
        if error.context_mark and error.problem:
            cause += f" ({error.context} from line {error.context_mark.line + 1})"
        raise InputError(f"{source}{where}: not valid YAML: {cause}{_unseen(text)}") from None
    except InputError:
        raise
    except (YAMLError, ValueError, KeyError) as error:  # the last two: a value unlike its tag
        raise InputError(f"{source}: not valid YAML: {str(error).splitlines()[0]}") from None


def takes_text(path: KeyPath) -> bool:
    return _TAKES_TEXT.fullmatch(dotted(path)) is not None


def _unseen(text: str) -> str:
    """A likely cause that an editor does not show."""
    if found := re.search(r"(?m)^ *\t|^ *\xa0|:\xa0", text):
        line = text.count("\n", 0, found.start()) + 1
        kind = "tab" if "\t" in found[0] else "no-break space"
        return f"; line {line} has a {kind} where YAML needs plain spaces"
    return ""


class _BoundedComposer(Composer):
    """Stops at the first hub or level too many: to parse all of a huge file takes a while."""

    def __init__(self, loader: Any = None) -> None:
        super().__init__(loader)
        self._keys: list[Any] = []

    def compose_node(self, parent: Any, index: Any) -> Any:
        if len(self._keys) > YAML_DEPTH:
            raise _TooLarge(f"line {parent.start_mark.line + 1}: {_TOO_DEEP}")
        if self._keys[1:] == ["hubs"] and len(parent.value) >= HUBS_IN_YAML:
            line = parent.start_mark.line + 1
            advice = f"the limit is {HUBS_IN_YAML}; give more in a table under customers"
            raise _TooLarge(f"line {line}: hubs: there are too many; {advice}")
        self._keys.append(getattr(index, "value", index))
        node = super().compose_node(parent, index)
        self._keys.pop()
        return node


class _Walk:
    def __init__(self) -> None:
        self.lines: dict[KeyPath, int] = {}
        self.faults: list[str] = []
        self._sizes: dict[int, _Size | None] = {}

    def visit(self, node: Node, path: KeyPath) -> _Size:
        """The node's size with its aliases written out, found without writing them out."""
        if id(node) not in self._sizes:
            self._sizes[id(node)] = None
            inner = self._visit_children(node, path)
            depth = max((size.depth for size in inner), default=0)
            self._sizes[id(node)] = _Size(1 + sum(size.values for size in inner), 1 + depth)
        size, line = self._sizes[id(node)], node.start_mark.line + 1
        if size is None:
            raise _TooLarge(f"line {line}: an alias stands inside its own anchor")
        if size.depth > YAML_DEPTH:
            raise _TooLarge(f"line {line}: {_TOO_DEEP}")
        if size.values > YAML_VALUES:
            limit = f"more than the limit of {YAML_VALUES:,} values"
            raise _TooLarge(f"line {line}: with its aliases written out, this has {limit}")
        return size

    def _visit_children(self, node: Node, path: KeyPath) -> list[_Size]:
        sizes = []
        if isinstance(node, MappingNode):
            sizes = [self._visit_entry(key, value, path) for key, value in node.value]
        elif isinstance(node, SequenceNode):
            for position, item in enumerate(node.value):
                self.lines[(*path, position)] = item.start_mark.line + 1
                sizes.append(self.visit(item, (*path, position)))
        elif node.tag == _TAG + "timestamp":
            node.tag = _TAG + "str"  # the schema reads dates, and names the key of a wrong one
        elif node.tag in _NOT_TEXT and takes_text(path):
            node.tag = _TAG + "str"
        return sizes

    def _visit_entry(self, key: Node, value: Node, parent: KeyPath) -> _Size:
        line = key.start_mark.line + 1
        if not isinstance(key, ScalarNode):
            self.faults.append(f"line {line}: {dotted(parent)}: a key must be plain text")
            return _Size(0, 0)
        if key.tag != _TAG + "merge":
            key.tag = _TAG + "str"
        path = (*parent, unicodedata.normalize("NFC", key.value))
        if path in self.lines:
            advice = f"first given on line {self.lines[path]}; remove or rename one of them"
            self.faults.append(f"line {line}: {dotted(path)}: repeated key, {advice}")
            return _Size(0, 0)
        self.lines[path] = line
        return self.visit(value, path)
