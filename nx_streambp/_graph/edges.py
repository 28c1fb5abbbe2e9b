"""A simple graph as a list of edges, made from pairs of nodes in any direction and with repeats."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nx_streambp._engine.jit import tiered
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
    _group_by_later(first, second, given, stops, earlier, kept)
    later = np.zeros(n, np.int32)
    degrees = np.zeros(n, np.int32)
    count = _merge_repeats(stops, earlier, kept, np.full(n, -1, np.int64), later, degrees)
    ends = np.empty((count, 2), np.uint32)
    _pair_up(later, earlier, ends)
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
    ends = np.empty_like(graph.ends)
    weights = np.empty_like(graph.weights)
    ranked = rank[graph.ends]
    spare = np.empty_like(graph.weights)
    # Two passes of a stable counting sort: by the earlier node, then by the later one.
    _sort_edges(ranked, graph.weights, 1, np.zeros(graph.n + 1, np.int64), ends, spare)
    _sort_edges(ends, spare, 0, np.zeros(graph.n + 1, np.int64), ranked, weights)
    return Graph(ranked, weights, graph.degrees[order])


def _as_indices(nodes: Array) -> Array:
    """Return the nodes in the kernels' one array type, without a copy where the caller's will do."""
    nodes = np.require(nodes, np.uint32 if nodes.dtype == np.uint32 else np.int32, ["C", "W", "A"])
    return nodes.view(np.uint32)


@tiered
def _group_by_later(
    first: Array, second: Array, weights: Array, stops: Array, earlier: Array, kept: Array
) -> None:
    """Group the edges by their later node, by a counting sort."""
    for i in range(len(first)):
        stops[max(first[i], second[i]) + 1] += 1
    for v in range(1, len(stops)):
        stops[v] += stops[v - 1]
    for i in range(len(first)):
        v = max(first[i], second[i])
        earlier[stops[v]] = min(first[i], second[i])
        if len(weights):
            kept[stops[v]] = weights[i]
        stops[v] += 1


@tiered
def _merge_repeats(
    stops: Array, earlier: Array, weights: Array, place: Array, later: Array, degrees: Array
) -> int:
    """Drop repeats and self-loops in place, count each node's edges, and return how many are left."""
    count = start = 0
    for v in range(len(later)):
        opening = count
        for i in range(start, stops[v]):
            u = earlier[i]
            if place[u] >= opening:
                if len(weights):
                    kept = weights[place[u]]
                    other = weights[i]
                    if abs(other) > abs(kept) or other == abs(kept):
                        weights[place[u]] = other
            elif u != v:
                place[u] = count
                earlier[count] = u
                if len(weights):
                    weights[count] = weights[i]
                degrees[u] += 1
                count += 1
        later[v] = count - opening
        start = stops[v]
    return count


@tiered
def _pair_up(later: Array, earlier: Array, ends: Array) -> None:
    """Write each edge's two ends, from the number of edges that each node is the later end of."""
    edge = 0
    for v in range(len(later)):
        for _ in range(later[v]):
            ends[edge, 0] = v
            ends[edge, 1] = earlier[edge]
            edge += 1


@tiered
def _sort_edges(ends: Array, weights: Array, by: int, starts: Array, out: Array, out_weights: Array) -> None:
    """Sort the edges stably into ``out``: by their earlier node if ``by`` is 1, else by their later one."""
    for i in range(len(ends)):
        starts[(min(ends[i, 0], ends[i, 1]) if by else max(ends[i, 0], ends[i, 1])) + 1] += 1
    for v in range(1, len(starts)):
        starts[v] += starts[v - 1]
    for i in range(len(ends)):
        later = max(ends[i, 0], ends[i, 1])
        earlier = min(ends[i, 0], ends[i, 1])
        key = earlier if by else later
        out[starts[key], 0] = later
        out[starts[key], 1] = earlier
        if len(weights):
            out_weights[starts[key]] = weights[i]
        starts[key] += 1
