"""Dicts, graphs and data frames as the texts that the library's readers take."""

from __future__ import annotations

import csv
import io
import json
import math
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ._values import Converter, Plain, name

if TYPE_CHECKING:
    import pandas

# Attributes that the node-link reader would take for the structure of the graph.
_NODE_STRUCTURE = {"id", "buffers"}
_EDGE_STRUCTURE = {"source", "target", "source_id"}


def toml_document(root: Mapping[str, Plain]) -> str:
    """A scenario with a line for each key, so that an error shows the key that it is about."""
    lines, sections = [], []
    for key, value in root.items():
        if isinstance(value, dict):
            sections += [f"[{_toml_key(key)}]", *_toml_pairs(value)]
        elif isinstance(value, list) and value and all(isinstance(it, dict) for it in value):
            for table in value:
                assert isinstance(table, dict)
                sections += [f"[[{_toml_key(key)}]]", *_toml_pairs(table)]
        else:
            lines += _toml_pairs({key: value})
    return "\n".join([*lines, *sections, ""])


def toml_value(value: Plain) -> str:
    """One value as TOML. A key whose value is `None` is left out."""
    if isinstance(value, dict):
        return f"{{ {', '.join(_toml_pairs(value))} }}"
    if isinstance(value, list):
        return f"[{', '.join(toml_value(item) for item in value)}]"
    if isinstance(value, bool | int | float):
        return repr(value).lower()
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _toml_pairs(table: Mapping[str, Plain]) -> list[str]:
    return [f"{_toml_key(key)} = {toml_value(it)}" for key, it in table.items() if it is not None]


def _toml_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_]+", key) else toml_value(key)


def node_link_json(graph: Any) -> str:
    """A NetworkX graph in the node-link form, with a line for each node and edge."""

    def lines(items: list[dict[str, Plain]]) -> str:
        return ",\n".join(json.dumps(item, ensure_ascii=False) for item in items)

    nodes = [
        {"id": name(node), **_attributes(data, _NODE_STRUCTURE)}
        for node, data in graph.nodes(data=True)
    ]
    edges = [
        {"source": name(source), "target": name(target), **_attributes(data, _EDGE_STRUCTURE)}
        for source, target, data in graph.edges(data=True)
    ]
    directed = json.dumps(graph.is_directed())
    lists = f'"nodes": [\n{lines(nodes)}\n], "edges": [\n{lines(edges)}\n]'
    return f'{{"directed": {directed}, {lists}}}\n'


class _AttributeConverter(Converter):
    """Takes any object, since a graph may have attributes that the reader ignores."""

    def other(self, value: Any, place: str) -> Plain:
        return name(value)


def _attributes(data: Mapping[object, object], structure: set[str]) -> dict[str, Plain]:
    named = {name(key): value for key, value in data.items()}
    return {
        key: _finite(_AttributeConverter().plain(value, key))
        for key, value in named.items()
        if key.lower() not in structure and not isinstance(value, Mapping)
    }


def _finite(value: Plain) -> Plain:
    """The value with the words `nan` and `inf` for the numbers that JSON lacks."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return repr(value) if isinstance(value, float) and not math.isfinite(value) else value


def json_value(value: object, place: str) -> str:
    """A Timetide value as JSON. A string is left as it is, and a missing value is empty."""
    data = _finite(Converter().plain(value, place))
    if data is None:
        return ""
    return data if isinstance(data, str) else json.dumps(data)


def csv_table(frame: pandas.DataFrame, place: str) -> str:
    """A data frame as CSV, with its index if that has a name, and with lists and dicts as JSON."""
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    headings = [name(column) for column in frame.columns]
    writer.writerow(headings)
    places = [f"{place}.{heading}" for heading in headings]
    for row in frame.itertuples(index=False, name=None):
        writer.writerow(json_value(*cell) for cell in zip(row, places, strict=True))
    return output.getvalue()
