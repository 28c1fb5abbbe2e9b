"""Matching a result to a graph's nodes, and writing it on them."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from nx_streambp._graph.edges import Graph, renumbered
from nx_streambp._inputs.graphs import open_graph
from nx_streambp._inputs.source import Source, lookalike
from nx_streambp._system.types import Array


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


def graph_of_result(G: Any, nodes: Sequence[Any]) -> Source:
    """Open the graph for which a result was found. A table or a matrix is two-mode if the result was."""
    is_named_by_side = len(nodes) > 0 and all(type(node) is tuple and len(node) == 2 for node in nodes)
    if is_named_by_side and hasattr(G, "shape") and len({node[0] for node in nodes}) <= 2:
        source = open_graph(G, bipartite=True)
        if source.side_names is not None and nodes[0][0] in source.side_names:
            return source
    return open_graph(G)


def graph_in_result_order(G: Any, nodes: Sequence[Hashable], weight: Any) -> Graph:
    """Return the engine's form of a graph that has exactly these nodes, numbered in their order."""
    source = graph_of_result(G, nodes)
    rows = result_rows(source, nodes)
    if len(rows) < len(nodes):
        raise source.absent(next(node for node in nodes if node not in source.index), "the result has node")
    return renumbered(source.graph(weight), np.argsort(rows))


def set_node_attributes(G: Any, nodes: Sequence[Hashable], columns: dict[str, list[Any]]) -> None:
    """Write each column, which has a value for each of ``nodes``, as a node attribute of ``G``."""
    source = open_graph(G)
    if type(source).set_attribute is Source.set_attribute:
        raise TypeError(f"a {type(G).__name__} has no node attributes: use .labels or .to_frame()")
    rows = result_rows(source, nodes).tolist()
    for name, column in columns.items():
        source.set_attribute(name, [column[row] for row in rows])
