"""A graph as adjacency lists, its connected pieces, and the aggregate graph of a partition."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy import float64

from nx_streambp._discover.scheduler import Scheduler
from nx_streambp._engine.arrays import Graph
from nx_streambp._engine.hints import prefetch
from nx_streambp._engine.jit import inlined, int64, tiered, uint32, uint64
from nx_streambp._system.types import Array

NONE = -1
_TINY = 1e-20  # the strength of a node whose edges are all negative, so that no volume is 0
NO_LABELS = np.zeros(0, np.int32)


class Network(NamedTuple):
    """Each edge is a *link* in both its ends' lists. Node ``v`` has the links ``starts[v]:stops[v]``.

    The search keeps its lists end to end. Only a tracker leaves room between them.
    """

    starts: Array  # int64
    stops: Array
    neighbours: Array  # int32, never the node itself
    weights: Array  # float32; empty where all are 1
    strengths: Array  # float64: the sum of a node's positive weights, and twice that of its self-loops

    @property
    def n(self) -> int:
        return len(self.starts)

    @property
    def degrees(self) -> Array:
        return self.stops - self.starts


def from_lists(degrees: Array, neighbours: Array, weights: Array, strengths: Array) -> Network:
    """Return the network whose lists lie end to end in ``neighbours``."""
    bounds = _bounds(degrees)
    return Network(bounds[:-1], bounds[1:], neighbours, weights, strengths)


def _bounds(sizes: Array) -> Array:
    bounds = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=bounds[1:])
    return bounds


def to_network(graph: Graph, scheduler: Scheduler) -> Network:
    """Return the graph's adjacency lists, which follow the order of its edges."""
    links = 2 * len(graph.ends)
    weights = np.empty(2 * len(graph.weights), np.float32)
    strengths = np.full(graph.n, _TINY) if len(weights) else graph.degrees.astype(float)
    network = from_lists(graph.degrees, np.empty(links, np.int32), weights, strengths)
    cursors = network.starts.copy()
    for start, stop in scheduler.chunks(len(graph.ends)):
        _list_edges(graph.ends[start:stop], graph.weights[start:stop], cursors, network)
    return network


@tiered
def _list_edges(ends: Array, weights: Array, cursors: Array, network: Network) -> None:
    for edge in range(len(ends)):
        if edge + 32 < len(ends):
            prefetch(cursors, ends[edge + 32, 1])
            prefetch(network.neighbours, cursors[ends[edge + 16, 1]])
        for side in range(2):
            v = ends[edge, side]
            link = uint64(cursors[v])
            cursors[v] += 1
            network.neighbours[link] = ends[edge, 1 - side]
            if len(weights):
                network.weights[link] = weights[edge]
                network.strengths[v] += float64(weights[edge]) if weights[edge] > 0 else 0.0


@inlined
def weight_of(weights: Array, link: int) -> float:
    return float64(weights[link]) if len(weights) else float64(1)


def sources(network: Network) -> Array:
    """Return the node whose list each link is in."""
    return np.repeat(np.arange(network.n, dtype=np.int32), network.degrees)


def singletons(n: int) -> Array:
    """Return the partition in which every node is alone."""
    return np.arange(n, dtype=np.int32)


def renumber(labels: Array) -> tuple[Array, int]:
    """Return the same partition, numbered without gaps, and the number of its parts."""
    is_used = np.zeros(labels.max(initial=-1) + 1, np.bool_)
    is_used[labels] = True
    used = np.flatnonzero(is_used)
    numbers = np.empty(len(is_used), np.int32)
    numbers[used] = singletons(len(used))
    return numbers.take(labels), len(used)


def breadth_first(network: Network, scheduler: Scheduler) -> tuple[Array, Array]:
    """Return the nodes in breadth-first order, which keeps neighbours close, and the component of each."""
    order = np.empty(network.n + 1, np.int32)
    component = np.full(network.n, NONE, np.int32)
    state = np.zeros(3, np.int64)
    per_node = 1 + len(network.neighbours) // max(network.n, 1)
    for start, stop in scheduler.chunks(network.n, per_node):
        _visit(start, stop, network, order, component, state)
    return order[:-1], component


