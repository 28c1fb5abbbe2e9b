"""Matching a result to a graph's nodes, and writing it on them."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from nx_streambp._graph.edges import Graph, renumbered
from nx_streambp._inputs.graphs import open_graph
from nx_streambp._inputs.graphtool import GraphTool
from nx_streambp._inputs.igraph_graph import IGraph
from nx_streambp._inputs.networkx_graph import NetworkX
from nx_streambp._inputs.source import Source, lookalike
from nx_streambp._system.types import Array

_PROPERTY_TYPES = {int: "int64_t", float: "double", str: "string"}


def result_rows(source: Source, nodes: Sequence[Hashable]) -> Array:
    """Return the position of each of the graph's nodes among a result's ``nodes``."""
    index = {node: row for row, node in enumerate(nodes)}
    for node in source.nodes:
        if node not in index:
            raise ValueError(
                f"node {node!r} is in none of the communities{lookalike(node, index)}: "
                "pass the graph for which they were found, or a part of it"
            )
    return np.array([index[node] for node in source.nodes], np.intp)


def graph_in_result_order(G: Any, nodes: Sequence[Hashable], weight: Any) -> Graph:
    """Return the engine's form of a graph that has exactly these nodes, numbered in their order."""
    source = open_graph(G)
    rows = result_rows(source, nodes)
    if len(rows) < len(nodes):
        raise source.absent(next(node for node in nodes if node not in source.index), "the result has node")
    return renumbered(source.graph(weight), np.argsort(rows))


def set_node_attributes(G: Any, nodes: Sequence[Hashable], columns: dict[str, list[Any]]) -> None:
    """Write each column, which has a value for each of ``nodes``, as a node attribute of ``G``."""
    source = open_graph(G)
    if not isinstance(source, NetworkX | IGraph | GraphTool):
        raise TypeError(f"a {type(G).__name__} has no node attributes: use .labels or .to_frame()")
    rows = result_rows(source, nodes).tolist()
    for name, column in columns.items():
        values = [column[row] for row in rows]
        if isinstance(source, NetworkX):
            for node, value in zip(source.nodes, values, strict=True):
                G.nodes[node][name] = value
        elif isinstance(source, IGraph):
            G.vs[name] = values
        else:
            kinds = set(map(type, values))
            kind = _PROPERTY_TYPES.get(kinds.pop(), "object") if len(kinds) == 1 else "object"
            G.vp[name] = G.new_vertex_property(kind, vals=values)
