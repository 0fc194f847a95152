"""Network tariffs that are in force, one YAML file each, as keys under `tariff`."""

from importlib.resources import files
from typing import Any

from ruamel.yaml import YAML

from hubtariff.data.common.errors import InputError, suggestion


def structure_names() -> list[str]:
    names = (file.name for file in files(__name__).iterdir())
    return sorted(name.removesuffix(".yaml") for name in names if name.endswith(".yaml"))


def structure_text(name: str) -> str:
    if name not in structure_names():
        raise InputError(f"no structure is called '{name}'; {suggestion(name, structure_names())}")
    return files(__name__).joinpath(f"{name}.yaml").read_text(encoding="utf-8")


def with_structure(name: str, own: dict[str, Any]) -> dict[str, Any]:
    """A scenario's own keys count first, and its own charges come before the structure's."""
    keys = YAML(typ="safe", pure=True).load(structure_text(name))["tariff"]
    charges = own.get("charges") or []
    if isinstance(charges, list | tuple):
        charges = [*charges, *keys["charges"]]
    return {**keys, **own, "charges": charges}
