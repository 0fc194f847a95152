"""`schema`."""

import json
import sys


def schema() -> None:
    """Print the JSON Schema of a scenario file, for editors."""
    from hubtariff.data.schema.json_schema import scenario_schema

    sys.stdout.write(json.dumps(scenario_schema(), indent=1) + "\n")
