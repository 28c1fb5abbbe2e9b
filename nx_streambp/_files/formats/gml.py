"""Reading GML. Unlike NetworkX's parser, this takes repeated edges and keeps ids as they are written."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import Any

from nx_streambp._files.formats.declared import Node, declared_graph, label_key
from nx_streambp._files.options import Edge, Options
from nx_streambp._files.records import Listing
from nx_streambp._files.text import MAX_DEPTH, MAX_LINE, InputPath, error_at, shown, split_lines, unescaped
from nx_streambp._files.text.values import as_number, typed

_TOKEN = re.compile(r'"[^"]*"?|[\[\]]|#.*|[^\s\[\]"]+')
_KEY = re.compile(r"[^\W\d][\w.-]*")
_NUMBER = re.compile(r"[-+]?(?:(?:0|[1-9][0-9]{0,99})(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")


def read(path: InputPath, chunks: Iterable[str], options: Options) -> Listing:
    """Return the graph. As in NetworkX its nodes are named by their labels, if each has its own."""
    nodes: list[Node] = []
    edges: list[Edge] = []
    for line, kind, fields in _graph_items(path, _tokens(path, split_lines(path, chunks))):
        if kind == "node":
            node_id = _required(path, line, kind, fields, "id")
            attributes = {key: _value(raw) for key, raw in fields.items() if key != "id"}
            nodes.append(Node(line, node_id, attributes))
        elif kind == "edge":
            u, v = (_required(path, line, kind, fields, end) for end in ("source", "target"))
            stated = {key: _text(str(raw)) for key, raw in fields.items()}
            edges.append((line, u, v, *options.weight_and_time(stated)))
        elif kind == "graph" and options.directed:  # after its edges
            edges = [arc for edge in edges for arc in options.arcs(edge, fields.get("directed", "0") != "0")]
    return declared_graph(path, nodes, edges, options._replace(node_key=label_key(path, nodes, options)))


def _tokens(path: InputPath, lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    lines = iter(lines)
    for number, line in lines:
        tokens = _TOKEN.findall(line)
        while tokens and tokens[-1][0] == '"' and tokens[-1].count('"') == 1:
            tokens[-1:] = _TOKEN.findall(_until_quote(path, number, tokens[-1], lines))
        for token in tokens:
            if token[0] != "#":
                yield number, token


def _until_quote(path: InputPath, number: int, start: str, lines: Iterator[tuple[int, str]]) -> str:
    """Join a string that goes on over several lines."""
    parts = [start]
    length = len(start)
    for _, line in lines:
        parts.append(line.strip())
        length += len(line) + 1
        if '"' in line:
            return " ".join(parts)
        if length > MAX_LINE:
            break
    raise error_at(path, number, f"{shown(start)} has no closing quote within {MAX_LINE:,} characters")


def _graph_items(
    path: InputPath, tokens: Iterator[tuple[int, str]]
) -> Iterator[tuple[int, str, dict[Any, Any]]]:
    """Yield the line, key and fields of each list directly inside ``graph [ ... ]``, and then of that."""
    stack: list[tuple[int, str, dict[str, Any]]] = [(0, "", {})]
    for line, key in tokens:
        if key == "]" and len(stack) > 1:
            item = stack.pop()
            if len(stack) == 2 and stack[1][1] == "graph":
                yield item
            else:
                _add_field(stack[-1][2], item[1], item[2])
            if len(stack) == 1 and item[1] == "graph":
                yield item
            continue
        _, value = next(tokens, (line, "]"))
        if value == "]" or not _KEY.fullmatch(key):
            raise error_at(
                path, line, f"expected a GML key and its value at {shown(key)}. Check quotes and brackets"
            )
        if value != "[":
            _add_field(stack[-1][2], key, value)
        elif len(stack) > MAX_DEPTH:
            raise error_at(path, line, f"lists are nested deeper than the limit of {MAX_DEPTH}")
        elif len(stack) == 1 and key.lower() == "graph" and "graph" in stack[0][2]:
            raise error_at(path, line, "a second graph starts here. Save each in its own file")
        else:
            stack.append((line, key.lower() if len(stack) < 3 else key, {}))
    if len(stack) > 1:
        raise error_at(path, stack[-1][0], f"'{stack[-1][1]} [' is never closed. Is the file cut short?")
    if "graph" not in stack[0][2]:
        raise ValueError(
            f"{path} has no 'graph [ ... ]', so it is not GML. For an edge list give --format edges"
        )


def _add_field(fields: dict[str, Any], key: str, value: Any) -> None:
    if key not in fields:
        fields[key] = value
    elif isinstance(fields[key], list):
        fields[key].append(value)
    else:
        fields[key] = [fields[key], value]


def _required(path: InputPath, line: int, kind: str, fields: dict[str, Any], key: str) -> str:
    if not isinstance(fields.get(key), str):
        raise error_at(path, line, f"this {kind} needs exactly one {key!r}")
    return _text(fields[key])


def _text(token: str) -> str:
    return unescaped(token[1:-1]).strip() if token[0] == '"' else token


def _value(raw: Any) -> Any:
    if isinstance(raw, dict):
        return {key: _value(item) for key, item in raw.items()}
    if isinstance(raw, list):
        return [_value(item) for item in raw]
    return typed(raw, as_number(raw)) if _NUMBER.fullmatch(raw) else _text(raw)
