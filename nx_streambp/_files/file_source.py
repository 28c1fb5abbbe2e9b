"""A file's graph as a source, like a graph in memory."""

from __future__ import annotations

from collections.abc import Collection, Hashable
from typing import Any

import numpy as np

from nx_streambp._files.records import FileGraph, Sides, require_edge_memory
from nx_streambp._files.tables.packed import PackedNodes
from nx_streambp._files.text.values import with_types
from nx_streambp._graph.edges import Graph, renumbered, simple_graph
from nx_streambp._inputs import two_mode
from nx_streambp._inputs.source import Source, merged_pairs
from nx_streambp._inputs.text_order import natural_order
from nx_streambp._system.extras import lazy
from nx_streambp._system.types import Array

nx = lazy("networkx")


def open_file_graph(listed: FileGraph, bipartite: bool = False, in_file_order: bool = False) -> FileSource:
    """Return the graph with its ids sorted, so that the order of the file's lines has no say."""
    require_edge_memory(len(listed.ends))
    source = FileSource(listed, listed.sides if bipartite else None, in_file_order)
    return two_mode.with_sides(source) if bipartite and source.sides is None else source


class FileSource(Source):
    """The nodes are the file's ids. With ``sides``, they are pairs of a side's name and an id."""

    is_directed = True  # a reader that is asked for direction lists an undirected edge both ways

    def __init__(self, listed: FileGraph, sides: Sides | None, in_file_order: bool) -> None:
        self._listed = listed
        order, ids = (np.arange(len(listed.nodes)), list(listed.nodes)) if in_file_order else _sorted(listed)
        self._order: Array = order  # each node's position in the file
        rank = np.empty(len(ids), np.int32)
        rank[self._order] = np.arange(len(ids), dtype=np.int32)
        self._first, self._second = (rank.take(column) for column in listed.ends.T)
        self.nodes = ids
        if sides is not None:
            self._split(ids, sides)
        elif not in_file_order:
            vars(self)["sorted_order"] = None

    def _split(self, ids: list[str], sides: Sides) -> None:
        """Make two nodes of an id that is on both sides. One that is on neither goes to the first."""
        is_second = _is_among(ids, self._second, sides.second)
        is_first = _is_among(ids, self._first, sides.first) | ~is_second
        left, right = np.flatnonzero(is_first), np.flatnonzero(is_second)
        self._first = (np.cumsum(is_first, dtype=np.int32) - 1)[self._first]
        self._second = (np.cumsum(is_second, dtype=np.int32) + (len(left) - 1))[self._second]
        self._order = self._order[np.append(left, right)]
        two_mode.name_sides(
            self, sides.names, *(map(ids.__getitem__, side.tolist()) for side in (left, right))
        )

    def pairs(self, weight: Any, once: bool) -> tuple[Array, Array, Array | None]:
        return self._first, self._second, None if weight is None else self._listed.weights

    def _simple(self, first: Array, second: Array, weights: Array | None) -> Graph:
        """Return the simple graph with its edges sorted."""
        n = len(self.nodes)
        if weights is not None:
            return renumbered(simple_graph(n, first, second, weights), np.arange(n))
        keys = np.maximum(first, second).astype(np.int64) << 32 | np.minimum(first, second)
        keys.sort()
        return simple_graph(n, (keys >> 32).astype(np.int32), keys.astype(np.int32))

    def weight_names(self) -> list[Any]:
        return []

    def attribute(self, name: str) -> list[Any]:
        values = [with_types(attributes.get(name)) for attributes in self._attributes()]
        if all(value is None for value in values):
            raise ValueError(f"no node has the attribute {name!r}")
        return values

    def _attributes(self) -> list[Any]:
        return list(map(list(self._listed.nodes.values()).__getitem__, self._order.tolist()))

    def to_networkx(self, parallel: str = "max", directed: bool = False) -> Any:
        """Return the graph with its repeated edges merged, and its sides as the attribute ``bipartite``."""
        graph = nx.DiGraph() if directed else nx.Graph()
        graph.add_nodes_from(zip(self.nodes, map(with_types, self._attributes()), strict=True))
        if self.sides is not None and self.stated_sides() is None:
            nx.set_node_attributes(
                graph, dict(zip(self.nodes, map(int, self.sides), strict=True)), "bipartite"
            )
        first, second, weights = self.pairs(True, once=True)
        if not directed:
            first, second = np.minimum(first, second), np.maximum(first, second)
        first, second, weights = merged_pairs(first, second, weights, parallel)
        ids = np.fromiter(self.nodes, object, len(self.nodes))
        if weights is None:
            graph.add_edges_from(zip(ids[first], ids[second], strict=True))
        else:
            graph.add_weighted_edges_from(zip(ids[first], ids[second], weights.tolist(), strict=True))
        return graph


def _sorted(listed: FileGraph) -> tuple[Array, list[str]]:
    """Return the positions that sort the ids, and the sorted ids."""
    nodes = listed.nodes
    if isinstance(nodes, PackedNodes):
        order = nodes.natural_order()
        return order, nodes.in_order(order)
    order = natural_order(list(nodes))
    return order, np.fromiter(nodes, object, len(nodes))[order].tolist()


def _is_among(ids: list[str], ends: Array, declared: Collection[Hashable]) -> Array:
    """Return whether each id is one of these ends of edges, or is declared."""
    is_declared = np.fromiter(map(set(declared).__contains__, ids), bool, len(ids))
    return is_declared | (np.bincount(ends, minlength=len(ids)) > 0)
