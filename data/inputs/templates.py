"""Hubs from templates: those under `hubs` that name one, and a table's row each.

They are written out before the scenario is checked, so nothing later knows of templates.
"""

import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from string import Template
from typing import Any

from hubtariff.data.common.errors import suggestion
from hubtariff.data.inputs.customer_table import CustomerTable, Value
from hubtariff.data.inputs.yaml_text import takes_text
from hubtariff.data.schema.section import Fault, KeyPath

_MAPPING = "needs keys and values, as in {key: value}"
_NO_SERIES = ("type", "carrier", "input", "baseline_market", "construction", "bus")
"""Keys whose word may well be a series' name too, as in `carrier: heat`."""
_EMPTY = Value(None, None)
_ABSENT = object()
"""In place of a key that is left out."""


@dataclass
class HubTemplate:
    name: str
    body: dict[str, Any]
    """The keys of a hub."""
    series: dict[str, Any]
    defaults: dict[str, Any]

    def __post_init__(self) -> None:
        self.parameters = {*_parameters(self.body), *_parameters(self.series)}
        self._takes_text = cache(lambda path: takes_text(("templates", self.name, *path)))

    def fill(self, hub: "Customer") -> dict[str, Any]:
        """The hub's keys. Its own series, and what it lacks, are left with `hub`."""
        keys: dict[str, Any] = self._filled(self.body, (), hub)
        group = hub.values.get("group", _EMPTY).text
        return keys if group is None or "group" in self.parameters else {**keys, "group": group}

    def _filled(self, node: Any, path: KeyPath, hub: "Customer") -> Any:
        if isinstance(node, dict):
            if "when" in node and len(path) == 2 and path[0] != "series":
                if not self._holds(node["when"], (*path, "when"), hub):
                    return _ABSENT
                node = {key: item for key, item in node.items() if key != "when"}
            filled = {key: self._filled(item, (*path, key), hub) for key, item in node.items()}
            return {key: item for key, item in filled.items() if item is not _ABSENT}
        if isinstance(node, list):
            items = (self._filled(item, (*path, at), hub) for at, item in enumerate(node))
            return [item for item in items if item is not _ABSENT]
        if isinstance(node, str) and "$" in node:
            node = self._substituted(node, path, hub)
        if not isinstance(node, str) or node not in self.series:
            return node
        if path[0] == "series":
            means_it = path[2:] == ("forecast",)
        else:
            means_it = path[-1] not in _NO_SERIES and not self._takes_text(path)
        return self._own_series(node, hub) if means_it else node

    def _own_series(self, name: str, hub: "Customer") -> str:
        if name not in hub.series:
            hub.series[name] = None  # a forecast may name its own series
            hub.series[name] = self._filled(self.series[name], ("series", name), hub)
        return f"{hub.name}.{name}"

    def _substituted(self, text: str, path: KeyPath, hub: "Customer") -> Any:
        names, is_whole = _names_in(text)
        values = {}
        for name in names:
            hub.filled_in[path] = name
            values[name] = self._value(name, hub, as_text=not is_whole or self._takes_text(path))
            if values[name] is None:
                if name not in self.defaults:
                    hub.lacking[path] = name
                return _ABSENT if name in self.defaults else text
        return values[names[0]] if is_whole else Template(text).safe_substitute(values)

    def _value(self, name: str, hub: "Customer", *, as_text: bool) -> Any:
        for value in (hub.values.get(name, _EMPTY), given(self.defaults.get(name))):
            if (found := value.text if as_text else value.typed) is not None:
                return found
        return None

    def _holds(self, condition: Any, path: KeyPath, hub: "Customer") -> bool:
        names, is_whole = _names_in(condition) if isinstance(condition, str) else ([], False)
        if not is_whole:
            return bool(condition)
        # An empty cell means no. A column that is not there is more likely a slip.
        if hub.line and names[0] not in hub.values and names[0] not in self.defaults:
            hub.lacking[path] = names[0]
        return bool(self._value(names[0], hub, as_text=False))


@dataclass
class Customer:
    """A hub that is filled in. The paths are those within its template."""

    name: str
    template: HubTemplate
    values: dict[str, Value]
    line: int | None = None
    """In the customer table."""
    series: dict[str, Any] = field(default_factory=dict)
    filled_in: dict[KeyPath, str] = field(default_factory=dict)
    lacking: dict[KeyPath, str] = field(default_factory=dict)


def given(value: Any) -> Value:
    """A parameter as a scenario gives it."""
    return Value(str(value) if isinstance(value, int | float) else value, value)


@cache
def _names_in(text: str) -> tuple[list[str], bool]:
    """The parameters in a text, and whether it is nothing but one."""
    names = Template(text).get_identifiers()
    return names, len(names) == 1 and text in (f"${names[0]}", f"${{{names[0]}}}")


def _parameters(node: Any) -> Iterator[str]:
    if isinstance(node, str):
        yield from _names_in(node)[0]
    elif isinstance(node, dict | list):
        for item in node.values() if isinstance(node, dict) else node:
            yield from _parameters(item)


