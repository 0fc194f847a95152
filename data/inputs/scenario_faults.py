"""A scenario's faults in words, each at the line of the file or the table that causes it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from hubtariff.data.common.errors import some, suggestion
from hubtariff.data.inputs.customer_table import CustomerTable
from hubtariff.data.inputs.templates import Customer, Expansion
from hubtariff.data.inputs.yaml_text import Document
from hubtariff.data.schema.section import Fault, KeyPath, dotted

_PLAIN_WORDS = {
    "missing": "is missing",
    "dict_type": "needs keys and values, as in {key: value}",
    "model_type": "needs keys and values, as in {key: value}",
    "model_attributes_type": "needs keys and values, as in {key: value}",
    "tuple_type": "needs a list, as in [a, b]",
    "too_short": "must not be empty",
}
_MOST_LISTED = 8


def faults_of(invalid: ValidationError, at: KeyPath = ()) -> list[Fault]:
    """Without "too short" where it only follows from a refused item."""
    errors = invalid.errors(include_url=False)
    parents = {error["loc"][:n] for error in errors for n in range(len(error["loc"]))}
    return [
        ((*at, *(part for part in error["loc"] if part != "[key]")), _cause(error))
        for error in errors
        if error["type"] != "too_short" or error["loc"] not in parents
    ]


def _cause(error: ErrorDetails) -> str:
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    if error["type"] in _PLAIN_WORDS:
        return _PLAIN_WORDS[error["type"]]
    return error["msg"].replace("Input should", "must") + f" (got {error['input']!r:.60})"


@dataclass(frozen=True)
class ScenarioText:
    file: Path
    document: Document
    changed: list[str]
    """The keys of the overrides."""

    def describe(self, path: KeyPath, cause: str) -> str:
        key = dotted(path)
        if self._is_set(key) or (
            path not in self.document.lines and any(x.startswith(f"{key}.") for x in self.changed)
        ):
            return f"{self.file} with --set: {key}: {cause}"
        line = self.document.line_of(path)
        return f"{self.file}{f', line {line}' if line else ''}: {key}: {cause}"

    def has(self, path: KeyPath) -> bool:
        return path in self.document.lines or self._is_set(dotted(path))

    def _is_set(self, key: str) -> bool:
        return any(f"{key}.".startswith(f"{other}.") for other in self.changed)


@dataclass(frozen=True)
class CustomerFaults:
    """Traces faults back through the templates. Rows with the same fault share a line."""

    text: ScenarioText
    expansion: Expansion
    table: CustomerTable | None
    file: Path | None

    def lines(self, faults: Iterable[Fault]) -> Iterator[str]:
        rows = defaultdict(list, self.expansion.row_faults)
        in_templates: dict[Fault, list[Customer]] = defaultdict(list)
        plain = list(self.expansion.faults)
        for hub in self.expansion.customers.values():
            for name, inner in {name: inner for inner, name in hub.lacking.items()}.items():
                key = ("templates", hub.template.name, *inner)
                if hub.line is None:
                    plain.append((("hubs", hub.name, "with", name), f"is missing; {_needs(key)}"))
                elif self.table and name in self.table.headers:
                    text = f"has no value under '{self.table.headers[name]}'; {_needs(key)}"
                    rows[text].append(hub.line)
                else:
                    in_templates[key, self._no_column(name)] = []
        for path, cause in faults:
            source = self.expansion.source_of(path)
            if source is None or (source[1] and self.text.has(path)):
                plain.append((path, cause))
                continue
            hub, inner = source
            key, name = ("templates", hub.template.name, *inner), hub.filled_in.get(inner, "")
            if inner in hub.lacking:
                continue
            if self.text.has(own := ("hubs", hub.name, "with", name)):
                plain.append((own, f"{cause} (as {dotted(key)})"))
            elif hub.line and self.table and name in hub.values and hub.values[name].text:
                rows[f"'{self.table.headers[name]}': {cause} (as {dotted(key)})"].append(hub.line)
            elif hub.line and not inner:
                rows[cause].append(hub.line)
            else:
                in_templates[key, cause].append(hub)
        yield from (self.text.describe(*fault) for fault in plain)
        for (key, cause), hubs in in_templates.items():
            yield self.text.describe(key, cause + self._for(hubs))
        for cause, lines in sorted(rows.items(), key=lambda item: item[1]):
            yield f"{self._place(lines)}: {cause}"

    def _no_column(self, name: str) -> str:
        unused = self.table.unused if self.table else []
        hint = f" ({suggestion(name, unused)})" if unused else ""
        return (
            f"{self.file} has no column '{name}'{hint}; name it under customers.columns, "
            "or give the template `defaults`"
        )

    def _for(self, hubs: list[Customer]) -> str:
        lines, names = [x.line for x in hubs if x.line], [x.name for x in hubs if not x.line]
        places = [self._place(lines)] * bool(lines) + [some(names, _MOST_LISTED)] * bool(names)
        return f" (for {'; '.join(places)})" if places else ""

    def _place(self, lines: list[int]) -> str:
        word = self.table.line_word if self.table else ""
        return f"{self.file}, {word}{'s' * (len(lines) > 1)} {some(map(str, lines), _MOST_LISTED)}"


def _needs(key: KeyPath) -> str:
    return f"{dotted(key)} needs it"
