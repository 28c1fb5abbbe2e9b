"""A simple graph as a list of edges, made from pairs of nodes in any direction and with repeats."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nx_streambp._graph import kernels
from nx_streambp._system.types import Array

NO_WEIGHTS = np.zeros(0, np.float32)


class Graph(NamedTuple):
    """A simple undirected graph on the nodes ``0 .. n - 1``."""

    ends: Array  # (edges, 2) uint32: each edge once
    weights: Array  # float32, and positive unless the graph is signed; empty where the graph has none
    degrees: Array  # int32

    @property
    def n(self) -> int:
        return len(self.degrees)


Graph.__module__ = "nx_streambp._engine.arrays"  # the name that pickles know it by


def simple_graph(n: int, first: Array, second: Array, weights: Array | None = None) -> Graph:
    """Drop direction, self-loops and edges of weight 0. Of repeated edges, keep the largest in size.

    The edges come out as ``(later, earlier)`` pairs, grouped by their later node.
    """
    if weights is not None and not weights.all():
        first, second, weights = (column[weights != 0] for column in (first, second, weights))
    first = _as_indices(first)
    second = _as_indices(second)
    given = NO_WEIGHTS if weights is None else np.array(weights, np.float32)
    earlier = np.empty(len(first), np.uint32)
    kept = np.empty_like(given)
    stops = np.zeros(n + 1, np.int64)
    kernels.group_by_later(first, second, given, stops, earlier, kept)
    later = np.zeros(n, np.int32)
    degrees = np.zeros(n, np.int32)
    count = kernels.merge_repeats(stops, earlier, kept, np.full(n, -1, np.int64), later, degrees)
    ends = np.empty((count, 2), np.uint32)
    kernels.pair_up(later, earlier, ends)
    return Graph(ends, kept[:count].copy(), degrees + later)


def summed(n: int, first: Array, second: Array, weights: Array | None) -> tuple[Array, Array, Array]:
    """Return each linked pair once, with the sum of its edges' weights, whatever their order."""
    keys = np.maximum(first, second).astype(np.int64) * n + np.minimum(first, second).astype(np.int64)
    order = np.argsort(keys) if weights is None else np.lexsort((weights, keys))
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    totals = np.add.reduceat(np.ones(len(keys)) if weights is None else weights[order], starts)
    return first[order[starts]], second[order[starts]], totals


def renumbered(graph: Graph, order: Array) -> Graph:
    """Return the graph in which node ``order[i]`` is called ``i``, with its edges in sorted order."""
    rank = np.empty(graph.n, np.uint32)
    rank[order] = np.arange(graph.n, dtype=np.uint32)
    ends = np.empty(graph.ends.shape, np.uint32)
    weights = np.empty_like(graph.weights)
    ranked = rank.take(graph.ends)
    spare = np.empty_like(graph.weights)
    # Two passes of a stable counting sort: by the earlier node, then by the later one.
    kernels.sort_edges(ranked, graph.weights, True, np.zeros(graph.n + 1, np.int64), ends, spare)
    kernels.sort_edges(ends, spare, False, np.zeros(graph.n + 1, np.int64), ranked, weights)
    return Graph(ranked, weights, graph.degrees[order])


def _as_indices(nodes: Array) -> Array:
    """Return the nodes in the kernels' one array type, without a copy where the caller's will do."""
    nodes = np.require(nodes, np.uint32 if nodes.dtype == np.uint32 else np.int32, ["C", "A"])
    return nodes.view(np.uint32)
