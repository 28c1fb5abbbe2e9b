"""The part of a graph that is searched, and the way from its communities back to all the nodes."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from nx_streambp._graph.edges import Graph
from nx_streambp._graph.network import (
    Network,
    as_labels,
    renumber,
    singletons,
    subnetwork,
    to_network,
)
from nx_streambp._graph.traversal import breadth_first, connected_pieces
from nx_streambp._leiden.aggregation import aggregate
from nx_streambp._leiden.kernels import attach_strays
from nx_streambp._leiden.quality import price_at
from nx_streambp._search.thresholds import CRUMB
from nx_streambp._system.scheduler import Scheduler
from nx_streambp._system.types import Array


class Core(NamedTuple):
    """The large components, numbered in reverse breadth-first order. Each other one is a community."""

    network: Network
    component: Array  # of each of its nodes, without gaps
    nodes: Array  # their numbers in the graph
    all_components: Array  # for each node of the graph

    @property
    def is_empty(self) -> bool:
        return not len(self.nodes)

    def extend(self, labels: Array) -> Array:
        """Return labels for all the graph's nodes: these, and after them one for each small component."""
        extended = self.all_components + np.int32(labels.max(initial=-1) + 1)
        extended[self.nodes] = labels
        return extended

    def restrict(self, labels: Array) -> Array:
        """Return the core's part of a partition of the graph, without gaps."""
        return renumber(labels.take(self.nodes))[0]

    def within_components(self, labels: Array) -> Array:
        """Split the communities that span several components."""
        keys = labels + (int(labels.max()) + 1) * self.component.astype(np.int64)
        return np.unique(keys, return_inverse=True)[1].astype(np.int32)


def find_core(graph: Graph, scheduler: Scheduler, everything: bool = False) -> Core:
    """Set aside the components that are small beside the largest, or with ``everything`` only lone nodes.

    Breadth-first order keeps neighbours close in memory. In reverse, greedy moves start at the fringe, and
    no community runs away from the root.
    """
    network = to_network(graph, scheduler)
    order, component = breadth_first(network, scheduler)
    sizes = np.bincount(component)
    is_large = sizes > (1 if everything else max(CRUMB, math.isqrt(sizes.max(initial=0))))
    nodes = order[::-1][np.repeat(is_large, sizes)[::-1]]
    return Core(subnetwork(network, nodes, scheduler), renumber(component.take(nodes))[0], nodes, component)


def by_size(labels: Array) -> Array:
    """Number the communities from 0, largest first, and among equals by their first node."""
    sizes = np.bincount(labels)
    first = np.zeros(len(sizes), np.int32)
    first[labels[::-1]] = singletons(len(labels))[::-1]
    rank = np.empty(len(sizes), np.int32)
    rank[np.lexsort((first, -sizes))] = singletons(len(sizes))
    return rank.take(labels)


def make_connected(network: Network, labels: Array, resolution: float, scheduler: Scheduler) -> Array:
    """Leave each community its largest piece, and let each other piece join the best one beside it.

    A piece that gains nothing by that at this resolution gets a new label. At 0, only a whole component does.
    """
    pieces, count = connected_pieces(network, labels, scheduler)
    owner = np.zeros(count, np.int32)
    owner[pieces] = labels
    by_volume = np.argsort(-np.bincount(pieces, network.strengths), kind="stable")
    strays = np.delete(by_volume, np.unique(owner[by_volume], return_index=True)[1])
    if not len(strays):
        return labels
    owner[strays] = labels.max() + 1 + singletons(len(strays))
    parents = singletons(count)
    between = aggregate(network, pieces, count, scheduler)
    attach_strays(between, as_labels(strays), parents, price_at(network, resolution))
    return owner[parents].take(pieces)
