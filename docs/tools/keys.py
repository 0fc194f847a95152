"""Writes the tables of scenario keys into the pages, from the schema's defaults and docstrings.

A table stands between `<!-- keys: CLASS ... -->` and `<!-- end -->`. It has the keys that those
classes declare themselves. A docstring that ends with "Default: ..." gives the default in words.
"""

import json
import math
import posixpath
import re
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import Annotated, Any, get_args

from hubtariff.data.schema.customers import CustomersSpec
from hubtariff.data.schema.fields import AS_WRITTEN, format_duration
from hubtariff.data.schema.json_schema import scenario_schema
from hubtariff.data.schema.meanings import meanings
from hubtariff.data.schema.section import Section

DOCS = Path(__file__).parents[1]
TABLE = re.compile(r"<!-- keys: ([\w ]+) -->\n.*?<!-- end -->", re.DOTALL)


def sections() -> dict[str, type[Section]]:
    """By name, each class that declares keys of a scenario file."""
    in_files = {*scenario_schema()["$defs"], "Scenario", CustomersSpec.__name__}
    return {
        base.__name__: base
        for section in _below(Section)
        if section.__name__ in in_files
        for base in section.__mro__
        if issubclass(base, Section) and own_keys(base)
    }


def _below(base: type[Section]) -> Iterator[type[Section]]:
    for section in base.__subclasses__():
        yield section
        yield from _below(section)


def own_keys(section: type[Section]) -> list[str]:
    """But for `type`, which a table's heading gives."""
    declared = [key for key in section.__annotations__ if key in section.model_fields]
    return [key for key in (*declared, *section.written_out) if key != "type"]


def _can_vary(kind: Any) -> bool:
    return kind is AS_WRITTEN or any(map(_can_vary, get_args(kind)))


def _as_yaml(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_as_yaml, value))}]"
    if isinstance(value, timedelta):
        return format_duration(value)
    if isinstance(value, float):
        return f"{value:g}"
    return value if isinstance(value, str) and ":" not in value else json.dumps(value)


def _row(section: type[Section], key: str) -> str:
    meaning, _, default = meanings(section).get(key, "").removesuffix(".").partition(" Default: ")
    if not meaning:
        raise ValueError(f"{section.__name__}.{key} needs a docstring that says what it means")
    mark = ""
    if field := section.model_fields.get(key):
        mark = "\N{NO-BREAK SPACE}~" * _can_vary(Annotated[field.annotation, None, *field.metadata])
        if field.is_required():
            default = default or "required"
        elif field.default == math.inf:
            default = default or "no limit"
        elif field.default not in (None, (), {}) and not isinstance(field.default, Section):
            default = default or f"`{_as_yaml(field.default)}`"
    return f"| `{key}`{mark} | {default} | {meaning.removesuffix('.')}. |"


def _from_page(text: str, page: str) -> str:
    def link(found: re.Match[str]) -> str:
        path = "" if found[1] == page else posixpath.relpath(found[1], posixpath.dirname(page))
        return f"]({path}"

    return re.sub(r"\]\(([\w/]+\.md)", link, text)


def pages() -> dict[Path, str]:
    """The text that each page with a table should have."""
    known, written = sections(), {}

    def table(found: re.Match[str]) -> str:
        rows = [_row(known[x], key) for x in found[1].split() for key in own_keys(known[x])]
        body = "\n".join(["| Key | Default | Meaning |", "|---|---|---|", *rows])
        body = _from_page(body, page.relative_to(DOCS).as_posix())
        return f"<!-- keys: {found[1]} -->\n\n{body}\n\n<!-- end -->"

    for page in sorted(DOCS.glob("*/*.md")):
        if TABLE.search(text := page.read_text(encoding="utf-8")):
            written[page] = TABLE.sub(table, text)
    return written


if __name__ == "__main__":
    for page, text in pages().items():
        page.write_text(text, encoding="utf-8")
