"""The types of the parameters that flows share."""

from pathlib import Path
from typing import Annotated

from pydantic import WithJsonSchema

Place = Annotated[str | Path, WithJsonSchema({"type": "string"})]
"""A path or an fsspec URL, which a Path alone would garble. Prefect's form shows one text field."""
