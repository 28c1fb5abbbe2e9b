"""A graph as adjacency lists, its connected pieces, and the aggregate graph of a partition."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy import float64

from nx_streambp._discover.scheduler import Scheduler
from nx_streambp._engine.arrays import Graph
from nx_streambp._engine.edges import NO_WEIGHTS
from nx_streambp._engine.hints import prefetch
from nx_streambp._engine.jit import inlined, int64, tiered, uint32, uint64
from nx_streambp._system.types import Array

NONE = -1
_QUEUE_END, _ROOT, _LABEL, _PIECES = range(4)  # the state of a breadth-first search between two slices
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
    """Return the same partition, numbered without gaps in the same order, and the number of its parts."""
    labels = labels.astype(np.int32)
    return labels, _close_gaps(labels, np.zeros(labels.max(initial=0) + 1, np.int32))


@tiered
def _close_gaps(labels: Array, numbers: Array) -> int:
    for v in range(len(labels)):
        numbers[uint32(labels[v])] = 1
    count = 0
    for label in range(len(numbers)):
        is_used = int64(numbers[label])
        numbers[label] = count
        count += is_used
    for v in range(len(labels)):
        labels[v] = numbers[uint32(labels[v])]
    return int(count)


def breadth_first(network: Network, scheduler: Scheduler) -> tuple[Array, Array]:
    """Return the nodes in breadth-first order, which keeps neighbours close, and the component of each."""
    order, component, _ = _flood(network._replace(weights=NO_WEIGHTS), np.zeros(network.n), scheduler)
    return order, component


def connected_pieces(network: Network, labels: Array, scheduler: Scheduler) -> tuple[Array, int]:
    """Split each community into the pieces that its positive edges hold together, and count them all.

    The pieces are numbered in the order of their first nodes.
    """
    return _flood(network, labels, scheduler)[1:]


def _flood(network: Network, labels: Array, scheduler: Scheduler) -> tuple[Array, Array, int]:
    """Search each community breadth first. Return the order of the visits, the pieces and their number."""
    order = np.empty(network.n + 1, np.int32)
    marks = labels.astype(np.int32)  # a node's label until it is found, and then ~piece
    state = np.zeros(4, np.int64)
    for start, stop in scheduler.chunks(network.n, 1 + len(network.neighbours) // max(network.n, 1)):
        _visit(start, stop, network, order, marks, state)
    return order[:-1], ~marks, int(state[_PIECES])


@tiered
def _visit(start: int, stop: int, network: Network, order: Array, marks: Array, state: Array) -> None:
    starts, stops, neighbours, weights, _ = network
    end = uint64(state[_QUEUE_END])
    for i in range(uint64(start), uint64(stop)):
        if i == end:
            while marks[state[_ROOT]] < 0:
                state[_ROOT] += 1
            order[end] = state[_ROOT]
            state[_LABEL] = marks[state[_ROOT]]
            marks[state[_ROOT]] = ~state[_PIECES]
            state[_PIECES] += 1
            end += uint64(1)
        if int64(i) + 16 < int64(end):
            prefetch(starts, order[int64(i) + 16])
            prefetch(neighbours, starts[order[int64(i) + 8]])
        v = uint32(order[i])
        label = state[_LABEL]
        change = int64(marks[v]) - label
        for link in range(uint64(starts[v]), uint64(stops[v])):  # without a branch that is hard to predict
            u = uint32(neighbours[link])
            is_found = (marks[u] == label) & (weight_of(weights, link) > 0)
            marks[u] += change * is_found
            order[end] = u
            end += uint64(is_found)
    state[_QUEUE_END] = end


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
        listed = end
        end = first
        for link in range(first, listed):  # signed weights may cancel, and then a neighbour is listed again
            other = uint32(out_neighbours[link])
            out_neighbours[end] = other
            out_weights[end] = sums[other]
            end += uint64(sums[other] != 0)
            sums[other] = 0.0
        sums[s] = 0.0
        degrees[s] = end - first
    return int64(end)
