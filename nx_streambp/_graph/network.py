"""A graph as adjacency lists, its subgraphs, and partitions of its nodes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from nx_streambp._graph import kernels
from nx_streambp._graph.edges import Graph
from nx_streambp._system.scheduler import Scheduler
from nx_streambp._system.types import Array

_TINY = 1e-20  # the strength of a node whose edges are all negative, so that no volume is 0
NO_LABELS = np.zeros(0, np.int32)
NO_SURPLUSES = np.zeros(0)


class Network(NamedTuple):
    """Each edge is a *link* in both its ends' lists. Node ``v`` has the links ``starts[v]:stops[v]``.

    The search keeps its lists end to end. Only a tracker leaves room between them.
    """

    starts: Array  # int64
    stops: Array
    neighbours: Array  # int32, never the node itself
    weights: Array  # float32; empty where all are 1
    strengths: Array  # float64: the sum of a node's positive weights, and twice that of its self-loops
    surpluses: Array = NO_SURPLUSES  # float64: its outgoing less its incoming weight; empty without direction

    @property
    def n(self) -> int:
        return len(self.starts)

    @property
    def degrees(self) -> Array:
        return self.stops - self.starts


def from_lists(degrees: Array, neighbours: Array, weights: Array, strengths: Array) -> Network:
    """Return the network whose lists lie end to end in ``neighbours``."""
    bounds = running_sums(degrees)
    return Network(bounds[:-1], bounds[1:], neighbours, weights, strengths)


def running_sums(sizes: Array) -> Array:
    """Return 0, and then the sum up to each size."""
    bounds = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=bounds[1:])
    return bounds


def to_network(graph: Graph, scheduler: Scheduler) -> Network:
    """Return the graph's adjacency lists, which follow the order of its edges."""
    links = 2 * len(graph.ends)
    weights = np.empty(2 * len(graph.weights), np.float32)
    strengths = np.full(graph.n, _TINY) if len(weights) else graph.degrees.astype(float)
    network = from_lists(graph.degrees, np.empty(links, np.int32), weights, strengths)
    count = min(scheduler.threads(links), 1 + links // (2 * graph.n + 1))  # each has a cursor for every node
    shares = list(zip(np.array_split(graph.ends, count), np.array_split(graph.weights, count), strict=True))
    cursors = np.zeros((count, graph.n), np.int64)
    cursors[0] = network.starts
    scheduler.run([(kernels.count_ends, (ends, cursors[i + 1])) for i, (ends, _) in enumerate(shares[:-1])])
    for i in range(1, count):
        cursors[i] += cursors[i - 1]
    for start, stop in scheduler.chunks(len(shares[0][0]), count):
        parts = [(ends[start:stop], some[start:stop], cursors[i]) for i, (ends, some) in enumerate(shares)]
        scheduler.run([(kernels.fill_lists, (*part, network)) for part in parts])
    if len(weights):
        scheduler.parallel(lambda start, stop, _: kernels.add_strengths(start, stop, network), network.stops)
    return network


def sources(network: Network) -> Array:
    """Return the node whose list each link is in."""
    return np.repeat(np.arange(network.n, dtype=np.int32), network.degrees)


def singletons(n: int) -> Array:
    """Return the partition in which every node is alone."""
    return np.arange(n, dtype=np.int32)


def as_labels(labels: Array) -> Array:
    """Return labels or nodes in the array type that kernels take, without a copy if they have it."""
    return np.ascontiguousarray(labels, np.int32)


def renumber(labels: Array) -> tuple[Array, int]:
    """Return the same partition, numbered without gaps in the same order, and the number of its parts."""
    labels = labels.astype(np.int32)
    return labels, kernels.close_gaps(labels, np.zeros(labels.max(initial=0) + 1, np.int32))


def sums_by_label(labels: Array, values: Array, count: int = 0) -> Array:
    """Return the sum of the values for each label, or for ``count`` labels, quicker than ``bincount``."""
    sums = np.zeros(count or labels.max(initial=-1) + 1)
    kernels.add_by_label(as_labels(labels), values, sums)
    return sums


def subnetwork(network: Network, nodes: Array, scheduler: Scheduler) -> Network:
    """Return the network in which ``nodes[i]`` is called ``i``. No edge may leave these nodes."""
    nodes = as_labels(nodes)
    rank = np.empty(network.n, np.int32)
    rank[nodes] = singletons(len(nodes))
    degrees = scheduler.take(network.degrees, nodes)
    links = degrees.sum()
    weights = np.empty(links if len(network.weights) else 0, np.float32)
    part = from_lists(degrees, np.empty(links, np.int32), weights, scheduler.take(network.strengths, nodes))
    scheduler.parallel(
        lambda start, stop, _: kernels.copy_lists(start, stop, network, nodes, rank, part), part.stops
    )
    return part


def inside_communities(network: Network, labels: Array, nodes: Array, scheduler: Scheduler) -> Network:
    """Return the network of these nodes, which make up whole communities, without the edges between those."""
    labels = as_labels(labels)
    nodes = as_labels(nodes)
    rank = np.empty(network.n, np.int32)
    rank[nodes] = singletons(len(nodes))
    bounds = np.zeros(len(nodes) + 1, np.int64)
    neighbours = np.empty(len(network.neighbours) + 1, np.int32)
    weights = np.empty(len(neighbours) if len(network.weights) else 0, np.float32)
    part = Network(bounds[:-1], bounds[1:], neighbours, weights, np.empty(len(nodes)))
    for start, stop in scheduler.chunks(len(nodes), 1 + len(neighbours) // network.n):
        kernels.copy_inner_links(start, stop, network, labels, nodes, rank, part)
    return part._replace(neighbours=neighbours[: bounds[-1]], weights=weights[: bounds[-1]])
