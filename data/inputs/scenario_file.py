"""From a scenario file and overrides to a checked Scenario, with faults named by line and key."""

from collections.abc import Iterable, Mapping
from copy import deepcopy
from functools import lru_cache
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from hubtariff.data.common.errors import InputError, refuse
from hubtariff.data.common.limits import SCENARIO_FILE_BYTES
from hubtariff.data.common.text import decode, read_bytes
from hubtariff.data.inputs.customer_table import CustomerTable, read_customers
from hubtariff.data.inputs.scenario_faults import CustomerFaults, ScenarioText, faults_of
from hubtariff.data.inputs.templates import Expansion, read_templates
from hubtariff.data.inputs.yaml_text import parse_yaml
from hubtariff.data.schema.customers import CustomersSpec
from hubtariff.data.schema.dotted_keys import key_parts
from hubtariff.data.schema.scenario import Origin, Scenario

_MOST_ROW_FAULTS = 40
# A sweep loads the same text for each variant.
_parsed = lru_cache(maxsize=1)(parse_yaml)


def load_scenario(path: Path, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Read a scenario. Each override replaces all that stood at its dotted key."""
    document = _parsed(decode(read_bytes(path, SCENARIO_FILE_BYTES)), str(path))
    if not isinstance(document.value, dict):
        raise InputError(f"{path}: not a scenario; it needs the keys format, start, days and hubs")
    # A key with nothing under it, such as `links:` with every link commented out, is absent.
    tree = {key: value for key, value in deepcopy(document.value).items() if value is not None}
    tree.setdefault("name", path.stem)
    changed = []
    for key, value in (overrides or {}).items():
        parts = key_parts(key)
        tree = _replaced(tree, parts, value, key)
        changed.append(".".join(parts))
    return _checked(tree, ScenarioText(path, document, changed))


def _checked(tree: dict[str, Any], text: ScenarioText) -> Scenario:
    context: dict[str, Any] = {"folder": text.file.parent}
    templates, faults = read_templates(tree.pop("templates", None) or {})
    spec = table = None
    try:
        if (keys := tree.pop("customers", None)) is not None:
            spec = CustomersSpec.model_validate(keys, context=context)
    except ValidationError as invalid:
        faults += faults_of(invalid, ("customers",))
    refuse(text.describe(*fault) for fault in faults)
    expansion = Expansion(templates)
    if spec:
        table = read_customers(spec, {x for each in templates.values() for x in each.parameters})
        expansion.add_rows(table, spec.template)
    tree = expansion.written_out(tree)
    if spec and table:
        context["origin"] = _origin(spec.file, table, expansion)
    try:
        scenario = Scenario.model_validate(tree, context=context)
    except ValidationError as invalid:
        faults = faults_of(invalid)
    if expansion.faults or expansion.row_faults:  # that hubs are lacking is no further fault
        faults = [fault for fault in faults if fault[0] != ("hubs",)]
    lines = CustomerFaults(text, expansion, table, spec.file if spec else None).lines(faults)
    refuse(lines, _MOST_ROW_FAULTS if table else 12)
    return scenario


def _origin(file: Path, table: CustomerTable, expansion: Expansion) -> Origin:
    lines = {f"hubs.{name}": hub.line for name, hub in expansion.customers.items()}
    lines |= {f"series.{name}": hub.line for name, (hub, _) in expansion.owners.items()}
    unused = ", ".join(f"'{name}'" for name in table.unused)
    return Origin(
        f"{file.name}, {table.line_word}",
        {key: line for key, line in lines.items() if line},
        {str(file): table.digest},
        (f"{file.name}: no template uses {unused}",) if unused else (),
    )


def parse_overrides(settings: Iterable[str]) -> dict[str, Any]:
    """Read `KEY=VALUE` settings, whose values are YAML."""
    overrides: dict[str, Any] = {}
    for setting in settings:
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not key or not equals:
            raise InputError(f"--set {setting}: write it as KEY=VALUE, as in tariff.alpha=0.3")
        overrides.pop(key, None)  # a repeated key applies at its last place in the order
        overrides[key] = parse_yaml(text, f"--set {key}", tuple(key_parts(key))).value
    return overrides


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