@tiered
def _visit(start: int, stop: int, network: Network, order: Array, component: Array, state: Array) -> None:
    """Visit ``order[start:stop]``. ``state`` has the queue's end, the next root and the components so far."""
    starts, stops, neighbours, _, _ = network
    end = uint64(state[0])
    for i in range(uint64(start), uint64(stop)):
        if i == end:
            while component[state[1]] != NONE:
                state[1] += 1
            order[end] = state[1]
            component[state[1]] = state[2]
            state[2] += 1
            end += uint64(1)
        if i + uint64(16) < end:
            prefetch(starts, order[i + uint64(16)])
            prefetch(neighbours, starts[order[i + uint64(8)]])
        v = uint32(order[i])
        current = component[v]
        for link in range(uint64(starts[v]), uint64(stops[v])):
            u = uint32(neighbours[link])
            order[end] = u
            end += uint64(component[u] == NONE)
            component[u] = current
    state[0] = end


def subnetwork(network: Network, nodes: Array, scheduler: Scheduler) -> Network:
    """Return the network in which ``nodes[i]`` is called ``i``. No edge may leave these nodes."""
    rank = np.empty(network.n, np.int32)
    rank[nodes] = singletons(len(nodes))
    degrees = network.degrees.take(nodes)
    links = degrees.sum()
    weights = np.empty(links if len(network.weights) else 0, np.float32)
    part = from_lists(degrees, np.empty(links, np.int32), weights, network.strengths.take(nodes))
    scheduler.parallel(
        lambda start, stop, _: _copy_lists(start, stop, network, nodes, rank, part), part.stops
    )
    return part


@tiered
def _copy_lists(start: int, stop: int, network: Network, nodes: Array, rank: Array, part: Network) -> None:
    for v in range(start, stop):
        if v + 16 < stop:
            prefetch(network.starts, nodes[v + 16])
            prefetch(network.neighbours, network.starts[nodes[v + 8]])
        link = uint64(network.starts[nodes[v]])
        for copy in range(uint64(part.starts[v]), uint64(part.stops[v])):
            part.neighbours[copy] = rank[uint32(network.neighbours[link])]
            if len(part.weights):
                part.weights[copy] = network.weights[link]
            link += uint64(1)


