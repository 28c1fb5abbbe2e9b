"""A graph as lists of neighbours, and the smaller graph between its communities."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy import float64

from nx_streambp._discover.pace import Crew, Work
from nx_streambp._discover.tally import NONE, Tally, add, new_tally, table_mask
from nx_streambp._engine.arrays import Graph
from nx_streambp._engine.hints import prefetch
from nx_streambp._engine.jit import int64, tiered, uint32, uint64
from nx_streambp._system.threads import slices
from nx_streambp._system.types import Array


class Network(NamedTuple):
    """Each edge is a *link* in both its ends' lists. Node ``v`` has the links ``starts[v]:stops[v]``."""

    starts: Array  # int64
    stops: Array
    neighbours: Array  # int32
    weights: Array  # float32; empty where all are 1
    strengths: Array  # float64: the sum of a node's positive weights, and of those that it has swallowed


class Level(NamedTuple):
    """A network that is at rest, with what the steps around its kernels need."""

    network: Network
    bounds: Array  # the links before each node, and then all of them
    widest: int  # the longest list

    @property
    def n(self) -> int:
        return len(self.bounds) - 1


def _level(starts: Array, sizes: Array, neighbours: Array, weights: Array, strengths: Array) -> Level:
    network = Network(starts, starts + sizes, neighbours, weights, strengths)
    return Level(network, _running(sizes), int(sizes.max(initial=0)))


def _running(sizes: Array) -> Array:
    bounds = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=bounds[1:])
    return bounds


def listed(graph: Graph, order: Array, crew: Crew) -> Work[Level]:
    """The graph in which node ``order[i]`` is called ``i``. Lists follow the order of the edges."""
    rank, sizes = np.empty(graph.n, np.int32), graph.degrees[order]
    rank[order] = np.arange(len(order), dtype=np.int32)
    bounds = _running(sizes)
    neighbours, weights = np.empty(bounds[-1], np.int32), np.empty(2 * len(graph.weights), np.float32)
    places, strengths = np.zeros(graph.n, np.int64), np.zeros(graph.n)
    places[order] = bounds[:-1]
    lanes = [span for group in slices(graph.n, graph.n, crew.lanes(bounds)) for span in group]
    for ((start, stop),) in slices(len(graph.ends), crew.longest // 2):
        edges = graph.ends[start:stop], graph.weights[start:stop]
        crew.team.run(
            [(_list, (*lane, *edges, rank, places, neighbours, weights, strengths)) for lane in lanes]
        )
        yield 2 * (stop - start)
    return _level(
        bounds[:-1],
        sizes,
        neighbours,
        weights,
        np.maximum(strengths[order], 1e-20) if len(weights) else sizes.astype(float),
    )


@tiered
def _list(
    start: int,
    stop: int,
    ends: Array,
    given: Array,
    rank: Array,
    places: Array,
    neighbours: Array,
    weights: Array,
    strengths: Array,
) -> None:
    """Each thread reads all the edges, and writes the lists of its own nodes."""
    for edge in range(len(ends)):
        if edge + 12 < len(ends):
            prefetch(neighbours, places[ends[edge + 12, 1]])
        for side in range(2):
            v = ends[edge, side]
            if start <= v < stop:
                at = uint64(places[v])
                neighbours[at], places[v] = rank[ends[edge, 1 - side]], places[v] + 1
                if len(given):
                    weights[at] = given[edge]
                    strengths[v] += given[edge] if given[edge] > 0 else 0.0


def links_of(level: Level) -> tuple[Array, Array, Array]:
    """Each link's node, its neighbour and its weight. The level must have weights."""
    sizes = np.diff(level.bounds)
    places = np.repeat(level.network.starts - level.bounds[:-1], sizes) + np.arange(level.bounds[-1])
    return (
        np.repeat(np.arange(level.n), sizes),
        level.network.neighbours[places],
        level.network.weights[places],
    )


def compacted(labels: Array) -> tuple[Array, int]:
    """The same partition, numbered without gaps, and the number of its parts."""
    present = np.bincount(labels) > 0
    return (np.cumsum(present, dtype=np.int32) - np.int32(1))[labels], int(present.sum())


def merged(level: Level, labels: Array, k: int, crew: Crew, only: Array | None = None) -> Work[Level]:
    """The graph whose nodes are the ``k`` communities. Edges inside one leave only their strength.

    ``only`` marks the communities whose lists are wanted.
    """
    network = level.network
    links = np.bincount(labels, np.diff(level.bounds), k).astype(np.int64)
    links = links if only is None else links * only
    room = np.minimum(links, k)
    firsts, members = _running(np.bincount(labels, minlength=k)), np.empty(level.n, np.int32)
    _group(labels, firsts[:-1].copy(), members)
    places, sizes, bounds = _running(room), np.zeros(k, np.int64), _running(links)
    out = places, sizes, np.empty(places[-1], np.int32), np.empty(places[-1], np.float32)
    tallies = [new_tally(int(room.max())) for _ in range(crew.lanes(bounds))]
    yield from crew.cover(_merge, bounds, tallies, network, labels, firsts, members, *out)
    return _level(places[:-1], sizes, *out[2:], np.bincount(labels, network.strengths, k))


@tiered
def _group(labels: Array, places: Array, members: Array) -> None:
    for v in range(len(labels)):
        members[places[labels[v]]] = v
        places[labels[v]] += 1


@tiered
def _merge(
    start: int,
    stop: int,
    tally: Tally,
    network: Network,
    labels: Array,
    firsts: Array,
    members: Array,
    places: Array,
    sizes: Array,
    out_neighbours: Array,
    out_weights: Array,
) -> None:
    keys, sums, used = tally
    starts, stops, neighbours, weights, _ = network
    for s in range(start, stop):
        count, mask = 0, table_mask(places[s + 1] - places[s])
        for i in range(firsts[s], firsts[s + (places[s + 1] > places[s])]):
            if i + 6 < len(members):
                prefetch(starts, members[i + 6])
                prefetch(stops, members[i + 6])
                prefetch(neighbours, starts[members[i + 3]])
            for h in range(uint64(starts[members[i]]), uint64(stops[members[i]])):
                weight = float64(weights[h]) if len(weights) else 1.0
                count = add(keys, sums, used, mask, count, labels[uint32(neighbours[h])], weight)
        end = int64(places[s])
        for i in range(count):
            at = uint32(used[i])
            if keys[at] != s:
                out_neighbours[end], out_weights[end] = keys[at], sums[at]
                end += 1
            keys[at], sums[at] = NONE, 0.0
        sizes[s] = end - places[s]
