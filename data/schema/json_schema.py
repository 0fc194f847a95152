"""The JSON Schema of a scenario file, for editors."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from hubtariff.data.schema.scenario import Scenario


class _ForEditors(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False  # it would only repeat the key


def scenario_schema() -> dict[str, Any]:
    schema = Scenario.model_json_schema(schema_generator=_ForEditors)
    # Not JSON, and no editor needs to be told that a limit is lifted by default.
    _drop_infinite_defaults(schema)
    return {
        "$schema": _ForEditors.schema_dialect,
        **schema,
        "title": "hubtariff scenario",
        "description": "docs/scenario.md and docs/series.md give the meaning of each key.",
    }


def _drop_infinite_defaults(node: Any) -> None:
    if isinstance(node, dict) and node.get("default") == float("inf"):
        del node["default"]
    for child in (
        node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    ):
        _drop_infinite_defaults(child)
