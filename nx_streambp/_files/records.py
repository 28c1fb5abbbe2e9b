"""What a reader lists, and the whole graph that is made of it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from nx_streambp._files.merging import simple_edges
from nx_streambp._files.tables.bulk import PlainRows
from nx_streambp._files.tables.packed import NO_ATTRIBUTES, PackedNodes
from nx_streambp._files.text import InputPath, error_at, parse_number, shown
from nx_streambp._files.text.limits import WAY_OUT
from nx_streambp._files.text.values import Nodes, with_types
from nx_streambp._inputs.source import LARGEST_WEIGHT
from nx_streambp._inputs.text_order import natural_order
from nx_streambp._system.extras import lazy
from nx_streambp._system.memory import require_memory
from nx_streambp._system.threads import Team, thread_count
from nx_streambp._system.types import Array

sparse = lazy("scipy.sparse")

Edge = tuple[int, str, str, str | None, str | None]  # line, the two ends, and the weight and time as written
_EDGE_BYTES = 20
_MANY = 1 << 20  # edges, from which a second thread pays


class Listing(NamedTuple):
    """What a reader finds in a file."""

    nodes: Nodes  # all of them or none, and they may be filled in only when ``edges`` ends
    edges: Iterable[Edge]
    in_order: bool = True  # false where the order of the edges says nothing about their times
    check: Callable[[Collection[str]], None] = lambda ids: None  # given the ids, once the edges are read
    plain: PlainRows | None = None
    zone: tzinfo | None = None  # of the dates that name none


@dataclass
class FileGraph:
    """A graph as its file lists it, with direction, repeats and self-loops."""

    nodes: Nodes
    ends: Array  # a row for each edge, of two positions in ``nodes``
    weights: Array | None

    def add_nodes_from(self, ids: Collection[str]) -> None:
        if ids:
            self.nodes = {**self.nodes, **{node: NO_ATTRIBUTES for node in ids if node not in self.nodes}}

    def to_sparse(self, parallel: str = "max", with_loops: bool = False) -> tuple[list[str], Any]:
        """Return the sorted ids and their adjacency array, whatever the file's order and direction."""
        require_edge_memory(len(self.ends))
        nodes = self.nodes
        n = len(self.nodes)
        order = nodes.natural_order() if isinstance(nodes, PackedNodes) else natural_order(list(nodes))
        rank = np.empty(n, np.int32)
        rank[order] = np.arange(n, dtype=np.int32)
        with Team(thread_count() if len(self.ends) > _MANY else 1) as team:
            calls = (simple_edges, (rank, self.ends, self.weights, parallel)), (_in_order, (nodes, order))
            (starts, columns, weights), ids = team.run(calls)
        values = np.ones(len(columns), np.int8) if weights is None else weights
        adjacency = sparse.csr_array((values, columns, starts), shape=(n, n))
        is_loop = self.ends[:, 0] == self.ends[:, 1] if with_loops else np.zeros(0, bool)
        if is_loop.any():
            loops = np.zeros(n)
            combine = np.add if parallel == "sum" else np.maximum
            combine.at(
                loops, rank[self.ends[is_loop, 0]], 1 if self.weights is None else self.weights[is_loop]
            )
            adjacency = adjacency + sparse.dia_array(([loops], [0]), shape=(n, n))
        return ids, adjacency

    def to_networkx(self, parallel: str = "max") -> nx.Graph:
        require_edge_memory(len(self.ends))
        graph = nx.Graph()
        ids = np.fromiter(self.nodes, object)
        graph.add_nodes_from((node, with_types(attributes)) for node, attributes in self.nodes.items())
        starts, columns, weights = simple_edges(
            np.arange(len(ids), dtype=np.int32), self.ends, self.weights, parallel
        )
        first, second = ids.repeat(np.diff(starts)), ids[columns]
        if weights is None:
            graph.add_edges_from(zip(first, second, strict=True))
        else:
            graph.add_weighted_edges_from(zip(first, second, weights.tolist(), strict=True))
        return graph


def require_edge_memory(count: int) -> None:
    """Refuse a file whose edges cannot be sorted and merged in the memory that is free."""
    require_memory(_EDGE_BYTES * count, f"the file's {count:,} edges", WAY_OUT)


def _in_order(nodes: Nodes, order: Array) -> list[str]:
    if isinstance(nodes, PackedNodes):
        return nodes.in_order(order)
    return np.fromiter(nodes, object, len(nodes))[order].tolist()


def parse_weight(path: InputPath, line: int, text: str | None, signed: bool) -> float:
    if text is None:
        return 1.0  # as in NetworkX, for an edge without the attribute
    try:
        weight = parse_number(text, "weight")
    except ValueError as error:
        raise error_at(path, line, str(error)) from None
    lowest = -LARGEST_WEIGHT if signed else 0
    if not lowest <= weight <= LARGEST_WEIGHT:
        hint = ". To count negative weights against being together, give --signed" * (
            -LARGEST_WEIGHT <= weight < 0
        )
        problem = f"the weight {shown(text)} must be a number from {lowest:g} to {LARGEST_WEIGHT:g}"
        raise error_at(path, line, problem + hint)
    return weight
