"""JSON with lists of nodes and edges, as NetworkX, D3, Cytoscape, Sigma and code-graph tools write it."""

from __future__ import annotations

import dataclasses
import json
import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import accumulate
from typing import Any

from nx_streambp._files.formats.declared import Node, declared_graph
from nx_streambp._files.options import Edge, Options
from nx_streambp._files.records import Listing
from nx_streambp._files.text import MAX_DEPTH, InputPath, error_at, shown, warn_about
from nx_streambp._files.text.values import typed
from nx_streambp._inputs.column_names import named_ends

_STRING = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"?', re.DOTALL)
_STEPS = {"[": 1, "{": 1, "]": -1, "}": -1}
_EDGE_KEYS = ("links", "edges", "relationships", "relations")
_named_ends = lru_cache(64)(named_ends)
_FORM = 'It needs "nodes" and "links" or "edges", or a list of edges with "source" and "target"'


def read(path: InputPath, chunks: Iterable[str], options: Options) -> Listing:
    """List the graph. Messages count the nodes and the edges from 1, in place of lines."""
    path = dataclasses.replace(path, unit="item")
    records, edge_items, is_directed = _parts(path, parse(path, chunks))
    key = next((key for key in ("id", "key", "name") if any(key in record for record in records)), None)
    if key == "name" and len({_text(record.get(key)) for record in records}) < len(records):
        key = None  # D3's names need not differ
    nodes = [_node(path, number, record, key) for number, record in enumerate(records, 1)]
    declared = {node.id for node in nodes}
    stated = [_edge(path, number, item) for number, item in enumerate(edge_items, 1)]
    ends = [end for u, v, _ in stated for end in (u, v)]
    are_positions = all(type(end) is int and 0 <= end < len(nodes) for end in ends)  # as in D3 and NetworkX 1
    ends = (
        [nodes[end].id for end in ends]
        if are_positions and {*map(str, ends)} - declared
        else [*map(_text, ends)]
    )
    edges: list[Edge] = []
    for number, (u, v, (*_, fields)) in enumerate(zip(ends[::2], ends[1::2], stated, strict=True), 1):
        edges += options.arcs((number, u, v, *options.weight_and_time(fields)), is_directed)
    strangers = [Node(0, end, {}) for end in dict.fromkeys(ends) if end not in declared]
    if nodes and strangers:  # tools for code graphs leave out what lies outside the project
        counted = f"{len(strangers):,} ends of edges, such as {shown(strangers[0].id)},"
        warn_about(path, f"{counted} are not among the nodes, and were added")
    return declared_graph(path, nodes + strangers, edges, options)


def parse(path: InputPath, chunks: Iterable[str]) -> Any:
    """Return the document, or the list of them if there is one on each line."""
    text = re.sub(r"(?m)^[ \t]*(?://|```).*", "", "".join(chunks))  # comments, and Markdown's fences
    steps = map(_STEPS.__getitem__, re.findall(r"[][{}]", _STRING.sub("", text)))
    if max(accumulate(steps), default=0) > MAX_DEPTH:
        raise ValueError(f"{path}: JSON is nested deeper than the limit of {MAX_DEPTH}")
    try:
        try:
            return json.loads(text, strict=False)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
        return json.loads("[" + re.sub(r"(?<=[]}])(?=[ \t]*\n\s*[\[{])", ",", text) + "]", strict=False)
    except ValueError as error:
        raise ValueError(f"{path} is broken JSON ({error}). Mend it, or export the graph again") from None


def _parts(path: InputPath, document: Any) -> tuple[list[dict[str, Any]], list[Any], bool]:
    """Return the nodes, the edges, and whether the document lets them have a direction."""
    for wrapper in ("graph", "elements"):
        if isinstance(document, dict) and document.keys().isdisjoint(("nodes", *_EDGE_KEYS)):
            document = document.get(wrapper, document)
    if isinstance(document, list):  # edges, perhaps among nodes
        items, document = map(_flat, document), {"nodes": [], "edges": []}
        for item in items:
            is_node = isinstance(item, dict) and "id" in item and not _named_ends(tuple(item))
            document["nodes" if is_node else "edges"].append(item)
    fields = document if isinstance(document, dict) else {}
    nodes = fields.get("nodes", [])
    edges = next((fields[key] for key in _EDGE_KEYS if key in fields), None)
    if isinstance(nodes, dict):  # by their ids
        nodes = [{"data": value, "id": node} for node, value in nodes.items()]
    if not isinstance(nodes, list) or not isinstance(edges, list):
        raise ValueError(f"{path} is JSON, but not a graph that we know. {_FORM}")
    records = [_flat(item) if isinstance(item, dict) else {"id": item} for item in nodes]
    return records, list(map(_flat, edges)), fields.get("directed") is not False


def _flat(item: Any) -> Any:
    """Return a node or an edge with the fields that Cytoscape, Sigma and Neo4j keep one level down."""
    for name in ("data", "attributes", "properties"):
        if isinstance(item, dict) and isinstance(item.get(name), dict):
            item = item[name] | {key: value for key, value in item.items() if key != name}
    return item


def _node(path: InputPath, number: int, record: dict[str, Any], key: str | None) -> Node:
    """Return a node, which goes by its position if no node has an id."""
    values = {name: value for name, value in record.items() if value is not None}
    if not (node := str(number - 1) if key is None else _text(values.pop(key, ""))):
        raise error_at(path, number, f"this node has no {key}")
    numbers = {
        name: typed(_text(value), value) for name, value in values.items() if isinstance(value, int | float)
    }
    return Node(number, node, values | numbers)


def _edge(path: InputPath, number: int, item: Any) -> tuple[Any, Any, dict[str, str]]:
    """Return an edge's ends, and its fields as text. D3 may have replaced an end by the whole node."""
    if isinstance(item, list) and len(item) in (2, 3):
        u, v, third, *_ = *item, None
        item = (third if isinstance(third, dict) else {"weight": third}) | {"source": u, "target": v}
    names = tuple(item) if isinstance(item, dict) else ()
    ends = [item[names[i]] for i in _named_ends(names) or ()]
    ends = [end.get("id", end.get("name")) if isinstance(end, dict) else end for end in ends]
    if not ends or None in ends or not all(map(_text, ends)):
        raise error_at(path, number, f"{shown(json.dumps(item))} is no edge. {_FORM}")
    return ends[0], ends[1], {name: _text(value) for name, value in item.items() if value is not None}


def _text(value: Any) -> str:
    """Return an id or a value as a table would spell it. NetworkX writes a tuple as a list."""
    if isinstance(value, str):
        return value.strip().encode(errors="replace").decode()  # JSON can spell half a character
    return json.dumps(value, ensure_ascii=False) if type(value) is not int else str(value)
