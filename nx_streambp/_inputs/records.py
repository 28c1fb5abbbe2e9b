"""From the nodes and edges that a file lists to a simple NetworkX graph."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import networkx as nx

from nx_streambp._inputs.text import error_at, shown

Edge = tuple[int, str, str, "str | None"]  # line, the two ends, and the weight as written
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")


class Node(NamedTuple):
    """A node as GML or GraphML declares it."""

    line: int
    id: str
    attributes: dict[str, Any]


def build_graph(
    path: str, nodes: Iterable[tuple[str, dict]], edges: Iterable[Edge], weighted: bool
) -> nx.Graph:
    """Drop direction and self-loops, and keep the largest weight of a repeated edge."""
    graph = nx.Graph()
    graph.add_nodes_from(nodes)
    shared = {node: node for node in graph}.setdefault  # one string for each id, however often it is read
    if weighted:
        for line, u, v, text in edges:
            weight = _parse_weight(path, line, text)
            earlier = graph.get_edge_data(u, v)
            if earlier is None or weight > earlier["weight"]:
                graph.add_edge(shared(u, u), shared(v, v), weight=weight)
    else:
        graph.add_edges_from((shared(u, u), shared(v, v)) for _, u, v, _ in edges)
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    return graph


def declared_graph(
    path: str, nodes: list[Node], edges: list[Edge], weight: str | None, node_key: str | None
) -> nx.Graph:
    """Build the graph of a file that declares its nodes, naming them by ``node_key`` or by their ids."""
    names = _node_names(path, nodes, node_key)
    for line, u, v, _ in edges:
        for end in (u, v):
            if end not in names:
                raise error_at(
                    path, line, f"the edge ends at {shown(end)}, but no node has that id. Declare it"
                )
    if weight is not None and edges and all(edge[3] is None for edge in edges):
        raise ValueError(f"{path}: no edge has the attribute {weight!r}. Check weight=, or leave it out")
    renamed = node_key not in (None, "id")
    return build_graph(
        path,
        ((names[n.id], {"id": n.id, **n.attributes} if renamed else n.attributes) for n in nodes),
        ((line, names[u], names[v], text) for line, u, v, text in edges),
        weighted=weight is not None,
    )


def _node_names(path: str, nodes: list[Node], key: str | None) -> dict[str, str]:
    names: dict[str, str] = {}
    taken: set[str] = set()
    for line, node_id, attributes in nodes:
        if node_id in names:
            raise error_at(path, line, f"a second node has the id {shown(node_id)}. Give each its own")
        if key not in (None, "id") and key not in attributes:
            raise error_at(path, line, f"node {shown(node_id)} has no attribute {key!r}. Check node_key=")
        name = node_id if key is None or key == "id" else str(attributes[key]).strip()
        if name in taken:
            raise error_at(path, line, f"a second node has the {key} {shown(name)}. Give node_key='id'")
        names[node_id] = name
        taken.add(name)
    return names


def _parse_weight(path: str, line: int, text: str | None) -> float:
    if text is None:
        return 1.0  # as in NetworkX, for an edge without the attribute
    if "," in text and _THOUSANDS.fullmatch(text):
        spellings = f"{text.replace(',', '')} or {text.replace(',', '.')}"
        raise error_at(path, line, f"the weight {shown(text)} could mean {spellings}. Write one of those")
    try:
        weight = float(text.replace(",", "."))
    except ValueError:
        weight = math.nan
    if not 0 <= weight < math.inf:
        raise error_at(path, line, f"the weight {shown(text)} must be a finite number, 0 or more, like 2.5")
    return weight
