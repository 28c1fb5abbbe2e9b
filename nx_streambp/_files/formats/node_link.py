"""JSON with lists of nodes and edges, as NetworkX, D3, Cytoscape, Sigma and code-graph tools write it."""

from __future__ import annotations

import dataclasses
import json
import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import accumulate, compress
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
_FORM = 'It needs "nodes" and "links" or "edges", or a list of edges with "source" and "target"'


def read(path: InputPath, chunks: Iterable[str], options: Options) -> Listing:
    """List the graph. Messages count the nodes and the edges from 1, in place of lines."""
    path = dataclasses.replace(path, unit="item")
    graph, node_items, edge_items = _lists(path, parse(path, chunks))
    records = [item if isinstance(item, dict) else {"id": item} for item in node_items]
    key = next((key for key in ("id", "key", "name") if all(key in record for record in records)), None)
    if key is None and any("id" in record for record in records):
        raise error_at(path, 1 + ["id" in record for record in records].index(False), "this node has no id")
    ids = [str(i) if key is None else _text(record[key]) for i, record in enumerate(records)]
    stated = [_edge(path, number, item) for number, item in enumerate(edge_items, 1)]
    ends = [end for u, v, _ in stated for end in (u, v)]
    if records and _are_positions(ends, [record.get(key or "") for record in records]):
        ends = [ids[end] for end in ends]
    ends = list(map(_text, ends))
    edges: list[Edge] = []
    for number, (u, v, (*_, record)) in enumerate(zip(ends[::2], ends[1::2], stated, strict=True), 1):
        texts = {name: _text(value) for name, value in record.items() if value is not None}
        edge = number, u, v, *options.weight_and_time(texts)
        edges += options.arcs(edge, record.get("directed", graph.get("directed")) is not False)
    nodes = [
        Node(
            number,
            node,
            {name: _value(value) for name, value in record.items() if name != key and value is not None},
        )
        for number, (node, record) in enumerate(zip(ids, records, strict=True), 1)
    ]
    declared = set(ids)
    strangers = [end for end in dict.fromkeys(ends) if end not in declared]
    if nodes and strangers:  # tools for code graphs leave out what lies outside the project
        warn_about(
            path,
            f"{len(strangers):,} ends of edges, such as {shown(strangers[0])}, "
            "are not among the nodes, and were added",
        )
    if "" in (*ids, *strangers):
        raise ValueError(f"{path} has a node or an edge's end with an empty id. Give it one")
    return declared_graph(path, nodes + [Node(0, end, {}) for end in strangers], edges, options)


def parse(path: InputPath, chunks: Iterable[str]) -> Any:
    """Return the document, or the list of them if there is one on each line."""
    text = "".join(chunks)
    steps = map(_STEPS.__getitem__, re.findall(r"[][{}]", _STRING.sub("", text)))
    if max(accumulate(steps), default=0) > MAX_DEPTH:
        raise ValueError(f"{path}: JSON is nested deeper than the limit of {MAX_DEPTH}")
    try:
        try:
            return json.loads(text, strict=False)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
        return json.loads("[" + re.sub(r"(?<=[]}])(?=\s*\n\s*[\[{])", ",", text) + "]", strict=False)
    except ValueError as error:
        raise ValueError(f"{path} is broken JSON ({error}). Mend it, or export the graph again") from None


def _lists(path: InputPath, document: Any) -> tuple[dict[str, Any], list[Any], list[Any]]:
    """Return the graph's own fields, its nodes and its edges."""
    for wrapper in ("graph", "elements"):
        if isinstance(document, dict) and document.keys().isdisjoint(("nodes", *_EDGE_KEYS)):
            outer = document
            document = document.get(wrapper, document)
            if isinstance(document, dict) and "directed" in outer:
                document.setdefault("directed", outer["directed"])
    if isinstance(document, list):  # edges, perhaps among nodes
        items = list(map(_flat, document))
        is_node = [isinstance(item, dict) and "id" in item and not _named_ends(tuple(item)) for item in items]
        return (
            {},
            list(compress(items, is_node)),
            [item for item, node in zip(items, is_node, strict=True) if not node],
        )
    key = next((key for key in _EDGE_KEYS if isinstance(document, dict) and key in document), None)
    if key is None and not (
        isinstance(document, dict) and document.keys() <= {"nodes", "directed"} and "nodes" in document
    ):
        raise ValueError(f"{path} is JSON, but not a graph that we know. {_FORM}")
    nodes, edges = document.get("nodes", []), document.get(key, [])
    if isinstance(nodes, dict):  # by their ids
        nodes = [
            {**(fields if isinstance(fields, dict) else {}), "id": node} for node, fields in nodes.items()
        ]
    if not isinstance(nodes, list) or not isinstance(edges, list):
        raise ValueError(f"{path}: its nodes and edges must be lists")
    return document, list(map(_flat, nodes)), list(map(_flat, edges))


def _flat(item: Any) -> Any:
    """Return a node or an edge with the fields that Cytoscape, Sigma and Neo4j keep one level down."""
    for name in ("data", "attributes", "properties"):
        if isinstance(item, dict) and isinstance(item.get(name), dict):
            item = item[name] | {key: value for key, value in item.items() if key != name}
    return item


def _edge(path: InputPath, number: int, item: Any) -> tuple[Any, Any, dict[str, Any]]:
    """Return an edge's ends and its fields. D3 may have replaced an end by the whole node."""
    if isinstance(item, list) and len(item) in (2, 3):
        third = item[2] if item[2:] else {}
        item = {
            **(third if isinstance(third, dict) else {"weight": third}),
            "source": item[0],
            "target": item[1],
        }
    names = tuple(item) if isinstance(item, dict) else ()
    ends = [item[names[i]] for i in _named_ends(names) or ()]
    ends = [end.get("id", end.get("name")) if isinstance(end, dict) else end for end in ends]
    if not ends or None in ends:
        raise error_at(path, number, f"{shown(json.dumps(item))} is no edge. {_FORM}")
    return ends[0], ends[1], item


def _are_positions(ends: list[Any], ids: list[Any]) -> bool:
    """Whether the ends count the nodes from 0, as D3 and NetworkX 1 have it, and are not their ids."""
    if not all(type(end) is int and 0 <= end < len(ids) for end in ends):
        return False
    return not {*map(str, ends)} <= {*map(_text, ids)}


def _text(value: Any) -> str:
    """Return an id or a value as a table would spell it. NetworkX writes a tuple as a list."""
    return value.strip() if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _value(value: Any) -> Any:
    return typed(_text(value), value) if isinstance(value, int | float) else value


_named_ends = lru_cache(64)(named_ends)