def read_templates(section: Any) -> tuple[dict[str, HubTemplate], list[Fault]]:
    """The templates, and the faults that show before any is filled in."""
    if not isinstance(section, dict):
        return {}, [(("templates",), _MAPPING)]
    templates, faults = {}, list[Fault]()
    for name, keys in section.items():
        if not isinstance(keys, dict):
            faults.append((("templates", name), _MAPPING))
            continue
        body = {key: value for key, value in keys.items() if value is not None}
        parts = {key: body.pop(key, {}) for key in ("series", "defaults")}
        if wrong := [key for key, part in parts.items() if not isinstance(part, dict)]:
            faults += [(("templates", name, key), _MAPPING) for key in wrong]
            continue
        templates[name] = template = HubTemplate(name, body, **parts)
        faults += _unknown(template.defaults, template, ("templates", name, "defaults"))
        for device, own in body["devices"].items() if isinstance(body.get("devices"), dict) else ():
            condition = own.get("when") if isinstance(own, dict) else None
            if isinstance(condition, str) and not _names_in(condition)[1]:
                text = f"needs one parameter, as in $pv_kw, not '{condition}'"
                faults.append((("templates", name, "devices", device, "when"), text))
    return templates, faults


def _unknown(names: Mapping[str, Any], template: HubTemplate, path: KeyPath) -> Iterator[Fault]:
    for name in names:
        if name not in template.parameters:
            hint = suggestion(str(name), sorted(template.parameters))
            yield (*path, name), f"the template '{template.name}' has no ${name}; {hint}"


@dataclass
class Expansion:
    """Writes templates out into a scenario's `hubs` and `series`, and remembers where from."""

    templates: dict[str, HubTemplate]
    customers: dict[str, Customer] = field(default_factory=dict)
    owners: dict[str, tuple[Customer, str]] = field(default_factory=dict)
    """Of each series from a template, with its name there."""
    faults: list[Fault] = field(default_factory=list)
    row_faults: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    """The lines of the table that have each fault."""

    def add_rows(self, table: CustomerTable, usual: str | None) -> None:
        if usual is None and len(self.templates) == 1:
            [usual] = self.templates
        unknown = cache(self._no_template)
        for line, values in table.rows.items():
            name = unicodedata.normalize("NFC", values["name"].text or "")
            template = values.get("template", _EMPTY).text or usual
            if not name:
                self.row_faults[f"has no value under '{table.headers['name']}'"].append(line)
            elif name in self.customers:
                first = f"{table.line_word} {self.customers[name].line}"
                self.row_faults[f"'{name}' is the name in {first} already"].append(line)
            elif template not in self.templates:
                self.row_faults[unknown(template)].append(line)
            else:
                self.customers[name] = Customer(name, self.templates[template], values, line)

    def _no_template(self, name: Any) -> str:
        if name is None:
            return "has no template; name one in a column 'template', or under customers.template"
        return f"no template is called '{name}'; {suggestion(str(name), self.templates)}"

    def written_out(self, tree: dict[str, Any]) -> dict[str, Any]:
        hubs, series = tree.get("hubs", {}), tree.get("series", {})
        if not isinstance(hubs, dict) or not isinstance(series, dict):
            return tree
        hubs, series = {name: self._own_keys(name, x) for name, x in hubs.items()}, dict(series)
        for name, hub in self.customers.items():
            hubs[name] = _amended(hub.template.fill(hub), hubs.get(name, {}))
            for short, keys in hub.series.items():
                own = f"{name}.{short}"
                self.owners[own] = hub, short
                series[own] = _amended(keys, series.get(own, {}))
        return {**tree, "hubs": hubs, "series": series} if self.customers or self.faults else tree

    def _own_keys(self, name: str, keys: Any) -> Any:
        """A hub's keys, less `template` and `with`, which go to its Customer."""
        if not isinstance(keys, dict) or not keys.keys() & {"template", "with"}:
            return keys
        keys, hub = dict(keys), self.customers.get(name)
        template = keys.pop("template", hub and hub.template.name)
        values = keys.pop("with", None) or {}
        if not isinstance(template, str) or template not in self.templates:
            text = "is missing; `with` needs it" if template is None else None
            self.faults.append((("hubs", name, "template"), text or self._no_template(template)))
        elif not isinstance(values, dict):
            self.faults.append((("hubs", name, "with"), _MAPPING))
        else:
            hub = hub or Customer(name, self.templates[template], {"name": given(name)})
            hub.template = self.templates[template]
            hub.values |= {key: given(value) for key, value in values.items()}
            self.customers[name] = hub
            self.faults += _unknown(values, hub.template, ("hubs", name, "with"))
        return keys

    def source_of(self, path: KeyPath) -> tuple[Customer, KeyPath] | None:
        """The customer that a key was written out for, and the key within its template."""
        section, name = (*path, "", "")[:2]
        if section == "hubs" and name in self.customers:
            return self.customers[name], path[2:]
        if section == "series" and name in self.owners:
            return self.owners[name][0], ("series", self.owners[name][1], *path[2:])
        return None


def _amended(keys: Any, changes: Any, *, are_devices: bool = False) -> Any:
    """What a hub says itself counts first. A device with its own `type`, or null, replaces all."""
    if not isinstance(keys, dict) or not isinstance(changes, dict):
        return changes
    amended = dict(keys)
    for key, change in changes.items():
        if are_devices and change is None and key in amended:
            del amended[key]
        elif are_devices and isinstance(change, dict) and "type" in change:
            amended[key] = change
        else:
            amended[key] = _amended(keys.get(key), change, are_devices=key == "devices")
    return amended
