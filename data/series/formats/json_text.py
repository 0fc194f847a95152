"""JSON and JSON Lines: records, parallel lists, rows, or values keyed by their time."""

import json
from collections import defaultdict
from itertools import islice
from typing import Any

from hubtariff.data.common.errors import InputError
from hubtariff.data.common.limits import check_table_size
from hubtariff.data.series.table import Column, Table, as_text, to_cell
from hubtariff.data.series.times.stamps import is_count, is_stamp

Record = dict[str, Any]


def json_tables(text: str) -> list[Table]:
    check_table_size(0, text.count(","))
    walk = _Walk()
    try:
        walk.visit(_parse(text), "", None)
    except RecursionError:
        raise InputError("is JSON that is nested too deeply") from None
    tables, cells = [], 0
    for path, records in walk.records.items():
        names = dict.fromkeys(name for record in records for name in record)
        check_table_size(len(records), cells := cells + len(records) * len(names))
        columns = [
            Column(name, [to_cell(record.get(name)) for record in records], _last_part(name))
            for name in names
        ]
        lines = range(1, len(records) + 1)
        tables.append(Table("JSON", columns, lines, "record", path, walk.about, decimal="point"))
    return tables


def _parse(text: str) -> Any:
    try:
        try:
            return json.loads(text, strict=False)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data" or text[error.pos] not in "[{":
                raise
            # JSON Lines. Blank lines stay, so that a fault has its line number.
            lines = text.rstrip().split("\n")
            joined = "\n".join(f"{line}," if line.strip() else "" for line in lines)
            return json.loads(f"[{joined[:-1]}]", strict=False)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
    except ValueError as error:
        raise InputError(f"not valid JSON: {error!s:.60}") from None


def _last_part(name: str) -> tuple[str, ...]:
    return (name.rpartition(".")[2],) if "." in name else ()


def _is_scalar(value: Any) -> bool:
    return not isinstance(value, dict | list)


def _flat(node: Any, name: str = "") -> Record:
    """The single values of a record, by their dotted names."""
    if _is_scalar(node):
        return {name: node}
    flat: Record = {}
    for key, value in node.items() if isinstance(node, dict) else ():
        flat |= _flat(value, f"{name}.{key}" if name else key)
    return flat


class _Walk:
    def __init__(self) -> None:
        self.records: dict[str, list[Record]] = defaultdict(list)
        self.about: list[str] = []

    def visit(self, node: Any, path: str, around: Record | None) -> None:
        """`around` has the values of the record that holds this node, if there is one."""
        if found := _records(node, path.rpartition(".")[2] or "value"):
            self.records[path] += ({**around, **r} for r in found) if around else found
        if isinstance(node, list):
            for item in node:
                if isinstance(item, dict) and not all(map(_is_scalar, item.values())):
                    self.visit(item, path, {**(around or {}), **_flat(item)})
        elif isinstance(node, dict) and not _is_keyed_by_time(node):
            for key, value in node.items():
                inner = f"{path}.{key}" if path else key
                if _is_scalar(value) and around is None:
                    self.about.append(f"{inner}: {as_text(to_cell(value))}")
                elif not _is_scalar(value) and not (_is_split(node) and key == "data"):
                    self.visit(value, inner, around)


def _is_keyed_by_time(node: Record) -> bool:
    return bool(node) and all(is_stamp(key) or is_count(key) for key in islice(node, 3))


def _is_split(node: Record) -> bool:
    """The form that pandas calls "split", with the names apart from the rows."""
    rows = node.get("data")
    has_rows = isinstance(rows, list) and not any(isinstance(row, dict) for row in rows[:1])
    return has_rows and ("columns" in node or "index" in node)


def _records(node: Any, name: str) -> list[Record]:
    if isinstance(node, list):
        if node and all(isinstance(item, list) for item in node):
            if all(isinstance(record, dict) for item in node for record in item):
                return [_flat(record) for item in node for record in item]
            return _rows(node, None)
        return [_flat(item) for item in node if isinstance(item, dict)]
    if _is_keyed_by_time(node):
        return [{"time": key, **_flat(x, name * _is_scalar(x))} for key, x in node.items()]
    if _is_split(node):
        rows = [row if isinstance(row, list) else [row] for row in node["data"]]
        records = _rows(rows, node.get("columns") or [node.get("name") or "value"])
        index = node.get("index")
        if isinstance(index, list) and len(index) == len(records):
            return [{"index": at, **record} for at, record in zip(index, records, strict=True)]
        return records
    lists = {k: v for k, v in node.items() if isinstance(v, list) and all(map(_is_scalar, v))}
    length = max(map(len, lists.values()), default=0)
    lists = {key: values for key, values in lists.items() if len(values) == length}
    return [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]


def _rows(rows: list[list[Any]], names: Any) -> list[Record]:
    first = rows[0] if rows else []
    if not isinstance(names, list):
        if all(isinstance(cell, str) and not is_stamp(cell) for cell in first):
            names, rows = first, rows[1:]
        else:
            names = ["time", "value"] if len(first) == 2 else ["time", *range(2, len(first) + 1)]
    if any(len(row) != len(names) for row in rows):
        return []
    return [_flat(dict(zip(map(str, names), row, strict=True))) for row in rows]
