"""Connected pieces: of a graph, and of each of its communities."""

from __future__ import annotations

import numpy as np

from nx_streambp._discover.network import Level, Network, compacted, merged
from nx_streambp._discover.pace import Crew, Work
from nx_streambp._engine.arrays import Graph
from nx_streambp._engine.jit import inlined, int64, tiered, uint32, uint64
from nx_streambp._system.threads import slices
from nx_streambp._system.types import Array


def components(graph: Graph, crew: Crew, labels: Array | None = None) -> Work[Array]:
    """Number the pieces that edges hold together. With ``labels``, only positive ones inside a community."""
    parents = np.arange(graph.n, dtype=np.int32)
    for ((start, stop),) in slices(len(graph.ends), crew.longest):
        inside = parents[:0] if labels is None else labels
        _unite(graph.ends[start:stop], graph.weights[start:stop], inside, parents)
        yield stop - start
    _flatten(parents)
    return compacted(parents)[0]


@inlined
def _root(parents: Array, v: int) -> int:
    while parents[uint32(v)] != v:
        parents[uint32(v)] = parents[uint32(parents[uint32(v)])]
        v = int64(parents[uint32(v)])
    return v


@tiered
def _unite(ends: Array, weights: Array, labels: Array, parents: Array) -> None:
    for edge in range(len(ends)):
        u, v = ends[edge, 0], ends[edge, 1]
        if parents[u] == parents[v]:
            continue
        if not len(labels) or (labels[u] == labels[v] and (not len(weights) or weights[edge] > 0)):
            one, other = _root(parents, int64(u)), _root(parents, int64(v))
            parents[one if one > other else other] = other if one > other else one


@tiered
def _flatten(parents: Array) -> None:
    """A parent comes before its children."""
    for v in range(len(parents)):
        parents[v] = parents[parents[v]]


def connected(level: Level, labels: Array, pieces: Array, crew: Crew, may_found: bool) -> Work[Array]:
    """Leave each community its largest piece, and join each other piece to its closest neighbour.

    With ``may_found``, a piece that has more weight inside than that becomes a community, with a new number.
    """
    count, k = int(pieces.max()) + 1, int(labels.max()) + 1
    owner, volumes = np.zeros(count, np.int32), np.bincount(pieces, level.network.strengths)
    owner[pieces] = labels
    by_volume = np.argsort(-volumes, kind="stable")
    stray = np.ones(count, np.bool_)
    stray[by_volume[np.unique(owner[by_volume], return_index=True)[1]]] = False
    if not stray.any():
        return labels
    between = yield from merged(level, pieces, count, crew, only=stray)
    parents = np.arange(count, dtype=np.int32)
    _attach(between.network, np.flatnonzero(stray), parents, may_found)
    if may_found:
        owner[stray] = k + np.arange(stray.sum())
    return owner[parents][pieces]


@tiered
def _attach(network: Network, strays: Array, parents: Array, may_found: bool) -> None:
    """Pieces that are joined touch each other, so all stay connected."""
    starts, stops, neighbours, weights, strengths = network
    for piece in strays:
        best, most, inside = piece, np.float32(0), strengths[piece]
        for h in range(uint64(starts[piece]), uint64(stops[piece])):
            inside -= weights[h] if weights[h] > 0 else np.float32(0)
            other = _root(parents, int64(neighbours[h]))
            if weights[h] > most and other != piece:
                best, most = other, weights[h]
        if not (may_found and inside > 2 * most):
            parents[piece] = best
    for piece in strays:
        parents[piece] = _root(parents, piece)
