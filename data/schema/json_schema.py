"""The JSON Schema of a scenario file, for editors."""

import re
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from hubtariff.data.schema.customers import CustomersSpec
from hubtariff.data.schema.meanings import meanings
from hubtariff.data.schema.scenario import Scenario


class _ForEditors(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False  # it would only repeat the key

    def model_schema(self, schema: Any) -> dict[str, Any]:
        section = super().model_schema(schema)
        for key, meaning in meanings(schema["cls"]).items():
            if key in section["properties"]:
                section["properties"][key]["description"] = _without_links(meaning)
        return section


def _without_links(text: str) -> str:
    return re.sub(r"\[([^][]+)\]\([^)]+\)", r"\1", text)


def scenario_schema() -> dict[str, Any]:
    schema = Scenario.model_json_schema(schema_generator=_ForEditors)
    # Not JSON, and no editor needs to be told that a limit is lifted by default.
    _drop_infinite_defaults(schema)
    _add_templates(schema)
    return {
        "$schema": _ForEditors.schema_dialect,
        **schema,
        "title": "hubtariff scenario",
        "description": "A network of energy hubs, its data and its tariff.",
    }


def _add_templates(schema: dict[str, Any]) -> None:
    """Any value in a template may be a parameter, so its keys are checked only when filled in."""
    keys, mapping = schema["properties"], {"type": "object"}
    keys["templates"] = {**mapping, "additionalProperties": mapping}
    keys["customers"] = CustomersSpec.model_json_schema(schema_generator=_ForEditors)
    for key, meaning in Scenario.written_out.items():
        keys[key]["description"] = _without_links(meaning)
    keys["hubs"]["additionalProperties"] = {
        "if": {"anyOf": [{"required": ["template"]}, {"required": ["with"]}]},
        "then": {"properties": {"template": {"type": ["string", "number"]}, "with": mapping}},
        "else": keys["hubs"]["additionalProperties"],
    }
    schema["required"].remove("hubs")
    schema["anyOf"] = [{"required": ["hubs"]}, {"required": ["customers"]}]


def _drop_infinite_defaults(node: Any) -> None:
    if isinstance(node, dict) and node.get("default") == float("inf"):
        del node["default"]
    for child in (
        node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    ):
        _drop_infinite_defaults(child)