def inside_communities(network: Network, labels: Array, nodes: Array, scheduler: Scheduler) -> Network:
    """Return the network of these nodes, which make up whole communities, without the edges between those."""
    rank = np.empty(network.n, np.int32)
    rank[nodes] = singletons(len(nodes))
    bounds = np.zeros(len(nodes) + 1, np.int64)
    neighbours = np.empty(len(network.neighbours) + 1, np.int32)
    weights = np.empty(len(neighbours) if len(network.weights) else 0, np.float32)
    part = Network(bounds[:-1], bounds[1:], neighbours, weights, np.empty(len(nodes)))
    for start, stop in scheduler.chunks(len(nodes), 1 + len(neighbours) // network.n):
        _copy_inner_links(start, stop, network, labels, nodes, rank, part)
    return part._replace(neighbours=neighbours[: bounds[-1]], weights=weights[: bounds[-1]])


@tiered
def _copy_inner_links(
    start: int, stop: int, network: Network, labels: Array, nodes: Array, rank: Array, part: Network
) -> None:
    for i in range(start, stop):
        v = uint32(nodes[i])
        end = uint64(part.starts[i])
        strength = 0.0
        for link in range(uint64(network.starts[v]), uint64(network.stops[v])):
            u = uint32(network.neighbours[link])
            is_inside = labels[u] == labels[v]
            part.neighbours[end] = rank[u]
            if len(part.weights):
                part.weights[end] = network.weights[link]
            strength += weight_of(network.weights, link) * is_inside
            end += uint64(is_inside)
        part.stops[i] = end
        part.strengths[i] = strength


def connected_pieces(network: Network, labels: Array, scheduler: Scheduler) -> tuple[Array, int]:
    """Split each community into the pieces that its positive edges hold together, and count them all."""
    parents = singletons(network.n)
    for start, stop in scheduler.slices(network.stops):
        _unite(start, stop, network, labels, parents)
    return parents, _number_trees(parents)


@inlined
def find_root(parents: Array, v: int) -> int:
    """Return the root of a node's tree in a union-find forest, and halve the path to it."""
    while parents[uint32(v)] != v:
        parents[uint32(v)] = parents[uint32(parents[uint32(v)])]
        v = int64(parents[uint32(v)])
    return v


@tiered
def _unite(start: int, stop: int, network: Network, labels: Array, parents: Array) -> None:
    starts, stops, neighbours, weights, _ = network
    for v in range(start, stop):
        root = find_root(parents, v)
        for link in range(uint64(starts[v]), uint64(stops[v])):
            u = uint32(neighbours[link])
            if (u < v) & (parents[u] != root) & (labels[u] == labels[v]) and weight_of(weights, link) > 0:
                other = find_root(parents, int64(u))
                parents[max(root, other)] = min(root, other)
                root = min(root, other)


@tiered
def _number_trees(parents: Array) -> int:
    """Replace each parent, which comes before its children, by the number of its tree."""
    count = 0
    for v in range(len(parents)):
        if parents[v] == v:
            parents[v] = count
            count += 1
        else:
            parents[v] = parents[parents[v]]
    return count


def aggregate(network: Network, labels: Array, k: int, scheduler: Scheduler) -> Network:
    """Return the network whose nodes are the ``k`` communities. Inner edges leave only their strength."""
    firsts = np.zeros(k + 2, np.int64)
    members = np.empty(network.n, np.int32)
    links = np.zeros(k, np.int64)
    strengths = np.zeros(k)
    _group_members(network, labels, firsts, members, links, strengths)
    bounds = _bounds(links)
    degrees = np.empty(k, np.int64)
    sums = np.zeros((scheduler.threads(int(bounds[-1]) + k), k))

    def lists(start: int, stop: int, thread: int) -> tuple[Array, Array]:
        room = bounds[stop] - bounds[start] + 1  # most of which is never touched
        out = np.empty(room, np.int32), np.empty(room, np.float32)
        end = _merge_lists(start, stop, network, labels, firsts, members, sums[thread], degrees, *out)
        return out[0][:end], out[1][:end]

    neighbours, weights = map(np.concatenate, zip(*scheduler.parallel(lists, bounds[1:]), strict=True))
    return from_lists(degrees, neighbours, weights, strengths)


@tiered
def _group_members(
    network: Network, labels: Array, firsts: Array, members: Array, links: Array, strengths: Array
) -> None:
    """Sort the nodes by community, by counting, and add up each community's links and strength."""
    for v in range(len(labels)):
        s = uint32(labels[v])
        firsts[s + 2] += 1
        links[s] += network.stops[v] - network.starts[v]
        strengths[s] += network.strengths[v]
    for s in range(2, len(firsts)):
        firsts[s] += firsts[s - 1]
    for v in range(len(labels)):
        members[firsts[labels[v] + 1]] = v
        firsts[labels[v] + 1] += 1


@tiered
def _merge_lists(
    start: int,
    stop: int,
    network: Network,
    labels: Array,
    firsts: Array,
    members: Array,
    sums: Array,
    degrees: Array,
    out_neighbours: Array,
    out_weights: Array,
) -> int:
    """Write the lists of some communities, and return their total length."""
    starts, stops, neighbours, weights, _ = network
    end = uint64(0)
    for s in range(start, stop):
        first = end
        sums[s] = np.inf  # so that it is never listed as its own neighbour
        for i in range(firsts[s], firsts[s + 1]):
            if i + 8 < len(members):
                prefetch(starts, members[i + 8])
                prefetch(neighbours, starts[members[i + 4]])
            v = uint32(members[i])
            for link in range(uint64(starts[v]), uint64(stops[v])):
                other = uint32(labels[uint32(neighbours[link])])
                out_neighbours[end] = other
                end += uint64(sums[other] == 0)
                sums[other] += weight_of(weights, link)
        for link in range(first, end):
            other = uint32(out_neighbours[link])
            out_weights[link] = sums[other]
            sums[other] = 0.0
        sums[s] = 0.0
        degrees[s] = end - first
    return int64(end)
