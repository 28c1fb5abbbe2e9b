"""Edges that come and go in constant time, and the order in which they expire."""

from __future__ import annotations

import math

from nx_streambp._bp.short_messages import KEPT
from nx_streambp._engine.jit import helper, inlined, int64, kernel
from nx_streambp._graph.network import NONE
from nx_streambp._system.types import Array
from nx_streambp._tracker.state import (
    AT_U,
    AT_V,
    CAPACITY,
    CHAIN,
    EDGES,
    HELD,
    IN_HEAP,
    NOW,
    POOL_END,
    RECORDS,
    TIME,
    TYPICAL,
    UNIT,
    WEIGHT,
    WINDOW,
    Lists,
    State,
    U,
    V,
)


@inlined
def _bucket(buckets: Array, u: int, v: int) -> int:
    return ((int64(u) * 2654435761 + int64(v) * 40503) >> 5) & (len(buckets) - 1)


@kernel
def find(edges: Array, buckets: Array, u: int, v: int) -> int:
    """Return the edge between ``u <= v``, or NONE."""
    edge = int64(buckets[_bucket(buckets, u, v)])
    while edge != NONE and (edges[edge, U] != u or edges[edge, V] != v):
        edge = int64(edges[edge, CHAIN])
    return edge


@kernel
def rehash(edges: Array, buckets: Array, records: Array) -> None:
    """Enter these edges in an empty hash table."""
    for edge in records:
        bucket = _bucket(buckets, edges[edge, U], edges[edge, V])
        edges[edge, CHAIN] = buckets[bucket]
        buckets[bucket] = edge


@inlined
def _is_older(lists: Lists, one: int, other: int) -> bool:
    """Return whether one edge expires before the other. Their ends break a tie."""
    if lists.facts[one, TIME] != lists.facts[other, TIME]:
        return lists.facts[one, TIME] < lists.facts[other, TIME]
    column = U if lists.edges[one, U] != lists.edges[other, U] else V
    return lists.edges[one, column] < lists.edges[other, column]


@inlined
def has_expired(state: State, edge: int) -> bool:
    return state.reals[NOW] - state.lists.facts[edge, TIME] >= state.reals[WINDOW]


@helper
def sift(lists: Lists, edge: int, size: int) -> None:
    """Move an edge whose time is new to its place in the heap."""
    heap = lists.heap
    at = int64(lists.edges[edge, IN_HEAP])
    while True:
        other = (at - 1) >> 1
        if not (at and _is_older(lists, edge, int64(heap[other]))):
            other = 2 * at + 1
            if other + 1 < size and _is_older(lists, int64(heap[other + 1]), int64(heap[other])):
                other += 1
            if other >= size or not _is_older(lists, int64(heap[other]), edge):
                break
        heap[at] = heap[other]
        lists.edges[heap[other], IN_HEAP] = at
        at = other
    heap[at] = edge
    lists.edges[edge, IN_HEAP] = at


@inlined
def counted(reals: Array, weight: float) -> float:
    """Return ``log2(1 + weight / typical) / unit``, as ``_discover.weights.counted`` does for an array."""
    return max(math.log(1 + weight / reals[TYPICAL]) / math.log(2.0), 1e-6) / reals[UNIT]


@inlined
def capacity_for(degree: int) -> int:
    return degree + degree // 2 + 2


@helper
def _copy_link(lists: Lists, outgoing: Array, source: int, target: int) -> None:
    network = lists.network
    network.neighbours[target] = network.neighbours[source]
    network.weights[target] = network.weights[source]
    lists.edge_of[target] = lists.edge_of[source]
    for j in range(KEPT):
        outgoing[target, j] = outgoing[source, j]


@helper
def _move_list(lists: Lists, outgoing: Array, v: int, start: int) -> None:
    network = lists.network
    degree = network.stops[v] - network.starts[v]
    for i in range(degree):
        _copy_link(lists, outgoing, network.starts[v] + i, start + i)
    network.starts[v] = start
    network.stops[v] = start + degree


