"""What each key means: the docstring that follows it.

pydantic's `use_attribute_docstrings` would parse the source at every command's start.
"""

import ast
import inspect
from functools import cache
from itertools import pairwise

from hubtariff.data.schema.section import Section


@cache
def meanings(section: type[Section]) -> dict[str, str]:
    """By key, inherited ones too. Links are Markdown, and lead from the folder docs/."""
    found: dict[str, str] = {}
    for base in reversed(section.__bases__):
        if issubclass(base, Section) and base is not Section:
            found |= meanings(base)
    (definition,) = ast.parse(inspect.getsource(section)).body
    assert isinstance(definition, ast.ClassDef)
    for pair in pairwise(definition.body):
        match pair:
            case ast.AnnAssign(ast.Name(key)), ast.Expr(ast.Constant(str(text))):
                found[key] = " ".join(text.split())
    return found | section.written_out
