"""The JSON Schema of a scenario file, for editors."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from hubtariff.data.schema.customers import CustomersSpec
from hubtariff.data.schema.scenario import Scenario


class _ForEditors(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False  # it would only repeat the key


def scenario_schema() -> dict[str, Any]:
    schema = Scenario.model_json_schema(schema_generator=_ForEditors)
    # Not JSON, and no editor needs to be told that a limit is lifted by default.
    _drop_infinite_defaults(schema)
    _add_templates(schema)
    return {
        "$schema": _ForEditors.schema_dialect,
        **schema,
        "title": "hubtariff scenario",
        "description": "The pages in docs/reference/ give the meaning of each key.",
    }


def _add_templates(schema: dict[str, Any]) -> None:
    """Any value in a template may be a parameter, so its keys are checked only when filled in."""
    keys, mapping = schema["properties"], {"type": "object"}
    keys["templates"] = {**mapping, "additionalProperties": mapping}
    keys["customers"] = CustomersSpec.model_json_schema(schema_generator=_ForEditors)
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