@inlined
def link(state: State, u: int, v: int, time: float) -> int:
    """Add an edge between ``u <= v``, of no weight yet. The pool must have room for both lists to move."""
    lists = state.lists
    counts = state.counts
    nodes = state.nodes
    network = state.lists.network
    edge = int64(lists.heap[counts[RECORDS]])
    bucket = _bucket(lists.buckets, u, v)
    lists.edges[edge, U] = u
    lists.edges[edge, V] = v
    lists.edges[edge, IN_HEAP] = counts[RECORDS]
    lists.edges[edge, CHAIN] = lists.buckets[bucket]
    lists.buckets[bucket] = edge
    lists.facts[edge, WEIGHT] = 0.0
    lists.facts[edge, TIME] = time
    counts[RECORDS] += 1
    counts[EDGES] += u != v
    nodes[u, HELD] += u == v
    for side in range(2 * (u != v)):
        degree = network.stops[u] - network.starts[u]
        if degree == nodes[u, CAPACITY]:
            _move_list(lists, state.model.outgoing, u, counts[POOL_END])
            nodes[u, CAPACITY] = capacity_for(degree)
            counts[POOL_END] += nodes[u, CAPACITY]
        h = network.stops[u]
        network.neighbours[h] = v
        network.weights[h] = 0.0
        lists.edge_of[h] = edge
        for j in range(KEPT):
            state.model.outgoing[h, j] = state.marginals.probabilities[u, j]
        lists.edges[edge, AT_U + side] = degree
        network.stops[u] = h + 1
        nodes[u, HELD] += 1
        u, v = v, u
    return edge


@inlined
def unlink(state: State, edge: int) -> None:
    """Remove an edge. Each end's last link takes the place of the edge's."""
    lists = state.lists
    counts = state.counts
    edges = state.lists.edges
    network = state.lists.network
    u = int64(edges[edge, U])
    v = int64(edges[edge, V])
    state.nodes[u, HELD] -= u == v
    for side in range(2 * (u != v)):
        end = edges[edge, U + side]
        at = edges[edge, AT_U + side]
        network.stops[end] -= 1
        state.nodes[end, HELD] -= 1
        last = lists.edge_of[network.stops[end]]
        _copy_link(lists, state.model.outgoing, network.stops[end], network.starts[end] + at)
        edges[last, AT_U if edges[last, U] == end else AT_V] = at
    bucket = _bucket(lists.buckets, u, v)
    before = lists.buckets[bucket]
    if before == edge:
        lists.buckets[bucket] = edges[edge, CHAIN]
    else:
        while edges[before, CHAIN] != edge:
            before = edges[before, CHAIN]
        edges[before, CHAIN] = edges[edge, CHAIN]
    counts[RECORDS] -= 1
    counts[EDGES] -= u != v
    youngest = int64(lists.heap[counts[RECORDS]])
    edges[youngest, IN_HEAP] = edges[edge, IN_HEAP]
    lists.heap[edges[edge, IN_HEAP]] = youngest
    lists.heap[counts[RECORDS]] = edge
    if youngest != edge and state.reals[WINDOW] < math.inf:
        sift(lists, youngest, counts[RECORDS])


@kernel
def compact(lists: Lists, outgoing: Array, nodes: Array, by_start: Array) -> int:
    """Close the gaps that lists have left in the pool, and return its end."""
    end = 0
    for v in by_start:
        _move_list(lists, outgoing, v, end)
        nodes[v, CAPACITY] = min(nodes[v, CAPACITY], capacity_for(nodes[v, HELD]) if nodes[v, HELD] else 0)
        end += nodes[v, CAPACITY]
    return end


@kernel
def list_edges(lists: Lists, nodes: Array, rank: Array, ends: Array, weights: Array) -> None:
    """List the edges among the present ``nodes``, by their ranks, in the order of the lists."""
    count = 0
    network = lists.network
    for v in nodes:
        for h in range(network.starts[v], network.stops[v]):
            if network.neighbours[h] < v:
                ends[count, 0] = rank[v]
                ends[count, 1] = rank[network.neighbours[h]]
                if len(weights):
                    weights[count] = min(lists.facts[lists.edge_of[h], WEIGHT], 1e30)
                count += 1
