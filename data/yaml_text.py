"""YAML 1.2 with every key read as text, repeated keys refused, and the line of each key kept."""

from dataclasses import dataclass
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from hubtariff.data.errors import InputError, refuse
from hubtariff.data.schema.section import KeyPath, dotted

_TAG = "tag:yaml.org,2002:"


@dataclass(frozen=True)
class Document:
    value: Any
    lines: dict[KeyPath, int]

    def line_of(self, path: KeyPath) -> int | None:
        """The line of a key or, if it is absent, of the nearest section around it."""
        around = (path[:length] for length in range(len(path), 0, -1))
        return next((self.lines[key] for key in around if key in self.lines), None)


def parse_yaml(text: str, source: str) -> Document:
    yaml = YAML(typ="safe", pure=True)
    try:
        root = yaml.compose(text)
        if root is None:
            return Document(None, {})
        walk = _Walk()
        walk.visit(root, ())
        refuse(f"{source}, {fault}" for fault in walk.faults)
        return Document(yaml.constructor.construct_document(root), walk.lines)
    except MarkedYAMLError as error:
        where = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        cause = error.problem or error.context
        if error.context_mark and error.problem:
            cause += f" ({error.context} from line {error.context_mark.line + 1})"
        raise InputError(f"{source}{where}: not valid YAML: {cause}") from None
    except YAMLError as error:
        raise InputError(f"{source}: not valid YAML: {str(error).splitlines()[0]}") from None


class _Walk:
    def __init__(self) -> None:
        self.lines: dict[KeyPath, int] = {}
        self.faults: list[str] = []
        self._seen: set[int] = set()

    def visit(self, node: Node, path: KeyPath) -> None:
        if id(node) in self._seen:
            return
        self._seen.add(id(node))
        if isinstance(node, MappingNode):
            for key, value in node.value:
                self._visit_entry(key, value, path)
        elif isinstance(node, SequenceNode):
            for position, item in enumerate(node.value):
                self.lines[(*path, position)] = item.start_mark.line + 1
                self.visit(item, (*path, position))
        elif node.tag == _TAG + "timestamp":
            node.tag = _TAG + "str"  # the schema reads dates, and names the key of a wrong one

    def _visit_entry(self, key: Node, value: Node, parent: KeyPath) -> None:
        line = key.start_mark.line + 1
        if not isinstance(key, ScalarNode):
            self.faults.append(f"line {line}: {dotted(parent)}: a key must be plain text")
            return
        if key.tag != _TAG + "merge":
            key.tag = _TAG + "str"
        path = (*parent, key.value)
        if path in self.lines:
            advice = f"first given on line {self.lines[path]}; remove or rename one of them"
            self.faults.append(f"line {line}: {dotted(path)}: repeated key, {advice}")
            return
        self.lines[path] = line
        self.visit(value, path)
